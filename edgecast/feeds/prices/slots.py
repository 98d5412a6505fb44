"""Rows of prices, in any order, to sorted slots."""

import logging

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.payload import Object, time_column
from edgecast.feeds.timeline import in_order, is_regular
from edgecast.series import HOUR, Booleans, Floats, Integers, Prices, stamp

MAX_DAYS = 400
MAX_PER_KWH = 100_000  # in any currency

log = logging.getLogger(__name__)


def from_rows(rows: list[Object], per_kwh: Floats) -> Prices:
    """For the many formats whose rows have a `start` and an `end`."""
    return from_slots(time_column(rows, "start"), time_column(rows, "end"), per_kwh)


def from_starts(start: Integers, per_kwh: Floats) -> Prices:
    return from_slots(start, start + _lengths(start), per_kwh)


def from_ends(end: Integers, per_kwh: Floats) -> Prices:
    return from_slots(end - _lengths(-end), end, per_kwh)


def from_slots(start: Integers, end: Integers, per_kwh: Floats) -> Prices:
    """Slots without a price are left out, and repeats count once."""
    known = ~np.isnan(per_kwh)
    if not known.any():
        raise InputError("the payload holds no prices")
    start, end, per_kwh = start[known], end[known], per_kwh[known]
    _refuse(end <= start, start, "does not end after it starts")
    _refuse(np.abs(per_kwh) > MAX_PER_KWH, start, f"is beyond the limit of {MAX_PER_KWH} per kWh")
    if end.max() - start.min() > MAX_DAYS * 24 * HOUR:
        raise InputError(f"the prices span more than the limit of {MAX_DAYS} days")
    _, per_kwh = in_order(start, per_kwh, "the price")
    start, end = np.unique([start, end], axis=1)
    _refuse(start[1:] < end[:-1], start[1:], "overlaps another")
    return Prices(start, end, per_kwh)


def warn_of_pages(provider: str, remedy: str) -> None:
    log.warning("%s sent one page of several, so prices may be missing; %s", provider, remedy)


def _refuse(faulty: Booleans, start: Integers, problem: str) -> None:
    if faulty.any():
        raise InputError(f"the price from {stamp(int(start[faulty][0]))} {problem}")


def _lengths(starts: Integers) -> Integers:
    """Each slot lasts until the next. One at a gap, or the last, is as long as the one before."""
    if not len(starts):
        return starts
    unique, place = np.unique(starts, return_inverse=True)
    steps = np.diff(unique)
    regular = np.flatnonzero(is_regular(steps, HOUR))
    if not len(regular):
        raise InputError(
            "cannot tell how long a price lasts: send consecutive slots of at most an hour, "
            "or rows with 'start' and 'end'"
        )
    latest = np.maximum(np.searchsorted(regular, np.arange(len(unique)), side="right") - 1, 0)
    lengths = steps[regular[latest]]
    lengths[:-1] = np.minimum(lengths[:-1], steps)
    return lengths[place]
