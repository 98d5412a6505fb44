"""Weather runs, one row each: their series are compressed little-endian doubles."""

import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from edgecast.series import HOUR, WEATHER_VARIABLES, Floats, WeatherRun
from edgecast.store.database import Change, Database

REACH_HOURS = 168  # the most that is kept of a run, from the hour in which it was issued
_PAGE = 256


def put(runs: Iterable[WeatherRun], *, replace: bool = False) -> Change:
    rows = [row for run in runs if (row := _encode(run))]
    return (
        f"INSERT OR {'REPLACE' if replace else 'IGNORE'} INTO weather_runs VALUES (?,?,?,?)",
        rows,
    )


def read(database: Database, after: float, until: float) -> Iterator[WeatherRun]:
    """The runs issued in a period, in order."""
    query = "SELECT * FROM weather_runs WHERE issued > ? AND issued <= ? ORDER BY issued LIMIT ?"
    while rows := database.read(query, after, until, _PAGE):
        for issued, first_hour, variables, series in rows:
            names = variables.split(",")
            try:
                table = np.frombuffer(zlib.decompress(series), "<f8").reshape(len(names), -1)
            except (zlib.error, ValueError):  # damage that SQLite cannot see costs only this run
                continue
            yield WeatherRun(issued, first_hour, dict(zip(names, table, strict=True)))
        after = issued


def reaching(database: Database, hour: int, until: float) -> Iterator[WeatherRun]:
    """The runs issued up to a time that may tell of the hours after `hour`."""
    return read(database, (hour - REACH_HOURS) * HOUR, until)


def newest(
    database: Database, hours: range, until: float, names: Iterable[str] = WEATHER_VARIABLES
) -> dict[str, Floats]:
    """Each hour from the last run that has it, or else NaN. No run tells of its past."""
    found = {name: np.full(len(hours), np.nan) for name in names}
    for run in reaching(database, hours.start - 1, until):
        rows = run.first_hour - hours.start + np.arange(len(run))
        is_within = (rows >= 0) & (rows < len(hours))
        for name in found.keys() & run.values.keys():
            is_told = is_within & np.isfinite(values := run.values[name])
            found[name][rows[is_told]] = values[is_told]
    return found


def _encode(run: WeatherRun) -> tuple[int, int, str, bytes] | None:
    running = run.issued // HOUR + 1
    kept = slice(max(running - run.first_hour, 0), max(running + REACH_HOURS - run.first_hour, 0))
    table = np.array([values[kept] for values in run.values.values()], dtype="<f8")
    if table.size == 0:
        return None
    first_hour = run.first_hour + kept.start
    return run.issued, first_hour, ",".join(run.values), zlib.compress(table.tobytes())
