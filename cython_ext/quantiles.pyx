"""Online calibration of quantiles, one set per horizon."""

cdef double WIDEST = 20  # in widths; bounds an offset that a one-sided load keeps pushing


def calibrate(
    const double[::1] load,          # in
    const double[:, ::1] mean,       # in
    const double[:, ::1] width,      # in
    const double[::1] levels,        # in
    const double[::1] steps,         # in
    Py_ssize_t first_slot,
    double[:, ::1] offsets,          # in and out
    double[:, :, ::1] pending,       # in and out
    double[:, :, ::1] quantiles,     # out
):
    """Lay quantiles around each forecast, and move them by how earlier ones fared.

    Each offset follows the gradient of the pinball loss of the quantile as it was issued. So in
    the long run the share of loads below it equals its level, whatever their distribution.

    load: (n_hours,)
    mean, width: (n_hours, n_horizons), of the forecasts issued at each hour
    levels, steps: (n_levels,), the levels in rising order
    first_slot: the number of the first hour, modulo n_horizons
    offsets: (n_horizons, n_levels), in widths
    pending: (n_horizons, n_horizons, n_levels), the quantiles issued, by the slot of their hour
    quantiles: (n_hours, n_horizons, n_levels), in order and not below zero
    """
    cdef:
        Py_ssize_t n_hours = mean.shape[0]
        Py_ssize_t n_horizons = mean.shape[1]
        Py_ssize_t n_levels = levels.shape[0]
        Py_ssize_t t, k, i, slot
        double floor, value

    if not (
        load.shape[0] == width.shape[0] == quantiles.shape[0] == n_hours
        and width.shape[1] == quantiles.shape[1] == offsets.shape[0] == n_horizons
        and pending.shape[0] == pending.shape[1] == n_horizons > first_slot >= 0
        and steps.shape[0] == offsets.shape[1] == pending.shape[2] == quantiles.shape[2] == n_levels
    ):
        raise ValueError("the shapes of the series, the state and the result disagree")

    with nogil:
        for t in range(n_hours):
            slot = (first_slot + t) % n_horizons
            for k in range(n_horizons):
                for i in range(n_levels):
                    # A missing load moves nothing. Nor does a tie, such as zero on zero.
                    value = offsets[k, i] + steps[i] * (
                        levels[i] * (load[t] > pending[slot, k, i])
                        - (1 - levels[i]) * (load[t] < pending[slot, k, i])
                    )
                    offsets[k, i] = min(max(value, -WIDEST), WIDEST)
            for k in range(n_horizons):
                slot = slot + 1 if slot + 1 < n_horizons else 0
                floor = 0
                for i in range(n_levels):
                    value = mean[t, k] + width[t, k] * offsets[k, i]
                    floor = floor if value < floor else value  # NaN passes: no forecast yet
                    quantiles[t, k, i] = pending[slot, k, i] = floor
