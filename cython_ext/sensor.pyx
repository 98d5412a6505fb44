"""Judging an outdoor sensor against the weather forecast."""

from libc.math cimport NAN, fabs, fmax, fmin, isnan


cpdef enum:
    # The verdicts.
    SOUND = 0
    STUCK = 1
    OFF = 2
    # The layout of the state.
    EXPECTED = 0     # of the next hour
    HELD = 1         # the value that it has shown lately,
    HELD_HOURS = 2   # for how long,
    LOWEST = 3       # and the range of the forecasts meanwhile
    HIGHEST = 4
    BIAS = 5         # its usual distance from the forecast
    BAD_DAYS = 6     # a fading count
    QUIET_HOURS = 7  # since the last one was counted
    IS_OFF = 8
    STATE_SIZE = 9

cdef double STILL = 0.25  # K
cdef double TOO_WARM = 5, TOO_COLD = -10  # a site can lie in a pool of cold air, but not of warm


def judge(
    double[:] measured,        # in and out
    const double[:] expected,
    double[::1] state,         # in and out
    double[::1] verdicts,      # out
):
    """Make a temperature missing while the sensor is stuck, or often far from the forecast.

    It is stuck when it holds still for 12 hours in which the forecast moves by 3 K, or for 48.
    It is off from its third bad day in about a week, until about a week without one.

    measured: (n_hours,) in °C
    expected: (n_hours,), the forecast of the hour after each, or NaN
    state: (STATE_SIZE,), NaN at first
    """
    cdef:
        Py_ssize_t t
        double value, forecast, error
        double* s = &state[0]

    if state.shape[0] != STATE_SIZE or not len(measured) == len(expected) == len(verdicts):
        raise ValueError("the shapes of the series and the state disagree")

    with nogil:
        if isnan(s[<int>BIAS]):
            s[<int>BIAS] = s[<int>BAD_DAYS] = s[<int>IS_OFF] = 0
            s[<int>QUIET_HOURS] = 24
        for t in range(measured.shape[0]):
            value, forecast, s[<int>EXPECTED] = measured[t], s[<int>EXPECTED], expected[t]
            s[<int>BAD_DAYS] *= 1 - 1.0 / 168
            s[<int>QUIET_HOURS] += 1
            verdicts[t] = SOUND
            if isnan(value):
                continue
            if _is_stuck(value, forecast, s):
                measured[t], verdicts[t] = NAN, STUCK
                continue
            error = value - forecast - s[<int>BIAS]
            if TOO_COLD < error < TOO_WARM:
                s[<int>BIAS] += 0.01 * error
            elif not isnan(error) and s[<int>QUIET_HOURS] >= 20:
                s[<int>BAD_DAYS], s[<int>QUIET_HOURS] = fmin(s[<int>BAD_DAYS] + 1, 3), 0
            s[<int>IS_OFF] = s[<int>BAD_DAYS] > (1 if s[<int>IS_OFF] else 2.1)
            if s[<int>IS_OFF] and not isnan(error):
                measured[t], verdicts[t] = NAN, OFF
            elif error > 2 * TOO_WARM or error < 2 * TOO_COLD:
                measured[t] = NAN


cdef bint _is_stuck(double value, double forecast, double* s) noexcept nogil:
    if not fabs(value - s[<int>HELD]) <= STILL:
        s[<int>HELD], s[<int>HELD_HOURS], s[<int>LOWEST], s[<int>HIGHEST] = value, 0, NAN, NAN
    s[<int>HELD_HOURS] += 1
    s[<int>LOWEST] = fmin(s[<int>LOWEST], forecast)
    s[<int>HIGHEST] = fmax(s[<int>HIGHEST], forecast)
    return s[<int>HELD_HOURS] >= (12 if s[<int>HIGHEST] - s[<int>LOWEST] >= 3 else 48)
