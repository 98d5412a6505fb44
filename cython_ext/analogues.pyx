"""Finding the past days that were most like today, and what followed on them."""

from libc.math cimport INFINITY, NAN, isfinite
from libc.stdint cimport int64_t

cdef enum:
    MOST_NEIGHBOURS = 64
    MOST_COLUMNS = 32


def follow(
    const double[:, ::1] values,    # in
    const double[:, ::1] keys,      # in
    const double[:, ::1] weights,   # in
    const int64_t[::1] of_day,      # in
    const double[::1] age_costs,    # in
    Py_ssize_t n_neighbours,
    Py_ssize_t first_hour,
    float[:, ::1] past_values,      # in and out
    float[:, ::1] past_keys,        # in and out
    double[:, :, ::1] ahead,        # out
    double[:, ::1] like_keys,       # out
):
    """Remember each hour, and average what came after the nearest ones at its time of day.

    The distance is the weighted sum of the keys' squared differences, plus a cost of age. A
    neighbour's weight falls in a line, to zero at the distance of the first one that is left out.

    values: (n_hours, n_series); an hour counts where the first is known
    keys, weights, like_keys: (n_hours, n_keys); the last is the neighbours' mean
    of_day: (n_hours,), the local hour
    age_costs: (n_days,), from yesterday back
    past_values: (24 * (n_days + 1), n_series), by the hour's number, NaN at first
    past_keys: (24 * (n_days + 1), 1 + n_keys) likewise, with the local hour first
    ahead: (n_series, n_hours, n_horizons); NaN where no neighbour has a value
    """
    cdef:
        Py_ssize_t n_hours = values.shape[0], n_series = values.shape[1], n_keys = keys.shape[1]
        Py_ssize_t n_days = age_costs.shape[0], n_past = past_values.shape[0]
        Py_ssize_t n_horizons = ahead.shape[2]
        Py_ssize_t t, day, i, j, k, now, lag, row, n_found, n_wanted, n_seen, shift
        Py_ssize_t lags[MOST_NEIGHBOURS + 1]
        double distances[MOST_NEIGHBOURS + 1]
        double sums[MOST_COLUMNS]
        double distance, gap, total, weight

    if not (
        keys.shape[0] == weights.shape[0] == of_day.shape[0] == like_keys.shape[0] == n_hours
        and weights.shape[1] == like_keys.shape[1] == past_keys.shape[1] - 1 == n_keys
        and past_keys.shape[0] == n_past == 24 * (n_days + 1)
        and past_values.shape[1] == ahead.shape[0] == n_series <= MOST_COLUMNS
        and ahead.shape[1] == n_hours
        and 0 < n_neighbours <= MOST_NEIGHBOURS
        and first_hour >= 0
    ):
        raise ValueError("the shapes of the series, the state and the result disagree")

    with nogil:
        for t in range(n_hours):
            now = (first_hour + t) % n_past
            past_keys[_by_time_of_day(now, n_past), 0] = of_day[t]
            for j in range(n_keys):
                past_keys[_by_time_of_day(now, n_past), 1 + j] = keys[t, j]
            for j in range(n_series):
                past_values[now, j] = values[t, j]

            n_found = n_seen = shift = 0
            for day in range(n_days):
                lag = 24 * (day + 1) + shift
                row = _by_time_of_day(_back(now, lag, n_past), n_past)
                if past_keys[row, 0] != of_day[t]:
                    if not isfinite(past_keys[row, 0]):
                        break
                    # The clocks have changed since.
                    shift += 1 if (<int>past_keys[row, 0] - of_day[t] + 24) % 24 == 1 else -1
                    shift = min(max(shift, -2), 2)
                    continue
                distance = age_costs[day]
                for j in range(n_keys):
                    gap = keys[t, j] - past_keys[row, 1 + j]
                    distance += weights[t, j] * gap * gap
                n_seen += distance < INFINITY
                if distance < (distances[n_neighbours] if n_found > n_neighbours else INFINITY):
                    i, n_found = min(n_found, n_neighbours), min(n_found + 1, n_neighbours + 1)
                    while i > 0 and distances[i - 1] > distance:
                        distances[i], lags[i], i = distances[i - 1], lags[i - 1], i - 1
                    distances[i], lags[i] = distance, lag

            n_wanted = min(n_found - 1, 2 + n_seen // 4)
            for i in range(n_wanted):
                distances[i] = distances[n_wanted] - distances[i] + 1e-9
            for j in range(n_keys):
                total = gap = 0
                for i in range(n_wanted):
                    row = _by_time_of_day(_back(now, lags[i], n_past), n_past)
                    total, gap = total + distances[i], gap + distances[i] * past_keys[row, 1 + j]
                like_keys[t, j] = gap / total if total else NAN
            for k in range(n_horizons):
                total = 0
                for j in range(n_series):
                    sums[j] = 0
                for i in range(n_wanted):
                    row = _back(now, lags[i] - 1 - k, n_past) if lags[i] > k else -1
                    if row >= 0 and isfinite(past_values[row, 0]):
                        weight, total = distances[i], total + distances[i]
                        for j in range(n_series):
                            sums[j] += weight * past_values[row, j]
                total = 1 / total if total else NAN
                for j in range(n_series):
                    ahead[j, t, k] = sums[j] * total


cdef inline Py_ssize_t _back(Py_ssize_t row, Py_ssize_t lag, Py_ssize_t n_rows) noexcept nogil:
    return row - lag if row >= lag else row - lag + n_rows


cdef inline Py_ssize_t _by_time_of_day(Py_ssize_t row, Py_ssize_t n_rows) noexcept nogil:
    """Keys are laid out so that a search reads them in order."""
    return row % 24 * (n_rows // 24) + row // 24
