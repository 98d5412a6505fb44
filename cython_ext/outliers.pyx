"""Screening a load for wild values."""

from libc.math cimport NAN, fabs, fmin, isfinite, isnan


cpdef enum:
    # The layout of the state. The latest load at each hour of the day comes first.
    LATEST = 24
    PEAK = 25    # the largest recent jump
    LEVEL = 26   # the mean size of the load
    COUNT = 27
    HIGHEST = 28  # the highest load of about the last year
    N_WILD = 29   # hours in a row far above that
    STATE_SIZE = 30


def screen(
    double[::1] load,       # in and out
    Py_ssize_t first_slot,
    double peak_factor,
    double peak_memory,
    double level_factor,
    double wild_hours,
    double[::1] state,      # in and out
):
    """Make a load missing if it is far from both the hour before and the day before.

    Far is more than `peak_factor` times the largest recent jump, and more than `level_factor`
    times the mean load. A lasting change passes from its second hour on, as that is near the first.
    One to over `peak_factor` times the highest load passes only after `wild_hours`.

    load: (n_hours,)
    first_slot: the first hour's place in the day, 0 to 23
    state: (STATE_SIZE,), NaN at first
    """
    cdef:
        Py_ssize_t t, slot
        double value, jump, limit
        double peak, level, count

    if state.shape[0] != STATE_SIZE or not 0 <= first_slot < 24:
        raise ValueError("the state has the wrong size, or the first slot is outside the day")

    with nogil:
        peak, level, count = state[<int>PEAK], state[<int>LEVEL], state[<int>COUNT]
        if isnan(count):
            peak = level = count = state[<int>HIGHEST] = state[<int>N_WILD] = 0
        for t in range(load.shape[0]):
            slot, value = (first_slot + t) % 24, load[t]
            if not isfinite(value):
                continue
            if count > 24 and value > peak_factor * state[<int>HIGHEST] > 0:
                state[<int>N_WILD] += 1
                if state[<int>N_WILD] <= wild_hours:
                    load[t] = NAN
                    continue
            else:
                state[<int>N_WILD] = 0
            count += 1
            jump = fmin(fabs(value - state[<int>LATEST]), fabs(value - state[slot]))
            # Little is known of the jumps in the first days, so only absurd ones are refused.
            limit = max(peak_factor * peak, (level_factor + 100 / count) * level)
            state[<int>LATEST] = value
            if jump > limit > 0:
                load[t], jump = NAN, limit
            else:
                state[slot] = value
                state[<int>HIGHEST] = max(state[<int>HIGHEST] * (1 - 1.0 / 8760), value)
                level += (fabs(value) - level) / min(count, 8760)
            peak *= 1 - 1 / peak_memory
            if jump > peak:
                peak = jump
        state[<int>PEAK], state[<int>LEVEL], state[<int>COUNT] = peak, level, count
