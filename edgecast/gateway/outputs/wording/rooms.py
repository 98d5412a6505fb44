"""The rooms as a store. `rooms` is the plan's key of that name."""

from collections.abc import Callable, Iterator
from datetime import datetime

from edgecast.gateway.common.payloads import Payload
from edgecast.gateway.outputs.wording.times import time_of_day
from edgecast.planning.rooms.band import BandPeriod
from edgecast.planning.tank import Tank

STILL_LEARNING = "how the building answers an offset is still being learned"
_HELD_BACK = {
    "no_sensor": "the rooms are left alone, as their temperature is not known",
    "season": "the rooms are left alone, as there is too little load to shift",
    "resting": "the rooms are left alone today, to learn what the building does by itself",
    "owner": "the thermostat was just changed, so its setting stands for now",
    "too_cold": "the room is cold already, so its setpoint is not lowered",
    "too_warm": "the room is warm already, so its setpoint is not raised",
    "mean": "the rooms' mean temperature has moved, so offsets may only bring it back",
    "learning": "offsets stay within 0.5 K until the building is known",
}


def description(tank: Tank) -> str:
    """How its band is understood."""
    band = tank.room_band_kelvin
    widths = ", else ".join(map(_period, band)) if isinstance(band, tuple) else f"{band:g} K"
    return f"its rooms' setpoint may be moved either way by {widths}"


def _period(period: BandPeriod) -> str:
    words = f"{period.kelvin:g} K"
    if period.hours != BandPeriod.hours:
        words += f" in the hours {period.hours}"
    if period.days != BandPeriod.days:
        words += f" on {period.days}"
    if period.months != BandPeriod.months:
        words += f" in the months {' '.join(map(str, period.months))}"
    return words


def advice(setpoint: Payload, tank: Tank) -> str:
    """What a planned setpoint asks of them."""
    if not (offset := setpoint.get("room_offset")):
        return "the rooms' setpoint is left as it is"
    aim = "store {} in the building" if tank.sign * offset > 0 else "draw on the building's {}"
    return f"the rooms' setpoint is {_moved(offset)}, to {aim.format(_held(tank))}"


def next_change(rooms: Payload, now: datetime) -> str:
    """In the time zone of `now`."""
    if len(rooms["offsets"]) == 1:
        return "no change of the offset is planned"
    change, today = rooms["offsets"][1], now.date()
    start = datetime.fromisoformat(change["start"]).astimezone(now.tzinfo)
    when = time_of_day(start, today, understood=today)
    if not change["offset"]:
        return f"the offset ends at {when}"
    return f"from {when} the setpoint is {_moved(change['offset'])}"


def held_back(rooms: Payload) -> str | None:
    cause = rooms["held_back"]
    return _HELD_BACK.get(cause, f"the offsets are held back: {cause}") if cause else None


def learned(
    rooms: Payload, tank: Tank, show: Callable[[float, str], str]
) -> Iterator[tuple[str, str]]:
    """Each value with its label, and none until they are known. `show` writes a number."""
    if not (known := rooms["learned"]):
        return
    yield f"{_held(tank)} stored", show(known["kwh_per_kelvin"], "kWh per K")
    yield "extra load at first", show(known["kw_per_kelvin"], "kW per K")
    yield "time constant", show(known["hours"], "h")
    if tank.is_heat_pump:
        basis = "measured" if known["is_cop_cost_measured"] else "assumed"
        label = f"COP lost in an hour at 1 K {'warmer' if tank.sign > 0 else 'cooler'}"
        yield label, f"{show(known['cop_cost_percent'], '%')}, {basis}"


def _moved(offset: float) -> str:
    return f"{'raised' if offset > 0 else 'lowered'} by {abs(offset):g} K"


def _held(tank: Tank) -> str:
    return "heat" if tank.sign > 0 else "cold"
