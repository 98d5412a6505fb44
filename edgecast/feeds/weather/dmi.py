"""DMI's forecast EDR, as CoverageJSON or GeoJSON. Its unit labels are wrong, so none is read."""

from collections.abc import Callable

import numpy as np

from edgecast.feeds.payload import (
    as_list,
    as_object,
    as_rows,
    as_times,
    dig,
    number_column,
    parallel_numbers,
    time_column,
)
from edgecast.feeds.weather.signal import Signal, humidity_from_dew_point, radiation_from_total
from edgecast.feeds.weather.units import ZERO_CELSIUS
from edgecast.series import Floats, Integers


def matches(document: object) -> bool:
    features = dig(document, "features")
    if isinstance(features, list):
        return any(dig(feature, "properties", "step") for feature in features)
    return dig(document, "domain") is not None and dig(document, "ranges") is not None


def read(document: object) -> list[Signal]:
    return _read_geojson(document) if dig(document, "features") else _read_coverage(document)


def _read_geojson(document: object) -> list[Signal]:
    features = as_rows(dig(document, "features"), "'features'")
    rows = [as_object(feature.get("properties"), "'properties'") for feature in features]
    return _signals(time_column(rows, "step"), lambda name: number_column(rows, name))


def _read_coverage(document: object) -> list[Signal]:
    what = "'domain.axes.t.values'"
    times = as_times(as_list(dig(document, "domain", "axes", "t", "values"), what), what)

    def column(name: str) -> Floats:
        values = dig(document, "ranges", name, "values")
        if values is None:
            return np.full(len(times), np.nan)
        return parallel_numbers(values, f"'{name}'", times)

    return _signals(times, column)


def _signals(times: Integers, column: Callable[[str], Floats]) -> list[Signal]:
    temperature = column("temperature-2m") - ZERO_CELSIUS
    dew_point = column("dew-point-temperature-2m") - ZERO_CELSIUS
    return [
        Signal("temperature", times, temperature),
        radiation_from_total(times, column("global-radiation-flux")),
        Signal("radiation", times, column("downward-short-wave-radiation-flux-instant")),
        Signal("wind_speed", times, column("wind-speed-10m")),
        Signal("wind_speed", times, column("wind-speed")),
        Signal("wind_direction", times, column("wind-dir-10m")),
        Signal("wind_direction", times, column("wind-dir")),
        Signal("humidity", times, column("relative-humidity-2m")),
        humidity_from_dew_point(times, temperature, dew_point),
        # A full sky may come out a hair above 1.
        Signal("cloud_cover", times, (100 * column("fraction-of-cloud-cover")).round(1)),
    ]
