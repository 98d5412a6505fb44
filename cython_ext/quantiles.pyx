"""Online calibration of quantiles, one set per horizon."""

from libc.math cimport isfinite


def calibrate(
    const double[:, ::1] errors,     # in
    const double[:, ::1] mean,       # in
    const double[:, ::1] width,      # in
    const double[::1] levels,        # in
    const double[::1] steps,         # in
    double[:, ::1] offsets,          # in and out
    double[:, :, ::1] quantiles,     # out
):
    """Track the quantiles of the errors, and lay them around each forecast.

    Each offset follows the gradient of the pinball loss, so in the long run the share of errors
    below it equals its level, whatever their distribution.

    errors: (n_hours, n_horizons), of the forecasts for each hour, in the widths they were given
    mean, width: (n_hours, n_horizons), of the forecasts issued at each hour
    levels, steps: (n_levels,), the levels in rising order
    offsets: (n_horizons, n_levels), in widths
    quantiles: (n_hours, n_horizons, n_levels), in order and not below zero
    """
    cdef:
        Py_ssize_t n_hours = errors.shape[0]
        Py_ssize_t n_horizons = errors.shape[1]
        Py_ssize_t n_levels = levels.shape[0]
        Py_ssize_t t, k, i
        double error, floor, value

    if not (
        mean.shape[0] == width.shape[0] == quantiles.shape[0] == n_hours
        and mean.shape[1] == width.shape[1] == quantiles.shape[1] == offsets.shape[0] == n_horizons
        and steps.shape[0] == offsets.shape[1] == quantiles.shape[2] == n_levels
    ):
        raise ValueError("the shapes of the series, the state and the result disagree")

    with nogil:
        for t in range(n_hours):
            for k in range(n_horizons):
                error = errors[t, k]
                if isfinite(error):
                    for i in range(n_levels):
                        offsets[k, i] += steps[i] * (levels[i] - (error < offsets[k, i]))
                floor = 0
                for i in range(n_levels):
                    value = mean[t, k] + width[t, k] * offsets[k, i]
                    floor = floor if value < floor else value  # NaN passes: no forecast yet
                    quantiles[t, k, i] = floor
