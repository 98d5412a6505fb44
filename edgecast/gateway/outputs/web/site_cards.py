"""The parts of the page that tell of the site: alarms, inputs, weather, prices and tanks."""

from functools import partial

import numpy as np

from edgecast.gateway.common.alarms import kind_of
from edgecast.gateway.common.payloads import Payload
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.outputs.fullness import percent_full
from edgecast.gateway.outputs.web.chart import Layer, Shape, chart
from edgecast.gateway.outputs.web.markup import (
    Markup,
    card,
    empty,
    number,
    prose,
    table,
    tag,
    title_of,
)
from edgecast.gateway.outputs.web.view import View, column, seconds
from edgecast.gateway.outputs.wording import advice, saving, span
from edgecast.store import prices as stored_prices

_ALARMS_IN_VIEW = 4
_WEATHER: dict[str, tuple[str, str, Shape, str]] = {  # the first two that the site has are shown
    "temperature": ("Temperature", "°C", "line", "red"),
    "radiation": ("Sunshine", "W/m²", "band", "amber"),
    "cloud_cover": ("Cloud cover", "%", "band", "ink faint"),
    "wind_speed": ("Wind", "m/s", "line", "green"),
}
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


def alarms(view: View, meter: str | None) -> Markup:
    """Those of the meter in view come first. Other meters' are folded away, as is a long tail."""
    near, far = list[Markup](), list[Markup]()
    for alarm in sorted(
        view.health["alarms"], key=lambda a: a["subject"] not in ("gateway", meter)
    ):
        is_far = kind_of(alarm["name"]).part in ("meter", "model") and alarm["subject"] != meter
        is_far &= len(view.config.meters) > 1
        (far if is_far or len(near) == _ALARMS_IN_VIEW else near).append(_alarm(view, alarm))
    lists = [tag("ul", "", *near)]
    if far:
        summary = tag("summary", "", f"{len(far)} more" if near else f"{len(far)} on the meters")
        lists.append(tag("details", "", summary, tag("ul", "", *far), id="more-alarms"))
    return card("alarms", "Alarms", "", *lists) if near or far else Markup()


def inputs(view: View, meter: str, tanks: list[SiteTank]) -> Markup:
    health = view.health
    report = health["meters"][meter]  # a live reading has a card of its own
    ages = {} if report["reading"] else {"Meter reading": report["reading_age_seconds"]}
    ages["Weather forecast"] = health["weather_age_seconds"]
    if health["observation_age_seconds"] is not None:
        ages["Weather observation"] = health["observation_age_seconds"]
    ages |= {f"Tank {t.id}": health["tanks"][t.id]["state_age_seconds"] for t in tanks}
    rows = ([name, "none yet" if age is None else span(age)] for name, age in ages.items())
    checked = f"Checked at {view.local(seconds(health['time'])):%H:%M}"
    return card("inputs", "Inputs", checked, table(["Source", "Age"], rows))


def weather(view: View) -> Markup:
    known = view.weather()
    charts = [
        chart(view, view.ahead, unit, "low", Layer(shape, style, label, known[name]))
        for name, (label, unit, shape, style) in _WEATHER.items()
        if name in known
    ]
    nothing = empty(f"No weather for the coming hours on {view.config.input_topic('weather')}.")
    return card("weather", "Weather", "As forecast", *charts[:2] or [nothing])


def prices(view: View, tank: SiteTank) -> Markup:
    """What the plan goes by, or else the prices that have come."""
    if plan := _plan_in_force(view, tank):
        price, is_known = (column(plan, name, view.ahead) for name in ("price", "price_known"))
    else:
        quarters = range(4 * (view.ahead.start - 1), 4 * (view.ahead.stop - 1))
        price = stored_prices.read(view.database, quarters).reshape(-1, 4).mean(axis=1)
        is_known = np.ones(len(price))
    unit = f"{view.config.prices.currency or ''} per kWh".lstrip()
    drawn = chart(
        view,
        view.ahead,
        unit,
        "tall",
        Layer("bars", "violet faint", "Estimated", np.where(is_known == 1, np.nan, price)),
        Layer("bars", "violet", "Known", np.where(is_known == 1, price, np.nan)),
    )
    remark = "With the grid tariff" if plan and tank.grid_tariff else ""
    is_fixed = view.config.prices.fixed
    nothing = (
        "The tariff is shown with the plan." if is_fixed else "No prices for the coming hours."
    )
    return card("prices", "Electricity price", remark, drawn or empty(nothing))


def tank_plan(view: View, tank: SiteTank) -> Markup:
    title, setpoint = f"Tank {tank.id}", view.payload("setpoint", tank.id)
    saved = saving(view.payload("plan", tank.id), view.config)
    so_far = tag("p", "saving", f"So far, {saved}.") if saved else Markup()
    if not (plan := _plan_in_force(view, tank)):
        reasons = [_REASONS.get(reason, reason) for reason in setpoint.get("reasons", ())]
        why = " and ".join(reasons) or "there is no current plan"
        return card(
            "tank", title, "", empty(f"The local thermostat is in charge, as {why}."), so_far
        )
    ahead, draw = partial(column, plan, hours=view.ahead), partial(chart, view, view.ahead)
    other, unmet = ahead("heater_kw") + ahead("backup_kw"), ahead("unmet_kw")
    output = ahead("output_kw")
    stack = [  # each bar stands behind the next
        Layer("bars", style, label, np.where(part > 1e-6, total, np.nan))
        for style, label, part, total in (
            ("red", "With unmet demand", unmet, output + other + unmet),
            ("amber", "With heater and backup", other, output + other),
        )
    ]
    machine, demand = Layer("bars", "green", "Output", output), ahead("load_kw")
    filling = {"hours": [hour | {"percent": percent_full(plan, hour)} for hour in plan["hours"]]}
    content = Layer(
        "band", "green", "Content after the hour", column(filling, "percent", view.ahead)
    )
    filled = number(percent_full(plan), "%")
    return card(
        "tank",
        title,
        f"{filled} full",
        tag("p", "advice", f"Now: {advice(setpoint, number)}"),
        draw("kW", "low", *stack, machine, Layer("line", "ink thin", "Demand", demand)),
        draw("%", "low", content),
        so_far,
    )


def _plan_in_force(view: View, tank: SiteTank) -> Payload:
    setpoint = view.payload("setpoint", tank.id)
    is_valid = setpoint.get("mode") == "plan" and view.now <= seconds(setpoint["valid_until"])
    return view.payload("plan", tank.id) if is_valid else {}


def _alarm(view: View, alarm: Payload) -> Markup:
    subject, since = alarm["subject"], view.local(seconds(alarm["since"]))
    if subject in view.config.series:
        subject = tag("a", "", subject, href=f"?meter={subject}")
    what = tag("p", "", tag("strong", "", title_of(alarm["name"])), " · ", subject)
    when = tag("span", "muted", f"since {since:%a} {since.day} {since:%b %H:%M}")
    detail = tag("p", "detail", alarm["detail"])
    return tag("li", "", what, when, detail, prose("remedy", alarm["remedy"]))
