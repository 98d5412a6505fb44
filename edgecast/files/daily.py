"""A history by local days: a file of daily values, or the daily means of a finer one."""

from dataclasses import dataclass
from datetime import timedelta, tzinfo
from pathlib import Path

import numpy as np

from edgecast.files.history import hourly_history
from edgecast.files.history_rows import Rows
from edgecast.files.hours.counters import counter_load
from edgecast.files.hours.resampling import MIN_COVERAGE, Timeline, spell_duration, steady
from edgecast.files.options import NO_OPTIONS, FileOptions
from edgecast.files.table.reading import read_table
from edgecast.files.times.zones import DAY, find_zone, to_utc, zone_in_label
from edgecast.files.words.units import ENERGY_KWH, POWER_KW
from edgecast.series import HOUR, Floats, History, Integers, to_datetime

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
    rows, zone = Rows.of(read_table(path), options), find_zone(options.timezone or "UTC")
    gaps = np.diff(np.unique(rows.times.stamps.clock))
    if len(gaps) and np.median(gaps) < DAY - _LEEWAY:
        return _daily_means(hourly_history(rows), zone)
    return _from_daily_rows(rows, zone)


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


def _daily_means(history: History, zone: tzinfo) -> DailyHistory:
    first, last = (
        _clock((hour - 1) * HOUR, zone) // DAY for hour in (history.first_hour, history.last_hour)
    )
    edges = midnights(first, last - first + 1, zone) // HOUR + 1 - history.first_hour
    observed = {name: means_between(name, v, edges) for name, v in history.observed.items()}
    return DailyHistory(first, means_between("load", history.measured_kw, edges), observed)


def _from_daily_rows(rows: Rows, zone: tzinfo) -> DailyHistory:
    # With days laid out as if they were hours, the rules for repeats and counters hold as they are.
    timeline = Timeline.of(rows.table, _nearest_midnights(rows, zone) * HOUR)
    values = timeline.gather(rows.values, rows.load.label)
    counts_up = rows.counts_up(values)
    _check_step(timeline, is_energy=rows.unit in ENERGY_KWH and not counts_up)
    stamps = rows.times.stamps
    are_dates = ":" not in rows.times.spell(0) and np.isnan(stamps.offset).all()
    edge = "end" if counts_up else rows.times.edge or ("start" if are_dates else "end")
    days = timeline.times // HOUR - (edge == "end")
    first, n_days = int(days[0]), int(days[-1] - days[0]) + 1

    def by_day(by_time: Floats) -> Floats:
        spread = np.full(n_days, np.nan)
        spread[days - first] = by_time
        return spread

    lengths = np.diff(midnights(first, n_days, zone)) / HOUR
    if counts_up:
        ends = first + 1 + np.arange(n_days, dtype=np.int64)
        kwh, estimated = counter_load(timeline, values * ENERGY_KWH[rows.unit], ends)
        load = np.where(estimated, np.nan, kwh / lengths)
    elif rows.unit in ENERGY_KWH:
        load = by_day(values) * ENERGY_KWH[rows.unit] / lengths
    else:
        load = by_day(values) * POWER_KW[rows.unit]
    load[days[rows.flagged(timeline)] - first] = np.nan

    rows.note_columns(edge, counts_up)
    observed = {name: by_day(timeline.gather(v, name)) for name, v in rows.read_weather().items()}
    rows.table.tell(f"{n_days} days to {np.datetime64(first + n_days - 1, 'D')}")
    return DailyHistory(first, load, observed)


def _nearest_midnights(rows: Rows, zone: tzinfo) -> Integers:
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
        first = _clock(first - int(offset[0]), zone)
    elif rows.options.timezone and (stated := zone_in_label(rows.times.label)):
        first = _clock(int(to_utc(clock[:1], find_zone(stated)).before[0]), zone)
    return (first + DAY // 2) // DAY + steps


def _check_step(timeline: Timeline, is_energy: bool) -> None:
    """A week's or a month's value must not be taken for that of its last day."""
    gaps = np.diff(timeline.times) // HOUR
    long = gaps[steady(np.minimum(gaps, 2)) & (gaps > 1)] if is_energy else gaps[:0]
    if len(long) or (len(gaps) and np.median(gaps) > 1):
        apart = spell_duration(np.median(long if len(long) else gaps) * DAY)
        raise timeline.table.error(f"it has rows {apart} apart; edgecast needs one for every day")


def _clock(time: int, zone: tzinfo) -> int:
    offset = to_datetime(time).astimezone(zone).utcoffset() or timedelta()
    return time + int(offset.total_seconds())
