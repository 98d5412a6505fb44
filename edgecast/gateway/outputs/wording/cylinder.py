"""What only a tap-water cylinder has. `cylinder` is the plan's key of that name."""

from collections.abc import Iterator
from datetime import datetime

from edgecast.gateway.common.payloads import Payload
from edgecast.gateway.outputs.wording.times import day_and_time
from edgecast.planning.tank import Tank

NO_SENSOR = "it has no sensor, so its hot water is a cautious estimate from the meter"


def description(tank: Tank) -> Iterator[str]:
    """How its keys are understood."""
    heater = f"{'a heat pump' if tank.is_heat_pump else 'an element'} of {tank.rated_kw:g} kW"
    if tank.shared_with:
        other = "the heating" if tank.shared_with == "heating" else f"tank {tank.shared_with}"
        heater += f", shared with {other}"
    if tank.heater_kw:
        heater += f", and a backup element of {tank.heater_kw:g} kW"
    yield f"it is a tap-water cylinder with {heater}"
    targets = f"; targets from {tank.lowest_target:g} to {tank.full_temperature:g} °C"
    yield f"its thermostat is at {tank.thermostat:g} °C{targets * (tank.control == 'temperature')}"
    heights = ", ".join(f"{100 * height:.0f} %" for height in tank.sensor_heights)
    yield f"its temperature is read at {heights} of its height" if heights else NO_SENSOR
    yield f"comfort: {tank.comfort}"
    rule = tank.hygiene
    yield "hygiene: " + (f"{rule.temperature:g} °C once in {rule.days} days" if rule else "no rule")
    for wish in tank.hot_by:
        days = wish.days if isinstance(wish.days, str) else ", ".join(wish.days)
        yield f"hot by {wish.minute // 60:02}:{wish.minute % 60:02} (days: {days})"


def hot_water(cylinder: Payload, tank: Tank) -> tuple[str, str]:
    """The amount, and of what."""
    about = "" if cylinder["has_sensor"] else "about "
    return f"{about}{cylinder['hot_litres']:.0f} l", f"of hot water at {tank.tap_temperature:g} °C"


def times(cylinder: Payload, now: datetime) -> list[tuple[str, str]]:
    """Those of the owner's wishes, each with its label."""

    def when(text: str) -> str:
        return day_and_time(datetime.fromisoformat(text).astimezone(now.tzinfo), now.date())

    found = [("hot by", when(cylinder["hot_by"]))] if cylinder["hot_by"] else []
    if hygiene := cylinder["hygiene"]:
        is_late = datetime.fromisoformat(hygiene["due"]) < now
        found += [
            ("hygiene last met", when(hygiene["last"]) if hygiene["last"] else "not yet"),
            ("hygiene overdue since" if is_late else "hygiene due", when(hygiene["due"])),
        ]
        if hygiene["run"]:
            found.append(("hygiene run from", when(hygiene["run"])))
    return found
