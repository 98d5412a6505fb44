"""Rows at any step, in any order, to hourly means."""

from dataclasses import dataclass

import numpy as np

from edgecast.files.table.cells import Table, listing
from edgecast.series import HOUR, Booleans, Floats, Integers, stamp

MIN_COVERAGE = 0.75  # of an hour, for its mean to count
LONGEST_STEP = HOUR + 300  # an hour, as a logger that is late keeps it
DECIMALS = 9  # what arithmetic leaves beyond these is noise

_GRIDS = (HOUR, 1800, 900, 600, 300, 60)
_STEADY_GAPS = 6  # so many equal gaps in a row are a step rather than missing rows


@dataclass(frozen=True)
class Intervals:
    """Sorted stretches of time, of an hour at most, that do not overlap."""

    start: Integers
    end: Integers
    source: Integers | None = None  # the index of each one's value, if a value holds for several

    @property
    def first_hour(self) -> int:
        return int(self.start[0]) // HOUR + 1

    @property
    def hour_count(self) -> int:
        return -(-int(self.end[-1]) // HOUR) - self.first_hour + 1

    @property
    def are_hours(self) -> bool:
        return bool((self.end - self.start == HOUR).all() and not (self.end % HOUR).any())

    def means(self, values: Floats) -> Floats:
        """The mean of each hour from the first to the last, weighted by time."""
        means = np.full(self.hour_count, np.nan)
        values = values if self.source is None else values[self.source]
        if self.are_hours:
            means[self.end // HOUR - self.first_hour] = values
            return means
        known = ~np.isnan(values)
        start, end = self.start[known], self.end[known]
        hour = start // HOUR + 1
        within = np.minimum(end, hour * HOUR) - start
        hours = np.concatenate([hour, hour + 1]) - self.first_hour
        seconds = np.concatenate([within, end - start - within])
        covered, sums = (
            np.bincount(hours, weights, len(means) + 1)[:-1]
            for weights in (seconds, seconds * np.tile(values[known], 2))
        )
        np.divide(sums, covered, out=means, where=covered >= MIN_COVERAGE * HOUR)
        return means.round(DECIMALS)

    def weather_means(self, variable: str, values: Floats) -> Floats:
        if variable != "wind_direction" or self.are_hours:
            return self.means(values)
        angles = np.radians(values)
        mean = np.arctan2(self.means(np.sin(angles)), self.means(np.cos(angles)))
        return np.asarray(np.degrees(mean).round(4) % 360)


@dataclass(frozen=True)
class Timeline:
    """The distinct times of a table's rows, in order."""

    table: Table
    times: Integers
    slots: Integers  # for each row, its index in times
    is_filling: Booleans  # rows that stand for no time, and whose values do not count
    on_change: bool  # each value holds until the next row

    @classmethod
    def of(
        cls,
        table: Table,
        row_times: Integers,
        is_filling: Booleans | None = None,
        on_change: bool = False,
    ) -> "Timeline":
        is_filling = np.zeros(len(row_times), dtype=bool) if is_filling is None else is_filling
        if (np.diff(row_times) > 0).all():
            times, slots = row_times, np.arange(len(row_times))
        else:
            times, slots = np.unique(row_times, return_inverse=True)
            if (np.diff(real := row_times[~is_filling]) < 0).any():
                table.note("form", "rows sorted")
            if (repeats := len(real) - len(times)) > 0:
                table.note("form", f"{repeats} repeated row{'s' * (repeats > 1)} dropped")
        times = times if on_change else _snap(times)
        return cls(table, times, slots.astype(np.int64), is_filling, on_change)

    def gather(self, values: Floats, label: str) -> Floats:
        """One value for each time. Rows of the same time may lack it, but must not disagree."""
        known = np.flatnonzero(~np.isnan(values) & ~self.is_filling)
        gathered = np.full(len(self.times), np.nan)
        gathered[self.slots[known]] = values[known]
        differing = known[gathered[self.slots[known]] != values[known]]
        # A state may change twice in a second, and then the later row holds.
        if len(differing) > (len(known) / 4 if self.on_change else 0):
            row = int(differing[0])
            slot = self.slots[row]
            other = int(np.argmax((self.slots == slot) & (values == gathered[slot])))
            apart = [c for c in self.table.columns if c[row] != c[other] and c.is_label]
            advice = f"choose one with --where and {listing(apart)}" if apart else "keep one"
            raise self.table.error(
                f"line {self.table.lines[other]} has the same time but another {label!r}; if they "
                f"are two series, {advice}, and if the clocks changed then, check --timezone",
                row,
            )
        return gathered

    def hourly_weather(self, intervals: Intervals, by_row: dict[str, Floats]) -> dict[str, Floats]:
        return {
            variable: intervals.weather_means(variable, self.gather(values, variable))
            for variable, values in by_row.items()
        }

    def check_step(self, hint: str = "") -> None:
        gaps = np.diff(self.times)
        is_sparse = len(gaps) and np.mean(gaps <= LONGEST_STEP) < 0.1
        if is_sparse and (not self.on_change or np.median(gaps) > 20 * HOUR):
            raise self.table.error(
                f"its rows are {spell_duration(np.median(gaps))} apart; "
                f"edgecast needs a value for every hour, or more often{hint}"
            )

    def intervals(self, edge: str) -> Intervals:
        """The stretch that each time starts or ends. A missing row leaves a gap."""
        lengths = np.minimum(_lengths(np.diff(self.times), edge), HOUR)
        if self.on_change:
            return self._held(int(lengths[-1]))
        if (step := np.median(lengths)) != HOUR:
            self.table.note("time", f"a row every {spell_duration(step)}")
        if edge == "start":
            return Intervals(self.times, self.times + lengths)
        return Intervals(self.times - lengths, self.times)

    def _held(self, last_length: int) -> Intervals:
        """From each time to the next, however long that is, cut at the full hours."""
        ends = np.append(self.times, self.times[-1] + last_length)
        self.table.note("time", f"at most {spell_duration(np.diff(ends).max())} between rows")
        cuts = np.union1d(ends, np.arange(-(-ends[0] // HOUR) * HOUR, ends[-1], HOUR))
        return Intervals(cuts[:-1], cuts[1:], np.searchsorted(self.times, cuts[:-1], "right") - 1)

    def check_no_long_steps(self) -> None:
        """A day's energy must not be taken for that of the day's last hour."""
        gaps = np.diff(self.times)
        if (long := steady(gaps) & (gaps > LONGEST_STEP)).any():
            raise self.table.error(
                f"from {stamp(int(self.times[long.argmax()]))}, its rows are "
                f"{spell_duration(gaps[long][0])} apart; remove the part that is not hourly"
            )


def window(values: Floats, start: int, count: int) -> Floats:
    """So many values from an index on. Those past either end are missing."""
    index = start + np.arange(count)
    return np.where((index >= 0) & (index < len(values)), values.take(index, mode="clip"), np.nan)


def spell_duration(seconds: float) -> str:
    length, unit = next(
        pair
        for pair in ((24 * HOUR, "day"), (HOUR, "h"), (60, "min"), (1, "s"))
        if seconds >= pair[0]
    )
    count = f"{seconds / length:.3g}"
    return f"{count} {unit}{'s' * (unit == 'day' and count != '1')}"


def _snap(times: Integers) -> Integers:
    """Put times that a logger or a spreadsheet left slightly off their grid back on it."""
    if len(times) < 2 or not (times % HOUR).any():
        return times
    step = np.median(np.diff(times))
    grid = next((grid for grid in _GRIDS if step >= 0.9 * grid), 1)
    nearest = (times + grid // 2) // grid * grid
    near = np.abs(nearest - times) <= min(grid / 10, 120)
    snapped = np.where(near, nearest, times)
    return snapped if near.mean() >= 0.9 and (np.diff(snapped) > 0).all() else times


def steady(gaps: Integers) -> Booleans:
    starts = np.flatnonzero(np.diff(gaps, prepend=-1))
    counts = np.diff(starts, append=len(gaps))
    return np.repeat(counts >= _STEADY_GAPS, counts)


def _lengths(gaps: Integers, edge: str) -> Integers:
    """How long each row's value holds: for the step in force there, and never past a neighbour."""
    if not len(gaps):
        return np.array([HOUR], dtype=np.int64)
    distinct, counts = np.unique(gaps, return_counts=True)
    usual = distinct[counts.argmax()]
    is_steady = steady(gaps)
    if np.mean(is_steady | (gaps == usual)) < 0.5:  # no step: a value reaches to its neighbour
        steps = np.where(gaps <= HOUR, gaps, int(np.median(gaps)))
    elif is_steady.any():
        latest = np.maximum.accumulate(
            np.where(is_steady, np.arange(len(gaps)), is_steady.argmax())
        )
        steps = gaps[latest]
    else:
        steps = np.full_like(gaps, usual)
    lengths = np.minimum(gaps, steps)
    return np.append(lengths, steps[-1]) if edge == "start" else np.append(steps[0], lengths)
