"""A ridge regression with forgetting for each slot, such as each hour of the day."""

from libc.math cimport isfinite, sqrt
from libc.stdint cimport int64_t

cdef enum:
    MOST_REGRESSORS = 32


def by_slot(
    const double[:, :, ::1] outlooks,  # in
    const double[::1] target,          # in
    const int64_t[::1] slots,          # in
    const double[::1] ridge,           # in
    double forgetting,
    double[:, :, ::1] moments,         # in and out
    double[:, ::1] coefficients,       # in and out
    double[::1] before,                # out
    double[:, ::1] ahead,              # out
):
    """Add each hour to the regression of its slot, then apply those of the hours ahead.

    It keeps the sums of products and solves them anew, so an idle regressor cannot wind up.

    outlooks: (n_regressors, n_hours, 1 + n_horizons), each hour and the ones after it
    target, before: (n_hours,); `before` is the slot's forecast before the hour was added
    slots: (n_hours + n_horizons,)
    ridge: (n_regressors,), above zero
    moments: (n_slots, n_regressors + 1, n_regressors), zero at first; the last row is the target's
    coefficients: (n_slots, n_regressors), NaN at first
    ahead: (n_hours, n_horizons)
    """
    cdef:
        Py_ssize_t n = outlooks.shape[0], n_hours = ahead.shape[0], n_horizons = ahead.shape[1]
        Py_ssize_t t, i, j, k, slot
        double x[MOST_REGRESSORS + 1]
        double value

    if not (
        outlooks.shape[1] == target.shape[0] == before.shape[0] == n_hours
        and outlooks.shape[2] == 1 + n_horizons
        and slots.shape[0] == n_hours + n_horizons
        and ridge.shape[0] == moments.shape[2] == coefficients.shape[1] == n <= MOST_REGRESSORS
        and moments.shape[1] == n + 1
        and moments.shape[0] == coefficients.shape[0]
    ):
        raise ValueError("the shapes of the series, the state and the result disagree")
    for t in range(slots.shape[0]):
        if not 0 <= slots[t] < moments.shape[0]:
            raise ValueError(f"there is no slot {slots[t]}")

    with nogil:
        for t in range(n_hours):
            slot, before[t], x[n], value = slots[t], 0, target[t], target[t]
            for j in range(n):
                x[j] = outlooks[j, t, 0]
                before[t], value = before[t] + coefficients[slot, j] * x[j], value + x[j]
            if isfinite(value):
                for i in range(n + 1):
                    for j in range(min(i + 1, n)):
                        moments[slot, i, j] = forgetting * moments[slot, i, j] + x[i] * x[j]
                _solve(&moments[slot, 0, 0], &ridge[0], n, &coefficients[slot, 0])
            for k in range(n_horizons):
                slot, value = slots[t + 1 + k], 0
                for j in range(n):
                    value += coefficients[slot, j] * outlooks[j, t, 1 + k]
                ahead[t, k] = value


cdef void _solve(
    const double* moments, const double* ridge, Py_ssize_t n, double* result
) noexcept nogil:
    """By Cholesky's method. Its last row comes out as the forward substitution."""
    cdef:
        double lower[MOST_REGRESSORS + 1][MOST_REGRESSORS]
        double inverse[MOST_REGRESSORS]
        double value
        Py_ssize_t i, j, k
    for i in range(n + 1):
        for j in range(min(i + 1, n)):
            value = moments[i * n + j]
            for k in range(j):
                value -= lower[i][k] * lower[j][k]
            if i == j:
                inverse[j] = 1 / sqrt(max(value, 0) + ridge[j])
            else:
                lower[i][j] = value * inverse[j]
    for j in range(n - 1, -1, -1):
        value = lower[n][j]
        for k in range(j + 1, n):
            value -= lower[k][j] * result[k]
        result[j] = value * inverse[j]
