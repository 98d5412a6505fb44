"""Power at instants, to hourly means."""

import numpy as np

from edgecast.feeds.timeline import in_order
from edgecast.series import HOUR, Floats, Integers

_LONGEST_STEP = 3 * HOUR


def hourly_kw(times: Integers, watts: Floats, hours: range) -> Floats:
    """Joined by straight lines. A long step is a gap, unless it is a night between two zeros."""
    times, watts = in_order(times, watts, "the solar power")
    times, kw = times[~np.isnan(watts)], watts[~np.isnan(watts)] / 1000
    if len(times) < 2:
        return np.full(len(hours), np.nan)
    minutes = (hours.start - 1) * HOUR + 30 + 60 * np.arange(60 * len(hours))
    # A forecast that starts at sunrise or ends at sunset is dark in the rest of that hour.
    before, after = (np.nan if kw[end] else 0.0 for end in (0, -1))
    power = np.interp(minutes, times, kw, before, after)
    is_gap = (np.diff(times) > _LONGEST_STEP) & (kw[:-1] + kw[1:] > 0)
    is_unknown = np.concatenate([[False], is_gap, [False]])[np.searchsorted(times, minutes)]
    is_unknown |= (minutes < times[0] - HOUR) | (minutes > times[-1] + HOUR)
    means: Floats = np.where(is_unknown, np.nan, power).reshape(-1, 60).mean(axis=1)
    return means
