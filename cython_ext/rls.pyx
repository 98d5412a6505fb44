"""A bank of k-step recursive least squares estimators, one per horizon."""

from libc.stddef cimport ptrdiff_t


cdef extern from "rls_paths.h" nogil:
    enum:
        GROUP
        MAX_REGRESSORS

    ctypedef struct Table:
        const char* data
        ptrdiff_t hour_stride, horizon_stride

    ctypedef struct Bank:
        ptrdiff_t n_hours, n_horizons, n_regressors
        Table regressors[MAX_REGRESSORS]
        Table target
        const double* forgetting
        const double* prior
        double tolerance
        double* mean_error
        double* coefficients
        double* diagonal
        double* upper
        double* forecast

    ctypedef struct Path:
        const char* name
        void (*run)(const Bank*) noexcept nogil

    int find_paths(Path* paths)


cdef Path paths[3]
cdef int n_paths = find_paths(paths)

GROUP_SIZE = GROUP
PATHS = tuple([paths[i].name.decode() for i in range(n_paths)])  # slowest first


def run(
    terms,                              # in
    const double[:, :] target,          # in
    const double[::1] forgetting,       # in
    const double[:, ::1] prior,         # in
    double tolerance,
    double[:, :, ::1] mean_error,       # in and out
    double[:, :, ::1] coefficients,     # in and out
    double[:, :, ::1] diagonal,         # in and out
    double[:, :, ::1] upper,            # in and out
    double[:, ::1] forecast,            # out
    str path,
):
    """For each hour, learn from its target and then forecast every horizon.

    terms: arrays of (n, n_horizons + n_hours, n_horizons), with any strides, that together hold
        n_regressors tables. Row t of a table is what was known at hour t, and the first
        n_horizons rows come before the first target.
    target, forecast: (n_hours, n_horizons)
    forgetting: (n_horizons,)
    prior: (n_hours, n_regressors), the cap on each element of `diagonal`
    tolerance: an error of more than this many mean errors gets Huber's weight
    mean_error: (n_groups, 1, GROUP_SIZE)
    coefficients, diagonal: (n_groups, n_regressors, GROUP_SIZE)
    upper: (n_groups, n_regressors * (n_regressors - 1) / 2, GROUP_SIZE), column by column
    """
    cdef:
        Py_ssize_t n_hours = forecast.shape[0]
        Py_ssize_t n_horizons = forgetting.shape[0]
        Py_ssize_t n_regressors = prior.shape[1]
        Py_ssize_t n_groups = (n_horizons + GROUP - 1) // GROUP
        Py_ssize_t n_upper = n_regressors * (n_regressors - 1) // 2
        Py_ssize_t n_tables = 0, j
        Path chosen = paths[PATHS.index(path)]
        const double[:, :, :] term
        Bank bank

    if not 0 < n_regressors <= MAX_REGRESSORS:
        raise ValueError(f"a bank takes 1 to {MAX_REGRESSORS} regressors, not {n_regressors}")
    if not (
        target.shape[0] == prior.shape[0] == n_hours
        and target.shape[1] == forecast.shape[1] == n_horizons
        and _holds(mean_error, n_groups, 1)
        and _holds(coefficients, n_groups, n_regressors)
        and _holds(diagonal, n_groups, n_regressors)
        and _holds(upper, n_groups, n_upper)
    ):
        raise ValueError("the shapes of the target, the state and the forecast disagree")
    if n_hours == 0 or n_horizons == 0:
        return

    terms = tuple(terms)  # keeps the buffers alive while the GIL is released
    if sum([len(tables) for tables in terms]) != n_regressors:
        raise ValueError(f"the terms do not hold {n_regressors} regressors")
    for term in terms:
        if term.shape[1] != n_horizons + n_hours or term.shape[2] != n_horizons:
            raise ValueError("a term needs n_horizons + n_hours rows of n_horizons values")
        for j in range(term.shape[0]):
            bank.regressors[n_tables] = _table(&term[j, 0, 0], term.strides[1], term.strides[2])
            n_tables += 1

    bank.n_hours, bank.n_horizons, bank.n_regressors = n_hours, n_horizons, n_regressors
    bank.target = _table(&target[0, 0], target.strides[0], target.strides[1])
    bank.forgetting = &forgetting[0]
    bank.prior = &prior[0, 0]
    bank.tolerance = tolerance
    bank.mean_error = &mean_error[0, 0, 0]
    bank.coefficients = &coefficients[0, 0, 0]
    bank.diagonal = &diagonal[0, 0, 0]
    bank.upper = &upper[0, 0, 0] if n_upper else bank.diagonal  # never read when it is empty
    bank.forecast = &forecast[0, 0]
    with nogil:
        chosen.run(&bank)


cdef bint _holds(double[:, :, ::1] state, Py_ssize_t n_groups, Py_ssize_t n_elements) noexcept:
    return state.shape[0] == n_groups and state.shape[1] == n_elements and state.shape[2] == GROUP


cdef Table _table(const double* data, ptrdiff_t hour_stride, ptrdiff_t horizon_stride) noexcept:
    return Table(<const char*>data, hour_stride, horizon_stride)
