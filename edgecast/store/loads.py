"""Hourly loads and local weather observations: the history that models are rebuilt from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from edgecast.series import WEATHER_VARIABLES, Booleans, Floats, History
from edgecast.store import state
from edgecast.store.database import Change, Database


def span(database: Database, meters: Sequence[str]) -> range:
    """From the first hour that all of the meters have begun by, to the last that all reach."""
    query = "SELECT hour FROM loads WHERE meter = ? ORDER BY hour {} LIMIT 1"
    firsts, lasts = (
        [hour for meter in meters for (hour,) in database.read(query.format(order), meter)]
        for order in ("ASC", "DESC")
    )
    return range(max(firsts), min(lasts) + 1) if len(firsts) == len(meters) else range(0)


def read(database: Database, meters: Sequence[str], hours: range) -> History:
    return replace(read_load(database, meters, hours), observed=read_observed(database, hours))


def read_load(database: Database, meters: Sequence[str], hours: range) -> History:
    """The sum of the meters. An excluded hour is marked like an estimated one."""
    load, estimated = np.zeros(len(hours)), np.zeros(len(hours), bool)
    for meter in meters:
        part, part_estimated = read_meter(database, meter, hours)
        load += part
        estimated |= part_estimated
        for period in exclusions(database, meter):
            estimated[max(period.start - hours.start, 0) : max(period.stop - hours.start, 0)] = True
    return History(hours.start, load, estimated & ~np.isnan(load), {})


def read_meter(database: Database, meter: str, hours: range) -> tuple[Floats, Booleans]:
    load, estimated = np.full(len(hours), np.nan), np.zeros(len(hours), bool)
    for row, load_kw, is_estimated in database.read(
        "SELECT hour - ?1, load_kw, estimated FROM loads"
        " WHERE meter = ?3 AND hour >= ?1 AND hour < ?2",
        *(hours.start, hours.stop, meter),
    ):
        load[row], estimated[row] = load_kw, is_estimated
    return load, estimated


def latest_hour(database: Database) -> int:
    return database.read("SELECT max(hour) FROM loads")[0][0] or 0


def peak_kw(database: Database, meter: str, hours: range) -> float:
    query = (
        "SELECT max(load_kw * (NOT estimated)) FROM loads WHERE meter = ? AND hour BETWEEN ? AND ?"
    )
    return database.read(query, meter, hours.start, hours[-1])[0][0] or 0.0


def kept_until(database: Database, meter: str) -> int:
    """Up to this hour, measurements may be from elsewhere, so readings do not revise them."""
    return state.read_note(database, f"kept/{meter}", int) or 0


def keep_until(meter: str, hour: int) -> Change:
    return (
        "INSERT INTO notes (key, value) VALUES (?1, ?2)"
        " ON CONFLICT (key) DO UPDATE SET value = max(CAST(value AS INTEGER), ?2)",
        [(f"kept/{meter}", hour)],
    )


def exclusions(database: Database, meter: str) -> list[range]:
    rows = database.read("SELECT first_hour, last_hour FROM exclusions WHERE meter = ?", meter)
    return [range(first, last + 1) for first, last in rows]


def put_exclusions(meter: str, periods: Iterable[range]) -> list[Change]:
    rows = [(period[0], period[-1], meter) for period in periods if period]
    return [
        ("DELETE FROM exclusions WHERE meter = ?", [(meter,)]),
        ("INSERT OR IGNORE INTO exclusions VALUES (?, ?, ?)", rows),
    ]


def read_observed(database: Database, hours: range) -> dict[str, Floats]:
    observed: dict[str, Floats] = {}
    for row, variable, mean in database.read(
        "SELECT hour - ?1, variable, mean FROM observations WHERE hour >= ?1 AND hour < ?2",
        *(hours.start, hours.stop),
    ):
        if variable not in observed:
            observed[variable] = np.full(len(hours), np.nan)
        observed[variable][row] = mean
    return {name: observed[name] for name in WEATHER_VARIABLES if name in observed}


def put(meter: str, hours: Iterable[tuple[int, float, bool]]) -> Change:
    """Store (hour, load, estimated)."""
    return "INSERT OR REPLACE INTO loads VALUES (?, ?, ?, ?)", [
        (h, meter, *rest) for h, *rest in hours
    ]


def put_observed(history: History, *, replace: bool = False) -> Change:
    return (
        f"INSERT OR {'REPLACE' if replace else 'IGNORE'} INTO observations VALUES (?, ?, ?, 1)",
        [
            (hour, variable, value)
            for variable, values in history.observed.items()
            for hour, value in enumerate(values.tolist(), history.first_hour)
            if value == value
        ],
    )


def add_samples(samples: Mapping[tuple[int, str], tuple[float, int]]) -> Change:
    """Join {(hour, variable): (mean, n_samples)} to the hourly means. A direction is the latest."""
    return (
        "INSERT INTO observations VALUES (?1, ?2, ?3, ?4) ON CONFLICT DO UPDATE SET"
        " n_samples = n_samples + ?4, mean = CASE variable WHEN 'wind_direction' THEN ?3"
        " ELSE mean + (?3 - mean) * ?4 / (n_samples + ?4) END",
        [(*key, *value) for key, value in samples.items()],
    )
