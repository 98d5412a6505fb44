"""Hourly loads and local weather observations: the history that models are rebuilt from."""

from collections.abc import Iterable, Mapping

import numpy as np

from edgecast.series import WEATHER_VARIABLES, Floats, History
from edgecast.store.database import Change, Database


def span(database: Database, meter: str) -> range:
    """From the first hour with a load to the last."""
    ((first, last),) = database.read(
        "SELECT (SELECT min(hour) FROM loads WHERE meter = ?1),"
        " (SELECT max(hour) FROM loads WHERE meter = ?1)",
        meter,
    )
    return range(0) if first is None else range(first, last + 1)


def read(database: Database, meter: str, hours: range) -> History:
    load, estimated = np.full(len(hours), np.nan), np.zeros(len(hours), bool)
    for row, load_kw, is_estimated in database.read(
        "SELECT hour - ?1, load_kw, estimated FROM loads"
        " WHERE meter = ?3 AND hour >= ?1 AND hour < ?2",
        *(hours.start, hours.stop, meter),
    ):
        load[row], estimated[row] = load_kw, is_estimated
    return History(hours.start, load, estimated, read_observed(database, hours))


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


def put(meter: str, hours: Iterable[tuple[int, float, bool]], *, replace: bool = False) -> Change:
    """Store (hour, load, estimated). Unless told to, it never replaces a measured hour."""
    condition = "" if replace else "WHERE estimated"
    return (
        "INSERT INTO loads VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE"
        f" SET load_kw = excluded.load_kw, estimated = excluded.estimated {condition}",
        [(meter, *hour) for hour in hours],
    )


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
