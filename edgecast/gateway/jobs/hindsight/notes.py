"""What is stored, and reading it back so that no garbled value gets into a sum."""

import math
from typing import Any, TypeVar, get_args

from edgecast import documents
from edgecast.errors import InputError
from edgecast.feeds.tank import Quantity
from edgecast.planning.observing.journal import Advice, Interval, Shift
from edgecast.series import rounded
from edgecast.store import state
from edgecast.store.database import Database

T = TypeVar("T")


def read_marks(database: Database, key: str, schema: type[T]) -> T | None:
    """None for a note that is missing, empty or garbled."""
    note = state.read_note(database, key)
    try:
        return documents.from_values(schema, note, key) if note else None
    except InputError:
        return None


def as_record(interval: Interval) -> dict[str, Any]:
    """Short, as the running hour's are written with every commit."""
    times = {"start": interval.start, "end": interval.end}
    parts = {"advice": _brief(interval.advice, Advice())}
    if interval.rooms:
        parts["rooms"] = _brief(interval.rooms, Shift())
    return _brief(interval, Interval()) | times | parts


def _brief(part: object, blank: object) -> dict[str, Any]:
    return {
        name: rounded(value) if isinstance(value, float) else value
        for name, value in vars(part).items()
        if value != vars(blank)[name]
    }


def read_interval(record: Any) -> Interval:
    """It raises what the journal's table takes for garbled. `documents` is too slow for a month."""
    one = Interval(**{**record, "advice": Advice(**record["advice"])})
    if "rooms" in record:
        one.rooms = Shift(**record["rooms"])
    *shifts, temperature, wanted = vars(one.rooms or Shift()).values()
    measured = [temperature, wanted, one.before, one.after, one.outdoor, one.import_kw]
    measured += [one.taken_kw, one.made_kw, one.electricity_kw]
    numbers = [one.start, one.end, one.advised_seconds, *vars(one.advice).values()]
    numbers += [one.tap_made_kwh, one.tap_electricity_kwh, *shifts]
    numbers += [number for number in measured if number is not None]
    is_sound = all(map(math.isfinite, numbers)) and one.start < one.end
    if not is_sound or one.quantity not in get_args(Quantity):
        raise ValueError(record)
    return one
