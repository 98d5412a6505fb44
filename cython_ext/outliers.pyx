"""Screening a load for wild values."""

from libc.math cimport NAN, fabs, fmin, isfinite, isnan


cpdef enum:
    # The layout of the state. The latest load at each hour of the day comes first.
    LATEST = 24
    PEAK = 25    # the largest recent jump
    LEVEL = 26   # the mean size of the load
    COUNT = 27
    HIGHEST = 28  # the highest load of the last years
    N_WILD = 29   # a fading count of the hours far above that
    STATE_SIZE = 30


def screen(
    double[::1] load,       # in and out
    Py_ssize_t first_slot,
    double peak_factor,
    double peak_memory,
    double level_factor,
    double wild_hours,
    double[::1] state,      # in and out
    double[::1] highest,    # out
):
    """Make a load missing if it is far from both the hour before and the day before.

    Far is more than `peak_factor` times the largest recent jump, and more than `level_factor`
    times the mean load. A lasting change passes from its second hour on, as that is near the first.
    One to over `peak_factor` times the highest load passes only after `wild_hours` of them.

    load, highest: (n_hours,); the second is the highest load that has passed, slowly fading
    first_slot: the first hour's place in the day, 0 to 23
    state: (STATE_SIZE,), NaN at first
    """
    cdef:
        Py_ssize_t t, slot
        double value, jump, limit
        double peak, level, count
        bint is_wild

    if state.shape[0] != STATE_SIZE or len(highest) != len(load) or not 0 <= first_slot < 24:
        raise ValueError("an array has the wrong size, or the first slot is outside the day")

    with nogil:
        peak, level, count = state[<int>PEAK], state[<int>LEVEL], state[<int>COUNT]
        if isnan(count):
            peak = level = count = state[<int>HIGHEST] = state[<int>N_WILD] = 0
        for t in range(load.shape[0]):
            slot, value = (first_slot + t) % 24, load[t]
            highest[t] = state[<int>HIGHEST]
            if not isfinite(value):
                continue
            # The first day may not have shown the highest load, so then only an absurd one is wild.
            limit = (peak_factor if count > 24 else 30) * state[<int>HIGHEST]
            is_wild = count > 1 and value > limit > 0
            state[<int>N_WILD] = (1 - 1.0 / 168) * state[<int>N_WILD] + is_wild
            if is_wild and state[<int>N_WILD] <= wild_hours:
                load[t] = NAN
                continue
            count += 1
            jump = fmin(fabs(value - state[<int>LATEST]), fabs(value - state[slot]))
            # Little is known of the jumps in the first days, so only absurd ones are refused.
            limit = max(peak_factor * peak, (level_factor + 100 / count) * level)
            state[<int>LATEST] = value
            if jump > limit > 0 and not is_wild:
                load[t], jump = NAN, limit
            else:
                state[slot] = value
                state[<int>HIGHEST] = max(state[<int>HIGHEST] * (1 - 1.0 / 20000), value)
                highest[t] = state[<int>HIGHEST]
                level += (fabs(value) - level) / min(count, 8760)
            peak *= 1 - 1 / peak_memory
            if jump > peak:
                peak = jump
        state[<int>PEAK], state[<int>LEVEL], state[<int>COUNT] = peak, level, count
