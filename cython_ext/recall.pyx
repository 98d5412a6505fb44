"""Carrying the forecasts that are still to come due from one block of hours to the next."""

from libc.string cimport memcpy


def carry(
    double[:, :, ::1] term,    # in and out
    double[:, ::1] pending,    # in and out
):
    """Fill a term's first n_horizons rows from `pending`, then refill that from its last ones.

    Of the row issued k hours before a block, only the horizons from k on concern the block. The
    rest of those rows is neither stored nor filled, which halves the state and the copying.

    term: (n_tables, n_horizons + n_hours, n_horizons)
    pending: (n_tables, n_horizons * (n_horizons + 1) / 2)
    """
    cdef:
        Py_ssize_t n_tables = term.shape[0]
        Py_ssize_t n_horizons = term.shape[2]
        Py_ssize_t n_hours = term.shape[1] - n_horizons
        Py_ssize_t j, row
        double* kept

    if not (
        n_hours >= 0
        and pending.shape[0] == n_tables
        and pending.shape[1] == n_horizons * (n_horizons + 1) // 2 > 0
    ):
        raise ValueError("the shapes of the term and the state disagree")

    with nogil:
        for j in range(n_tables):
            kept = &pending[j, 0]
            for row in range(n_horizons):
                memcpy(&term[j, row, n_horizons - 1 - row], kept, (row + 1) * sizeof(double))
                kept += row + 1
            kept = &pending[j, 0]
            for row in range(n_horizons):
                memcpy(
                    kept, &term[j, n_hours + row, n_horizons - 1 - row], (row + 1) * sizeof(double)
                )
                kept += row + 1
