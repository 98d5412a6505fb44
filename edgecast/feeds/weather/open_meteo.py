"""Open-Meteo's /v1/forecast: parallel lists under `hourly` or `minutely_15`."""

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.payload import (
    as_list,
    as_number,
    as_object,
    as_times,
    dig,
    parallel_numbers,
    show,
)
from edgecast.feeds.weather.signal import MAX_STEP, Signal, humidity_from_dew_point
from edgecast.feeds.weather.units import WeatherUnits
from edgecast.series import HOUR, Floats

_BLOCK_STEPS = {"hourly": HOUR, "minutely_15": HOUR // 4}


def matches(document: object) -> bool:
    if isinstance(document, list) and document:
        document = document[0]
    keys = ("utc_offset_seconds", "reason", *_BLOCK_STEPS)
    return any(dig(document, key) is not None for key in keys)


def read(document: object, units: WeatherUnits) -> list[Signal]:
    if isinstance(document, list):
        if len(document) > 1:
            raise InputError(f"Open-Meteo sent {len(document)} locations; ask it for one")
        document = document[0]
    if reason := dig(document, "reason"):
        raise InputError(f"the provider sent an error: {show(reason)}")
    signals = [
        signal
        for block in _BLOCK_STEPS
        if dig(document, block) is not None
        for signal in _read_block(document, block, units)
    ]
    if all(np.isnan(signal.values).all() for signal in signals):
        raise InputError(
            "Open-Meteo sent no usable series; ask it for one model and for "
            "hourly=temperature_2m,shortwave_radiation,wind_speed_10m"
        )
    return signals


def _read_block(document: object, block: str, units: WeatherUnits) -> list[Signal]:
    series = as_object(dig(document, block), f"'{block}'")
    # One offset labels the whole response, even across a change of the clocks. Going by the
    # `timezone` name would be an hour wrong from there on.
    offset = as_number(dig(document, "utc_offset_seconds"), "'utc_offset_seconds'")
    labels = as_list(series.get("time"), f"'{block}.time'")
    times = as_times(labels, "'time'", None if np.isnan(offset) else offset)
    steps = np.diff(np.unique(times))
    span = min(int(steps.min()), MAX_STEP) if len(steps) else _BLOCK_STEPS[block]

    def column(*names: str) -> tuple[Floats, object]:
        """The values and the unit, under the current name or an old one."""
        for name in names:
            if name in series:
                unit = dig(document, f"{block}_units", name)
                return parallel_numbers(series[name], f"'{name}'", times), unit
        return np.full(len(times), np.nan), None

    def values(*names: str) -> Floats:
        return column(*names)[0]

    temperature = units.to_celsius(*column("temperature_2m"))
    dew_point = units.to_celsius(*column("dew_point_2m", "dewpoint_2m"))
    wind_speed = units.to_metres_per_second(*column("wind_speed_10m", "windspeed_10m"))
    return [
        Signal("temperature", times, temperature),
        Signal("radiation", times, values("shortwave_radiation"), span),
        Signal("radiation", times, values("direct_radiation") + values("diffuse_radiation"), span),
        Signal("radiation", times, values("shortwave_radiation_instant")),
        Signal("wind_speed", times, wind_speed),
        Signal("wind_direction", times, values("wind_direction_10m", "winddirection_10m")),
        Signal("humidity", times, values("relative_humidity_2m", "relativehumidity_2m")),
        humidity_from_dew_point(times, temperature, dew_point),
        Signal("cloud_cover", times, values("cloud_cover", "cloudcover")),
    ]
