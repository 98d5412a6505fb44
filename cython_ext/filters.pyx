"""Low-pass filters that run on observations up to now, and on along the weather forecast."""

from libc.math cimport isfinite, isnan


cdef struct Stages:
    double first, second


def low_pass(
    const double[:, ::1] outlook,   # in
    double first_pole,
    double second_pole,
    double[::1] state,              # in and out
    double[:, ::1] filtered,        # out
):
    """Filter the series of Bacher et al. 2013, eq. 4, for every issue hour and horizon.

    Two first-order stages with unit gain (eq. 8) in series make the two-pole filter (eq. 31);
    a second pole of zero leaves the first-order one. The filter starts at its first input, and
    holds its output over missing ones.

    outlook, filtered: (n_hours, 1 + n_horizons), each hour and then its forecast of the next ones
    state: (2,), the output of each stage; NaN before the first input
    """
    cdef:
        Py_ssize_t n_hours = outlook.shape[0]
        Py_ssize_t n_columns = outlook.shape[1]
        Py_ssize_t t, k
        Stages now, ahead

    if not (
        filtered.shape[0] == n_hours
        and filtered.shape[1] == n_columns > 0
        and state.shape[0] == 2
    ):
        raise ValueError("the shapes of the series, the state and the result disagree")

    with nogil:
        now.first, now.second = state[0], state[1]
        for t in range(n_hours):
            now = _step(now, outlook[t, 0], first_pole, second_pole)
            ahead, filtered[t, 0] = now, now.second
            for k in range(1, n_columns):
                ahead = _step(ahead, outlook[t, k], first_pole, second_pole)
                filtered[t, k] = ahead.second
        state[0], state[1] = now.first, now.second


cdef inline Stages _step(
    Stages stages, double value, double first_pole, double second_pole
) noexcept nogil:
    if not isfinite(value):
        return stages
    if isnan(stages.first):
        stages.first = stages.second = value
    else:
        stages.first = first_pole * stages.first + (1 - first_pole) * value
        stages.second = second_pole * stages.second + (1 - second_pole) * stages.first
    return stages
