"""Completing one weather variable, so that a model has a value for every hour."""

from libc.math cimport isfinite, isnan


cpdef enum:
    # The layout of the state. The daily shape comes first.
    LATEST = 24   # the value of the latest hour
    NEXT = 25     # what was expected of the hour after it
    STATE_SIZE = 26


def complete(
    double[::1] observed,     # in and out
    double[:, ::1] expected,  # in and out
    Py_ssize_t first_slot,
    double shape_rate,
    double persistence,
    double[::1] state,        # in and out
):
    """Fill the gaps in the observations and in the forecasts.

    An hour that was not observed takes the last forecast of it. Where a forecast ends, it goes on
    along the daily shape, and keeps `persistence` of its distance from that shape each hour.
    Values stay NaN only until the variable is first known.

    observed: (n_hours,)
    expected: (n_hours, n_horizons)
    first_slot: the first hour's place in the day, 0 to 23
    state: (STATE_SIZE,), NaN at first
    """
    cdef:
        Py_ssize_t n_hours = expected.shape[0]
        Py_ssize_t n_horizons = expected.shape[1]
        Py_ssize_t t, k, slot
        double value

    if observed.shape[0] != n_hours or state.shape[0] != STATE_SIZE or n_horizons == 0:
        raise ValueError("the shapes of the series and the state disagree")
    if not 0 <= first_slot < 24:
        raise ValueError("the first slot is outside the day")

    with nogil:
        for t in range(n_hours):
            slot = (first_slot + t) % 24
            value = observed[t] if isfinite(observed[t]) else state[<int>NEXT]
            if isfinite(value):
                if isnan(state[slot]):
                    state[slot] = value
                state[slot] += shape_rate * (value - state[slot])
            else:
                value = _go_on(state[<int>LATEST], &state[0], slot, persistence)
            observed[t] = state[<int>LATEST] = value

            state[<int>NEXT] = expected[t, 0]
            for k in range(n_horizons):
                slot = slot + 1 if slot < 23 else 0
                if not isfinite(expected[t, k]):
                    expected[t, k] = _go_on(value, &state[0], slot, persistence)
                value = expected[t, k]


cdef inline double _go_on(
    double before, const double* shape, Py_ssize_t slot, double persistence
) noexcept nogil:
    """The value of the hour in `slot`, given that of the hour before."""
    cdef double distance = before - shape[(slot + 23) % 24]
    if isnan(shape[slot]) or isnan(distance):
        return before
    return shape[slot] + persistence * distance
