"""The Finnish Meteorological Institute's point forecasts: XML, as multipointcoverage."""

from typing import TYPE_CHECKING

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.markup import text_at
from edgecast.feeds.payload import as_numbers, as_times, optional_time, show
from edgecast.feeds.weather.signal import Signal, humidity_from_dew_point, radiation_from_total
from edgecast.series import HOUR, Floats, Integers

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_SEVERAL_PLACES = "FMI sent several places; ask it for one"


def matches(root: "Element") -> bool:
    return root.tag in ("FeatureCollection", "ExceptionReport")


def read(root: "Element") -> list[Signal]:
    coverage = _coverage(root)
    times = _times(coverage)
    names = [field.get("name", "").lower() for field in coverage.iter("field")]
    cells = (text_at(coverage, ".//doubleOrNilReasonTupleList") or "").split()
    if len(cells) != len(times) * len(names):
        raise InputError(
            f"FMI sent {len(cells)} values for {len(times)} times and {len(names)} parameters"
        )

    def column(name: str) -> Floats:
        if name.lower() not in names:
            return np.full(len(times), np.nan)
        return as_numbers(cells[names.index(name.lower()) :: len(names)], f"'{name}'")

    temperature, east, north = column("Temperature"), column("WindUMS"), column("WindVMS")
    # At a full hour it is the mean of the hour before; the rows between are interpolated.
    radiation, is_full_hour = column("RadiationGlobal"), times % HOUR == 0
    signals = [
        Signal("temperature", times, temperature),
        radiation_from_total(times, column("RadiationGlobalAccumulation")),
        Signal("radiation", times[is_full_hour], radiation[is_full_hour], HOUR),
        Signal("wind_speed", times, column("WindSpeedMS")),
        Signal("wind_speed", times, np.hypot(east, north)),
        Signal("wind_direction", times, column("WindDirection")),
        Signal("wind_direction", times, np.degrees(np.arctan2(-east, -north)) % 360),
        Signal("humidity", times, column("Humidity")),
        humidity_from_dew_point(times, temperature, column("DewPoint")),
        Signal("cloud_cover", times, column("TotalCloudCover")),
    ]
    if all(np.isnan(signal.values).all() for signal in signals):  # observations have other names
        raise InputError("FMI sent no usable series; ask it for a forecast with 'Temperature'")
    return signals


def issued(root: "Element") -> float | None:
    return optional_time(text_at(root, ".//resultTime/TimeInstant/timePosition"), "'resultTime'")


def _coverage(root: "Element") -> "Element":
    if root.tag == "ExceptionReport":
        raise InputError(f"FMI sent an error: {show(text_at(root, './/ExceptionText'))}")
    if root.find("member") is None:
        raise InputError("FMI sent no forecast; check the place and the times in the request")
    coverages = list(root.iter("MultiPointCoverage"))
    if not coverages:
        raise InputError(
            "FMI's layouts timevaluepair and simple are not read; ask it for multipointcoverage"
        )
    if len(coverages) > 1:
        raise InputError(_SEVERAL_PLACES)
    return coverages[0]


def _times(coverage: "Element") -> Integers:
    numbers = as_numbers((text_at(coverage, ".//positions") or "").split(), "'positions'")
    has_heights = coverage.find(".//SimpleMultiPoint[@srsDimension='4']") is not None
    if has_heights or len(numbers) % 3:
        raise InputError("FMI's positions must be a latitude, a longitude and a time each")
    rows = numbers.reshape(-1, 3)
    if (rows[:, :2] != rows[:1, :2]).any():
        raise InputError(_SEVERAL_PLACES)
    return as_times(rows[:, 2].tolist(), "a time in 'positions'")
