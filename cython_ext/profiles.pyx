"""Exponentially weighted means: running ones, and ones by slot, such as the hour of the day.

Missing values are skipped. The first values get the plain mean, until that would weigh a new one
less than the rate. A mean is NaN until it has had a value.
"""

from libc.math cimport isfinite
from libc.stdint cimport int64_t


def smooth(
    const double[:, :] values,   # in
    const double[::1] rates,     # in
    double[::1] means,           # in and out
    double[::1] counts,          # in and out
    double[:, ::1] result,       # out
):
    """The running mean of each column.

    values, result: (n_hours, n_series)
    rates, means, counts: (n_series,)
    """
    cdef:
        Py_ssize_t n_hours = values.shape[0]
        Py_ssize_t n_series = values.shape[1]
        Py_ssize_t t, j

    if not (
        result.shape[0] == n_hours
        and result.shape[1] == rates.shape[0] == means.shape[0] == counts.shape[0] == n_series
    ):
        raise ValueError("the shapes of the series, the state and the result disagree")

    with nogil:
        for t in range(n_hours):
            for j in range(n_series):
                _add(values[t, j], rates[j], &means[j], &counts[j])
                result[t, j] = means[j]


def track(
    const double[:, :] values,     # in
    const int64_t[::1] slots,      # in
    double rate,
    bint borrows,
    double[:, ::1] means,          # in and out
    double[:, ::1] counts,         # in and out
    double[:, ::1] before,         # out
    double[:, :, ::1] ahead,       # out
):
    """Add each hour's value to the mean of its slot, then look up the slots of the hours ahead.

    If it `borrows`, a slot with no value of its own has the latest value from a slot that is a
    multiple of 24 away, or else the latest of all.

    values, before: (n_series, n_hours); `before` is the slot's mean before the value was added
    slots: (n_hours + n_horizons,), from the first value's hour on
    means, counts: (n_series, n_slots)
    ahead: (n_series, n_hours, n_horizons)
    """
    cdef:
        Py_ssize_t n_series = ahead.shape[0]
        Py_ssize_t n_hours = ahead.shape[1]
        Py_ssize_t n_horizons = ahead.shape[2]
        Py_ssize_t n_slots = means.shape[1]
        Py_ssize_t j, t, k, slot
        bint is_lending

    if not (
        values.shape[0] == means.shape[0] == counts.shape[0] == before.shape[0] == n_series
        and values.shape[1] == before.shape[1] == n_hours
        and slots.shape[0] == n_hours + n_horizons
        and counts.shape[1] == n_slots
    ):
        raise ValueError("the shapes of the series, the state and the result disagree")
    for t in range(slots.shape[0]):
        if not 0 <= slots[t] < n_slots:
            raise ValueError(f"there is no slot {slots[t]}")

    with nogil:
        for j in range(n_series):
            is_lending = borrows
            for t in range(n_hours):
                slot = slots[t]
                before[j, t] = means[j, slot]
                _add(values[j, t], rate, &means[j, slot], &counts[j, slot])
                if is_lending and isfinite(values[j, t]):
                    is_lending = _lend(values[j, t], slot, &means[j, 0], &counts[j, 0], n_slots)
                for k in range(n_horizons):
                    ahead[j, t, k] = means[j, slots[t + 1 + k]]


cdef inline void _add(double value, double rate, double* mean, double* count) noexcept nogil:
    if isfinite(value):
        count[0] += 1
        if count[0] == 1 or rate == 1:
            mean[0] = value
        elif count[0] * rate < 1:
            mean[0] += (value - mean[0]) / count[0]
        else:
            mean[0] += (value - mean[0]) * rate


cdef bint _lend(
    double value, Py_ssize_t slot, double* means, const double* counts, Py_ssize_t n_slots
) noexcept nogil:
    """Tells whether any slot is still without a value of its own."""
    cdef:
        Py_ssize_t hour, other
        double n_values
        bint any_empty = False

    for hour in range(24):
        n_values = 0
        for other in range(hour, n_slots, 24):
            n_values += counts[other]
        for other in range(hour, n_slots, 24):
            if counts[other] == 0:
                any_empty = True
                if n_values == 0 or hour == slot % 24:
                    means[other] = value
    return any_empty
