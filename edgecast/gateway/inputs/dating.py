"""How old a sensor's report is."""

from edgecast.errors import InputError
from edgecast.gateway.common.events import Message
from edgecast.gateway.inputs.weather import CLOCK_TOLERANCE_SECONDS
from edgecast.series import stamp


def time_of(message: Message, given: float | None, last: float | None, now: float) -> float | None:
    """None for one that a newer report has overtaken, or whose age is unknown."""
    if given is None:
        return None if message.retained else now
    if given > now + CLOCK_TOLERANCE_SECONDS:
        raise InputError(f"its time, {stamp(given)}, is in the future")
    return None if given < (last or 0) <= now else min(given, now)


def is_fresh(time: float | None, stale_seconds: float, now: float) -> bool:
    return time is not None and time - CLOCK_TOLERANCE_SECONDS <= now < time + stale_seconds
