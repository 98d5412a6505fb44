"""edgecast's own form: rows with `time`, the end of an hour, and that hour's mean `solar_kw`."""

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.payload import as_rows, dig, number_column, time_column
from edgecast.feeds.timeline import in_order
from edgecast.series import HOUR, Floats, stamp


def matches(document: object) -> bool:
    return dig(document, "hours") is not None


def read(document: object, hours: range) -> Floats:
    rows = as_rows(dig(document, "hours"), "'hours'")
    if not any("solar_kw" in row for row in rows):
        raise InputError("the rows of 'hours' need 'time' and 'solar_kw'")
    times, kw = in_order(time_column(rows, "time"), number_column(rows, "solar_kw"), "'solar_kw'")
    if (is_off := times % HOUR != 0).any():
        raise InputError(f"'time' must end a whole UTC hour, unlike {stamp(int(times[is_off][0]))}")
    by_hour = dict(zip((times // HOUR).tolist(), kw.tolist(), strict=True))
    return np.array([by_hour.get(hour, np.nan) for hour in hours])
