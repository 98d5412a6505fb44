"""Completing one weather variable, so that a model has a value for every hour."""

from libc.math cimport isfinite, isnan


cpdef enum:
    # The layout of the state. The daily shape comes first.
    LATEST = 24   # the value of the latest hour
    NEXT = 25     # what was expected of the hour after it
    STATE_SIZE = 26


def complete(
    double[:, ::1] outlook,   # in and out
    Py_ssize_t first_slot,
    double shape_rate,
    double persistence,
    double[::1] state,        # in and out
):
    """Fill the gaps in the observations and in the forecasts.

    An hour that was not observed takes the last forecast of it. Where a forecast ends, it goes on
    along the daily shape, and keeps `persistence` of its distance from that shape each hour.
    Values stay NaN only until the variable is first known.

    outlook: (n_hours, 1 + n_horizons), each hour and then its forecast of the next ones
    first_slot: the first hour's place in the day, 0 to 23
    state: (STATE_SIZE,), NaN at first
    """
    cdef:
        Py_ssize_t n_hours = outlook.shape[0]
        Py_ssize_t n_columns = outlook.shape[1]
        Py_ssize_t t, k, slot
        double value

    if state.shape[0] != STATE_SIZE or n_columns < 2:
        raise ValueError("the shapes of the series and the state disagree")
    if not 0 <= first_slot < 24:
        raise ValueError("the first slot is outside the day")

    with nogil:
        for t in range(n_hours):
            slot = (first_slot + t) % 24
            value = outlook[t, 0] if isfinite(outlook[t, 0]) else state[<int>NEXT]
            if isfinite(value):
                if isnan(state[slot]):
                    state[slot] = value
                state[slot] += shape_rate * (value - state[slot])
            else:
                value = _go_on(state[<int>LATEST], &state[0], slot, persistence)
            outlook[t, 0] = state[<int>LATEST] = value

            state[<int>NEXT] = outlook[t, 1]
            for k in range(1, n_columns):
                slot = slot + 1 if slot < 23 else 0
                if not isfinite(outlook[t, k]):
                    outlook[t, k] = _go_on(value, &state[0], slot, persistence)
                value = outlook[t, k]


cdef inline double _go_on(
    double before, const double* shape, Py_ssize_t slot, double persistence
) noexcept nogil:
    """The value of the hour in `slot`, given that of the hour before."""
    cdef double distance = before - shape[(slot + 23) % 24]
    if isnan(shape[slot]) or isnan(distance):
        return before
    return shape[slot] + persistence * distance
