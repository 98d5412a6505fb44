"""The readings of a cumulative energy counter, to hourly load."""

import numpy as np

from edgecast.files.hours.resampling import LONGEST_STEP, MIN_COVERAGE, Timeline
from edgecast.series import HOUR, Booleans, Floats, Integers

_JUMP = 100  # times a high load: no building draws that, so the meter or its unit was changed
_FEW_STEPS = 3


def counter_load(timeline: Timeline, kwh: Floats, hours: Integers) -> tuple[Floats, Booleans]:
    """The load of consecutive hours, and which of them got a share of a gap's energy."""

    def warn(problem: str, slots: Integers) -> None:
        timeline.table.warn(problem, np.isin(timeline.slots, slots))

    slots = np.flatnonzero(~np.isnan(kwh))
    for find in (_stray_zeros, _strays):
        stray = find(kwh[slots])
        warn("skipped a reading that the counter then took back", slots[stray])
        slots = slots[~stray]
    if len(slots) < 2:
        raise timeline.table.error("a counter needs at least two readings")

    times = timeline.times[slots]
    seconds, energy = np.diff(times), np.diff(kwh[slots])
    rates = energy / seconds
    broken = rates < 0
    if (rates > 0).any():
        broken |= rates > _JUMP * np.quantile(rates[rates > 0], 0.9, method="lower")
    warn("the counter falls or leaps, so the load before it is missing", slots[1:][broken])

    def hourly_sums(amounts: Floats | Integers) -> Floats:
        totals = np.append(0, np.cumsum(np.where(broken, 0, amounts)))
        return np.asarray(np.diff(np.interp(np.append(hours[0] - 1, hours) * HOUR, times, totals)))

    coverage = hourly_sums(seconds) / HOUR
    load = np.full(len(hours), np.nan)
    np.divide(hourly_sums(energy), coverage, out=load, where=coverage >= MIN_COVERAGE - 1e-9)
    is_gap = seconds > LONGEST_STEP
    if timeline.on_change and (energy > 0).any():
        # A counter that is logged on change is silent while the load is off.
        is_gap &= (np.diff(slots) > 1) | (energy > _FEW_STEPS * np.median(energy[energy > 0]))
    in_gap = hourly_sums(np.where(is_gap, seconds, 0)) > 0.5
    return load.round(6), in_gap & ~np.isnan(load)


def _stray_zeros(readings: Floats) -> Booleans:
    """Zeros that a logger wrote for no answer: the counter goes on from where it was."""
    stray = readings == 0
    others = np.concatenate([[np.inf], readings[~stray], [np.inf]])
    previous = np.cumsum(~stray)
    return np.asarray(
        stray & (others[previous] <= others[np.minimum(previous + 1, len(others) - 1)])
    )


def _strays(readings: Floats) -> Booleans:
    """Single readings outside their two neighbours, which agree with each other."""
    stray = np.zeros(len(readings), dtype=bool)
    before, here, after = readings[:-2], readings[1:-1], readings[2:]
    stray[1:-1] = (before <= after) & ((here < before) | (here > after))
    return stray
