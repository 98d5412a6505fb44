"""evcc's solar forecast, from the site's state or /api/tariff/solar: watts at instants."""

from edgecast.feeds.payload import as_numbers, as_object, as_times, dig
from edgecast.feeds.solar.instants import hourly_kw
from edgecast.series import Floats

_PLACES = ("timeseries",), ("solar", "timeseries"), ("forecast", "solar", "timeseries"), ("rates",)


def matches(document: object) -> bool:
    return _rows(document) is not None


def read(document: object, hours: range) -> Floats:
    points = [_point(row) for row in _rows(document) or []]
    times = as_times((time for time, _ in points), "the time of a row")
    return hourly_kw(times, as_numbers((watts for _, watts in points), "the power"), hours)


def _rows(document: object) -> list[object] | None:
    found = (dig(document, *top, *keys) for top in ((), ("result",)) for keys in _PLACES)
    return next((rows for rows in found if isinstance(rows, list)), None)


def _point(row: object) -> tuple[object, object]:
    """evcc itself takes a rate's value to be the power at its start."""
    if isinstance(row, list) and len(row) in (2, 3):
        return row[0], row[-1]
    row = as_object(row, "a row that is not [time, watts]")
    return (row["ts"], row.get("val")) if "ts" in row else (row.get("start"), row.get("value"))
