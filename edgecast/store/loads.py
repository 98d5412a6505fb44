"""Hourly loads and local weather observations: the history that models are rebuilt from."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from edgecast.series import WEATHER_VARIABLES, Booleans, Floats, History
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
    """The sum of the meters. An excluded hour is marked like an estimated one."""
    load, estimated = np.zeros(len(hours)), np.zeros(len(hours), bool)
    for meter in meters:
        part, part_estimated = read_meter(database, meter, hours)
        load += part
        estimated |= part_estimated
        for period in exclusions(database, meter):
            estimated[max(period.start - hours.start, 0) : max(period.stop - hours.start, 0)] = True
    return History(hours.start, load, estimated & ~np.isnan(load), read_observed(database, hours))


def read_meter(database: Database, meter: str, hours: range) -> tuple[Floats, Booleans]:
    load, estimated = np.full(len(hours), np.nan), np.zeros(len(hours), bool)
    for row, load_kw, is_estimated in database.read(
        "SELECT hour - ?1, load_kw, estimated FROM loads"
        " WHERE meter = ?3 AND hour >= ?1 AND hour < ?2",
        *(hours.start, hours.stop, meter),
    ):
        load[row], estimated[row] = load_kw, is_estimated
    return load, estimated


def total_kwh(database: Database, meter: str, hours: range) -> float:
    return float(np.nansum(read_meter(database, meter, hours)[0]))


def exclusions(database: Database, meter: str) -> list[range]:
    rows = database.read("SELECT first_hour, last_hour FROM exclusions WHERE meter = ?", meter)
    return [range(first, last + 1) for first, last in rows]


def put_exclusions(meter: str, periods: Iterable[range]) -> list[Change]:
    rows = [(period[0], period[-1], meter) for period in periods if period]
    return [
        ("DELETE FROM exclusions WHERE meter = ?", [(meter,)]),
        ("INSERT OR IGNORE INTO exclusions VALUES (?, ?, ?)", rows),
    ]


def distrust(hours: range) -> Change:
    return "UPDATE loads SET estimated = 1 WHERE hour >= ? AND hour < ?", [
        (hours.start, hours.stop)
    ]


def set_aside(meter: str, hours: range) -> list[Change]:
    """Move hours out of the history. Measured ones are kept, in a table of their own."""
    rows, which = (
        [(meter, hours.start, hours.stop)],
        "loads WHERE meter = ? AND hour >= ? AND hour < ?",
    )
    return [
        (f"INSERT INTO misdated SELECT * FROM {which} AND NOT estimated", rows),
        (f"DELETE FROM {which}", rows),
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


def put(meter: str, hours: Iterable[tuple[int, float, bool]], *, replace: bool = False) -> Change:
    """Store (hour, load, estimated). Unless told to, an estimate replaces no measurement."""
    condition = "" if replace else "WHERE estimated OR NOT excluded.estimated"
    return (
        "INSERT INTO loads VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE"
        f" SET load_kw = excluded.load_kw, estimated = excluded.estimated {condition}",
        [(hour, meter, load_kw, estimated) for hour, load_kw, estimated in hours],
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


def forget_observed_after(hour: int) -> Change:
    return "DELETE FROM observations WHERE hour > ?", [(hour,)]
