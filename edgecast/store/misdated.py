"""Hours that were taken out of the history for a wrong clock, and the way back for them."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from edgecast.store import loads, state
from edgecast.store.database import Change, Database


@dataclass(frozen=True)
class Spell:
    """Measured hours of one meter that were set aside together."""

    meter: str
    hours: dict[int, float]
    seems_right: bool

    @property
    def span(self) -> range:
        return range(min(self.hours), max(self.hours) + 1)


def set_aside(meter: str, hours: range) -> list[Change]:
    rows, which = (
        [(meter, hours.start, hours.stop)],
        "loads WHERE meter = ? AND hour >= ? AND hour < ?",
    )
    return [(f"INSERT INTO misdated SELECT * FROM {which}", rows), (f"DELETE FROM {which}", rows)]


def spells(database: Database, meters: Collection[str]) -> list[Spell]:
    query = "SELECT meter, hour, load_kw FROM misdated WHERE NOT estimated ORDER BY meter, rowid"
    found = []
    for meter, rows in groupby(database.read(query), lambda row: row[0]):
        parts: list[dict[int, float]] = []
        for _, hour, load_kw in rows if meter in meters else ():
            if not parts or not 0 < hour - next(reversed(parts[-1])) <= 31 * 24:
                parts.append({})
            parts[-1][hour] = load_kw
        found += [Spell(meter, hours, _seems_right(database, meter, hours)) for hours in parts]
    return found


def bring_back(database: Database, spell: Spell) -> int:
    """Tell how many hours came back. The estimates that they replace are set aside in turn."""
    meter, span = spell.meter, spell.span
    stored_kw, estimated = loads.read_meter(database, meter, span)
    is_free = np.isnan(stored_kw) | estimated
    rows = [(hour, kw, False) for hour, kw in spell.hours.items() if is_free[hour - span.start]]
    # Format 1 also booked the energy of all those hours on one estimated hour.
    lumps = database.read(
        "SELECT hour FROM loads WHERE meter = ? AND estimated AND load_kw BETWEEN ? AND ?"
        " AND hour < ?",
        *(meter, 0.9 * sum(spell.hours.values()), 2 * sum(spell.hours.values()), span.stop),
    )
    displaced = {hour for hour, *_ in rows + (lumps if len(rows) > 24 else [])}
    database.write(
        (
            "DELETE FROM misdated WHERE meter = ? AND hour = ? AND load_kw = ? AND NOT estimated",
            [(meter, *row[:2]) for row in rows],
        ),
        *(change for hour in displaced for change in set_aside(meter, range(hour, hour + 1))),
        loads.put(meter, rows),
        loads.keep_until(meter, span[-1]),
        state.next_revision(),
    )
    return len(rows)


def _seems_right(database: Database, meter: str, hours: dict[int, float]) -> bool:
    """When the clock came right again, their place was filled with estimates of next to nothing."""
    first = min(hours)
    stored_kw, estimated = loads.read_meter(database, meter, range(first, max(hours) + 1))
    rows = [hour - first for hour in hours if estimated[hour - first]]
    is_emptied = sum(stored_kw[rows] < [hours[row + first] / 2 for row in rows]) > len(rows) / 2
    return bool(len(rows) > max(0.8 * len(hours), 3) and is_emptied)
