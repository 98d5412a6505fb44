"""The page's main card: what a tank and its rooms do now and next, and the chart of the plan."""

from edgecast.gateway.common.payloads import Payload
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.outputs.fullness import percent_full
from edgecast.gateway.outputs.web.markup import Markup, capital, card, empty, facts, number, tag
from edgecast.gateway.outputs.web.plan_chart import plan_chart
from edgecast.gateway.outputs.web.view import View, seconds
from edgecast.gateway.outputs.wording import cylinder, rooms
from edgecast.gateway.outputs.wording.orders import advice, next_change

_REASONS = {
    "no_forecast": "there is no forecast",
    "no_tank_state": "the tank's state is not known",
    "tank_implausible": "the tank's state cannot be true",
    "tank_stuck": "the tank's state stands still",
    "no_prices": "this quarter-hour has no price",
    "clock": "the clock is behind",
    "solver": "no plan was found",
    "stopped": "the service has stopped",
}


def plan_card(view: View, tank: SiteTank) -> Markup:
    plan, setpoint = view.payload("plan", tank.id), view.payload("setpoint", tank.id)
    if is_in_force := view.is_planned(tank.id):
        rows = [_of_tank(view, tank, setpoint, plan)] if tank.has_store else []
        if its := plan.get("rooms"):
            rows.append(_of_rooms(view, tank, setpoint, its))
    else:
        reasons = [_REASONS.get(reason, reason) for reason in setpoint.get("reasons", ())]
        why = " and ".join(reasons) or "there is no current plan"
        said = _said("fallback", "Now", f"the local thermostat is in charge, as {why}")
        rows = [tag("div", "orders", said)]
    remark = ""
    if plan:
        issued = view.local(seconds(plan["issued"]))
        when = f"{issued:%a} {issued.day} {issued:%b %H:%M}"
        remark = f"Planned at {issued:%H:%M}" if is_in_force else f"Last planned {when}"
    drawn = plan_chart(view, tank, plan, is_in_force) or empty("No prices for the coming hours.")
    title = f"Tank {tank.id}" if tank.has_store else f"Rooms · {tank.id}"
    return card("tank", title, remark, *rows, drawn)


def _of_tank(view: View, tank: SiteTank, setpoint: Payload, plan: Payload) -> Markup:
    parts = [_said("advice", "Now", advice(setpoint, tank, number))]
    if change := next_change(plan, view.local(view.now)):
        parts.append(_said("next", "Next", change))
    return tag("div", "orders", *parts, _state(tank, plan), _wishes(view, plan))


def _of_rooms(view: View, tank: SiteTank, setpoint: Payload, its: Payload) -> Markup:
    now, later = ("The rooms now", "The rooms next") if tank.has_store else ("Now", "Next")
    parts = [
        _said("advice", now, rooms.advice(setpoint, tank)),
        _said("next", later, rooms.next_change(its, view.local(view.now))),
        _room_state(its),
    ]
    if why := rooms.held_back(its):
        parts.append(tag("p", "notice", f"{capital(why)}."))
    return tag("div", "orders rooms", *parts)


def _said(classes: str, label: str, words: str) -> Markup:
    return tag("div", "", tag("h3", "muted", label), tag("p", classes, f"{capital(words)}."))


def _state(tank: SiteTank, plan: Payload) -> Markup:
    percent = percent_full(plan)
    gauge = tag(
        "svg",
        "gauge",
        tag("rect", "", y=f"{100 - percent:.0f}%", width="100%", height="100%"),
        aria_hidden="true",
    )
    if its := plan.get("cylinder"):
        amount, held = cylinder.hot_water(its, tank)
    else:
        amount = f"{number(percent, '%')} full"
        held = f"{number(plan['content_kwh'])} of {number(plan['capacity_kwh'], 'kWh')}"
    content = tag("p", "", tag("strong", "", capital(amount)), tag("span", "muted", f" {held}"))
    sensors = _by_height(plan.get("temperatures") or [], tank.sensor_heights)
    shown = facts((place, number(value, "°C")) for place, value in sensors)
    if its and not its["has_sensor"]:
        shown = tag("div", "muted", f"{capital(cylinder.NO_SENSOR)}.")
    return tag("div", "content", gauge, tag("div", "", content, shown))


def _room_state(its: Payload) -> Markup:
    if its["temperature"] is None:
        return Markup()
    figure = tag("strong", "", number(its["temperature"], "°C"))
    hour, pairs = its["hours"][0], []
    if hour["low"] is not None:
        pairs.append(("Band", f"{number(hour['low'])} to {number(hour['high'], '°C')}"))
    if its["learned"]:  # until then, these rest on a guess
        pairs.append(("Stored", number(its["stored_kwh"], "kWh", decimals=1)))
        pairs.append(("Week's mean shift", number(its["mean_kelvin"], "K")))
    heading = tag("p", "", figure, tag("span", "muted", " in the room"))
    return tag("div", "content", tag("div", "", heading, facts(pairs)))


def _wishes(view: View, plan: Payload) -> Markup:
    its = plan.get("cylinder")
    times = cylinder.times(its, view.local(view.now)) if its else []
    shown = facts((capital(label), capital(time)) for label, time in times)
    return tag("div", "wishes", shown) if times else Markup()


def _by_height(values: list[float], heights: tuple[float, ...]) -> list[tuple[str, float]]:
    """From the top down. The site file's heights may be newer than the plan's temperatures."""
    if len(heights) == len(values):
        pairs = sorted(zip(heights, values, strict=True), key=lambda pair: -pair[0])
        return [(f"{number(100 * height, '%')} up", value) for height, value in pairs]
    between = ["Middle"] if len(values) == 3 else [f"No. {n}" for n in range(2, len(values))]
    places = ["Top", *between, "Bottom"] if len(values) > 1 else ["Sensor"]
    return list(zip(places, values, strict=False))
