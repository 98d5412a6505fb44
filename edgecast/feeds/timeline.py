"""Putting stamped values in order, and telling a provider's step from missing rows."""

import numpy as np

from edgecast.errors import InputError
from edgecast.series import Booleans, Floats, Integers, stamp


def in_order(times: Integers, values: Floats, what: str) -> tuple[Integers, Floats]:
    """Sorted, with each time once. Repeats must agree, unless all but one are missing."""
    unique, place = np.unique(times, return_inverse=True)
    known = ~np.isnan(values)
    merged = np.full(len(unique), np.nan)
    merged[place[known]] = values[known]
    if (differs := known & (merged[place] != values)).any():
        raise InputError(f"{what} has two different values for {stamp(int(times[differs][0]))}")
    return unique, merged


def is_regular(steps: Integers, longest: int) -> Booleans:
    """Which steps are the provider's own. One that is longer than its neighbours is a gap."""
    if len(steps) < 2:
        return steps <= longest
    padded = np.pad(steps, 1)
    regular: Booleans = (steps <= longest) & (steps <= np.maximum(padded[:-2], padded[2:]))
    return regular
