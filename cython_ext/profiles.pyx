"""Exponentially weighted means by slot, such as the hour of the day or of the week."""

from libc.math cimport isfinite
from libc.stdint cimport int64_t


def track(
    const double[:] values,      # in
    const int64_t[::1] slots,    # in
    double rate,
    double[::1] means,           # in and out
    double[::1] counts,          # in and out
    double[:, ::1] ahead,        # out
):
    """Add each hour's value to the mean of its slot, then look up the slots of the hours ahead.

    A slot's first values get the plain mean, until that would weigh a new one less than `rate`.

    values: (n_hours,)
    slots: (n_hours + n_horizons,), from the first value's hour on
    means, counts: (n_slots,); a mean is NaN until its slot has had a value
    ahead: (n_hours, n_horizons)
    """
    cdef:
        Py_ssize_t n_hours = ahead.shape[0]
        Py_ssize_t n_horizons = ahead.shape[1]
        Py_ssize_t n_slots = means.shape[0]
        Py_ssize_t t, k, slot

    if not (
        values.shape[0] == n_hours
        and slots.shape[0] == n_hours + n_horizons
        and counts.shape[0] == n_slots
    ):
        raise ValueError("the shapes of the series, the state and the result disagree")
    for t in range(slots.shape[0]):
        if not 0 <= slots[t] < n_slots:
            raise ValueError(f"there is no slot {slots[t]}")

    with nogil:
        for t in range(n_hours):
            slot = slots[t]
            if isfinite(values[t]):
                counts[slot] += 1
                if counts[slot] == 1 or rate == 1:
                    means[slot] = values[t]
                else:
                    means[slot] += max(rate, 1 / counts[slot]) * (values[t] - means[slot])
            for k in range(n_horizons):
                ahead[t, k] = means[slots[t + 1 + k]]
