"""A history by local days: a file of daily values, or the daily means of a finer one."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial, reduce
from pathlib import Path

import numpy as np

from edgecast.files.account import spell_amount
from edgecast.files.history import hourly_history
from edgecast.files.history_rows import Rows, find_series
from edgecast.files.hours.counters import counter_load
from edgecast.files.hours.resampling import MIN_COVERAGE, Timeline, spell_duration, steady, window
from edgecast.files.observed import Station, Weather, read_observed
from edgecast.files.options import NO_OPTIONS, FileOptions
from edgecast.files.table.reading import read_table
from edgecast.files.times.edges import ASSUMED_END, Edge
from edgecast.files.times.finding import TimeColumns
from edgecast.files.times.zones import DAY, clock_at, find_zone, to_utc
from edgecast.series import HOUR, Floats, Integers

_LEEWAY = 3 * HOUR  # from one day's time to another's: daylight saving, and a late logger


@dataclass(frozen=True)
class DailyHistory:
    """The mean load and measured weather of consecutive local days."""

    first_day: int  # since 1970-01-01
    load_kw: Floats
    observed: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.load_kw)


def read_daily(path: Path, options: FileOptions = NO_OPTIONS) -> DailyHistory:
    series = find_series(read_table(path, options), options)
    zone = find_zone(options.timezone or "UTC")
    if _are_daily(series[0].times):
        history = reduce(_add, (_from_daily_rows(rows, zone) for rows in series))
        series[0].table.tell(_summary(history, zone))
    else:
        hours = hourly_history(series)
        hourly = {"load": hours.measured_kw, **hours.observed}
        first, means = _daily_means((hours.first_hour, hourly), zone)
        history = DailyHistory(first, means.pop("load"), means)
    resample = partial(_daily_weather, zone=zone)
    observed = read_observed(series[0], history.first_day, len(history), resample)
    return replace(history, observed=history.observed | observed)


def midnights(first_day: int, n_days: int, zone: tzinfo) -> Integers:
    """The time at which each day starts, and that at which the last one ends."""
    return to_utc((first_day + np.arange(n_days + 1, dtype=np.int64)) * DAY, zone).before


def means_between(variable: str, hourly: Floats, edges: Integers) -> Floats:
    """The mean from each index to the next. Hours past either end are missing."""
    if variable == "wind_direction":
        east, north = (
            means_between("", part(np.radians(hourly)), edges) for part in (np.sin, np.cos)
        )
        return np.asarray(np.degrees(np.arctan2(east, north)) % 360)
    day = np.searchsorted(edges, np.arange(len(hourly)), side="right") - 1
    n_days = len(edges) - 1
    known = ~np.isnan(hourly) & (day >= 0) & (day < n_days)
    counts = np.bincount(day[known], minlength=n_days)
    means = np.bincount(day[known], hourly[known], n_days) / np.maximum(counts, 1)
    return np.where(counts >= MIN_COVERAGE * np.diff(edges), means, np.nan)


@dataclass(frozen=True)
class _Days:
    """The day of each row, in a table that has one row a day."""

    timeline: Timeline  # with days laid out as hours, so the rules for repeats and counters hold
    numbers: Integers  # of each of its times
    edge: Edge

    @classmethod
    def of(cls, rows: Rows | Station, zone: tzinfo, counts_up: bool = False) -> "_Days":
        times = rows.times
        timeline = Timeline.of(rows.table, _nearest_midnights(rows, zone) * HOUR)
        are_dates = ":" not in times.spell(0) and np.isnan(times.stamps.offset).all()
        usual = Edge("start", "as a date names its day") if are_dates else ASSUMED_END
        edge = ASSUMED_END if counts_up else times.edge or usual
        return cls(timeline, timeline.times // HOUR - (edge.side == "end"), edge)

    @property
    def first(self) -> int:
        return int(self.numbers[0])

    def __len__(self) -> int:
        return int(self.numbers[-1]) - self.first + 1

    def spread(self, by_time: Floats) -> Floats:
        by_day = np.full(len(self), np.nan)
        by_day[self.numbers - self.first] = by_time
        return by_day

    def weather(self, by_row: dict[str, Floats]) -> dict[str, Floats]:
        return {name: self.spread(self.timeline.gather(v, name)) for name, v in by_row.items()}


def _are_daily(times: TimeColumns) -> bool:
    gaps = np.diff(np.unique(times.stamps.clock))
    return not len(gaps) or bool(np.median(gaps) >= DAY - _LEEWAY)


def _daily_means(hourly: Weather, zone: tzinfo) -> Weather:
    first_hour, series = hourly
    last_hour = first_hour + len(next(iter(series.values()))) - 1
    first, last = (clock_at((hour - 1) * HOUR, zone) // DAY for hour in (first_hour, last_hour))
    edges = midnights(first, last - first + 1, zone) // HOUR + 1 - first_hour
    return first, {name: means_between(name, values, edges) for name, values in series.items()}


def _daily_weather(station: Station, zone: tzinfo) -> Weather:
    if not _are_daily(station.times):
        return _daily_means(station.hourly(), zone)
    days = _Days.of(station, zone)
    station.times.note(station.table, days.edge)
    station.table.tell(f"{len(days)} days of weather from {np.datetime64(days.first, 'D')}")
    return days.first, days.weather(station.weather)


def _from_daily_rows(rows: Rows, zone: tzinfo) -> DailyHistory:
    load = rows.load
    days = _Days.of(rows, zone, load.counts_up)
    values = days.timeline.gather(load.values, load.label) * load.factor
    _check_step(days.timeline, is_energy=load.is_energy and not load.counts_up)
    lengths = np.diff(midnights(days.first, len(days), zone)) / HOUR
    if load.counts_up:
        ends = days.first + 1 + np.arange(len(days), dtype=np.int64)
        kwh, estimated = counter_load(days.timeline, values, ends)
        kw = np.where(estimated, np.nan, kwh / lengths)
    else:
        kw = days.spread(values) / (lengths if load.is_energy else 1)
    kw[days.numbers[rows.flagged(days.timeline)] - days.first] = np.nan
    observed = days.weather(rows.read_weather())
    rows.note(days.edge)
    return DailyHistory(days.first, kw, observed)


def _add(one: DailyHistory, other: DailyHistory) -> DailyHistory:
    added = window(other.load_kw, one.first_day - other.first_day, len(one))
    return replace(one, load_kw=one.load_kw + added)


def _summary(history: DailyHistory, zone: tzinfo) -> str:
    first, kw = np.datetime64(history.first_day, "D"), history.load_kw
    summary = f"{len(kw)} days from {first} to {first + len(kw) - 1}"
    if np.isnan(kw).all():
        return summary
    kwh = np.nansum(kw * np.diff(midnights(history.first_day, len(kw), zone)) / HOUR)
    peak = int(np.nanargmax(kw))
    return (
        f"{summary}\n  total: {spell_amount(kwh)} kWh, "
        f"with a peak of {spell_amount(kw[peak])} kW on {first + peak}"
    )


def _nearest_midnights(rows: Rows | Station, zone: tzinfo) -> Integers:
    """For each row, the number of the day that starts nearest to its time."""
    clock, offset = rows.times.stamps.clock, rows.times.stamps.offset
    first = int(clock[0])
    steps = (clock - first + DAY // 2) // DAY
    if (astray := np.abs(clock - first - steps * DAY) > _LEEWAY).any():
        row = int(astray.argmax())
        raise rows.table.error(
            f"{rows.times.spell(row)!r} is not at the time of day of {rows.times.spell(0)!r}; "
            "edgecast needs one value a day, or else one for every hour",
            row,
        )
    if rows.options.timezone and not np.isnan(offset[0]):
        first = clock_at(first - int(offset[0]), zone)
    elif rows.options.timezone and (stated := rows.times.zone):
        first = clock_at(int(to_utc(clock[:1], find_zone(stated)).before[0]), zone)
    return (first + DAY // 2) // DAY + steps


def _check_step(timeline: Timeline, is_energy: bool) -> None:
    """A week's or a month's value must not be taken for that of its last day."""
    gaps = np.diff(timeline.times) // HOUR
    long = gaps[steady(np.minimum(gaps, 2)) & (gaps > 1)] if is_energy else gaps[:0]
    if len(long) or (len(gaps) and np.median(gaps) > 1):
        apart = spell_duration(np.median(long if len(long) else gaps) * DAY)
        raise timeline.table.error(f"it has rows {apart} apart; edgecast needs one for every day")
