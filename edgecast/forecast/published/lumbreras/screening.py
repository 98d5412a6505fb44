"""What is done to the loads before any fit: outliers (section 2.1) and summer (section 2.2)."""

import numpy as np

from edgecast.series import Booleans, Floats, Integers

FENCE = 1.5  # interquartile ranges beyond the quartiles
BATCH_DAYS = 15
N_BATCHES = 24  # the last takes the year's remaining days too
QUIET = 1 / 3  # of the upper quartile of the batches' deviations; the paper gives no limit
_NEAR = 0.1  # of the modelled load: no outlier, however well the other loads fit
_FEWEST_FOR_QUARTILES = 8
_FEWEST_DAYS = 5  # in a batch that is judged
_FEWEST_BATCHES = 2  # in a summer


def fences(load: Floats) -> tuple[float, float]:
    """The lowest and highest load that is no outlier."""
    if len(load) >= _FEWEST_FOR_QUARTILES:
        lower, upper = np.percentile(load, [25, 75]).tolist()
        if upper > lower:  # else a coarse meter's every step would be one
            return lower - FENCE * (upper - lower), upper + FENCE * (upper - lower)
    return -np.inf, np.inf


def is_explained(load: Floats, modelled: Floats, is_fitted: Booleans) -> Booleans:
    """Which loads are as near to a model of the weather as loads usually are.

    The coldest hours lie beyond the fences of the load, but not beyond those of this ratio.
    """
    ratio = np.divide(load, modelled, out=np.full(len(load), np.nan), where=modelled > 0)
    low, high = fences(ratio[is_fitted & (modelled > 0)])
    is_usual = (ratio >= low) & (ratio <= high) & np.isfinite(high)
    return np.asarray(is_usual | (np.abs(ratio - 1) <= _NEAR))


def day_of_year(day: Integers) -> Integers:
    """From 0, for days counted from 1970."""
    date = day.astype("datetime64[D]")
    days: Integers = (date - date.astype("datetime64[Y]")).astype(np.int64)
    return days


def batch_of(day: Integers) -> Integers:
    return np.minimum(day_of_year(day) // BATCH_DAYS, N_BATCHES - 1)


def find_summer(day: Integers, load: Floats) -> Booleans:
    """Which batches of the year are summer: the longest run whose daily loads are low and steady.

    A batch with no data goes with the one before it.
    """
    days, place = np.unique(day, return_inverse=True)
    means, batch = np.bincount(place, load) / np.bincount(place), batch_of(days)
    judged = np.flatnonzero(np.bincount(batch) >= _FEWEST_DAYS)
    if len(judged) <= _FEWEST_BATCHES:
        return np.zeros(N_BATCHES, bool)
    levels, deviations = np.array(
        [(means[batch == b].mean(), means[batch == b].std()) for b in judged]
    ).T
    quiet = (deviations < QUIET * np.percentile(deviations, 75)) & (levels < levels.mean())
    run = longest_run(np.tile(quiet, 2))  # a southern summer spans the new year
    is_summer = np.zeros(len(judged), bool)
    is_summer[np.array(run, dtype=int) % len(judged)] = len(run) >= _FEWEST_BATCHES
    return is_summer[np.searchsorted(judged, np.arange(N_BATCHES), side="right") - 1]


def longest_run(flags: Booleans) -> range:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return max((range(start, stop) for start, stop in edges.tolist()), key=len, default=range(0))
