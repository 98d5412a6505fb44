"""What `status` says of a tank: its orders, its rooms, its saving, and what has been learned."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

from edgecast.cli.status.findings import Finding
from edgecast.gateway.common.payloads import Payload
from edgecast.gateway.config import Config
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.outputs.web.view import seconds
from edgecast.gateway.outputs.wording import cylinder, plant, rooms, savings
from edgecast.gateway.outputs.wording.orders import advice, next_change


def of_tank(
    config: Config, tank: SiteTank, setpoint: Payload | None, plan: Payload, now: float
) -> Finding:
    finding = _order(tank, setpoint, now)
    local, values = (
        datetime.fromtimestamp(now, ZoneInfo(config.site.timezone)),
        plant.worth_showing(plan),
    )
    change = next_change(plan, local) if finding.state == "ok" and tank.has_store else None
    notes = [savings.LEADS_LESS] if plan.get("saved", {}).get("leads_less") else []
    notes += [plant.far_off(value, tank) for value in values if value["is_far_off"]]
    more = (
        *([f"next: {change}"] if change else []),
        *(_of_cylinder(plan, tank, local) if finding.state == "ok" else []),
        *(_of_rooms(setpoint, plan, tank, local) if setpoint and finding.state == "ok" else []),
        *savings.sentences(plan, local, config.prices.currency),
        *(_learned(value, tank) for value in values),
        *_of_building(plan, tank),
        *notes,
    )
    return replace(finding, state="note" if notes and finding.is_well else finding.state, more=more)


def _order(tank: SiteTank, setpoint: Payload | None, now: float) -> Finding:
    name = tank.id
    if setpoint is None:
        return Finding("tank", name, "note", "no setpoint yet")
    if setpoint["mode"] != "plan":  # where that is a fault, there is an alarm too
        return Finding("tank", name, "note", f"on its thermostat: {', '.join(setpoint['reasons'])}")
    if seconds(setpoint["valid_until"]) < now:
        return Finding("tank", name, "fault", f"the setpoint ran out at {setpoint['valid_until']}")
    words = advice(setpoint, tank, _number) if tank.has_store else rooms.advice(setpoint, tank)
    return Finding("tank", name, "ok", words)


def _of_cylinder(plan: Payload, tank: SiteTank, now: datetime) -> list[str]:
    if not (its := plan.get("cylinder")):
        return []
    return [
        "left: {} {}".format(*cylinder.hot_water(its, tank)),
        *([] if its["has_sensor"] else [cylinder.NO_SENSOR]),
        *(f"{label}: {time}" for label, time in cylinder.times(its, now)),
    ]


def _of_rooms(setpoint: Payload, plan: Payload, tank: SiteTank, now: datetime) -> list[str]:
    if not (its := plan.get("rooms")):
        return []
    lines = [rooms.advice(setpoint, tank)] if tank.has_store else []  # or else it is the order
    lines.append(f"next{' for the rooms' * tank.has_store}: {rooms.next_change(its, now)}")
    if its["temperature"] is not None:
        low, high = its["hours"][0]["low"], its["hours"][0]["high"]
        band = "" if low is None else f", with a band of {low:.1f} to {high:.1f} °C"
        lines.append(f"room: {its['temperature']:.1f} °C{band}")
    return [*lines, why] if (why := rooms.held_back(its)) else lines


def _of_building(plan: Payload, tank: SiteTank) -> list[str]:
    if not (its := plan.get("rooms")):
        return []
    known = [f"building, {label}: {text}" for label, text in rooms.learned(its, tank, _number)]
    return known or [rooms.STILL_LEARNING]


def _learned(value: Payload, tank: SiteTank) -> str:
    name, unit = f"{plant.name_of(value)} {plant.condition(value)}".rstrip(), value["unit"]
    learned = value["learned"]
    shown = (
        plant.why_unknown(value, tank) if learned is None else f"{_number(learned, unit)} learned"
    )
    return f"{name}: {_number(value['entered'], unit)} entered, {shown}"


def _number(value: float, unit: str) -> str:
    """Four figures, and no exponent for a large tank."""
    return f"{float(f'{value:.4g}'):.12g} {unit}".rstrip()
