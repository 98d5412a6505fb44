"""A table's weather columns, in the internal units."""

import logging

import numpy as np

from edgecast.files.hours.resampling import DECIMALS
from edgecast.files.options import FileOptions
from edgecast.files.table.cells import Column, Table
from edgecast.files.values.numbers import read_numbers
from edgecast.files.words.names import parse_name, parse_unit
from edgecast.files.words.units import WEATHER_SCALES, spell_unit
from edgecast.series import WEATHER_RANGES, Floats

log = logging.getLogger(__name__)

_US_UNITS = {"temperature": "f", "wind_speed": "mph"}
_CLEAN_NAMES = {"issued", "time", "load_kw", "estimated", *WEATHER_RANGES}
_SEA_LEVEL_HPA = 1013.25


def read_weather_columns(
    table: Table, columns: dict[str, Column], options: FileOptions, has_us_load: bool = False
) -> dict[str, Floats]:
    """A value of each variable for each row."""
    system = options.weather_units
    weather: dict[str, Floats] = {}
    for variable, column in columns.items():  # temperature comes first
        numbers = read_numbers(table, column, options)
        values, typed = numbers.values, numbers.unit.strip("°")
        unit = parse_unit(typed) or typed or column.name.unit
        if variable == "temperature":
            if not unit and not system:
                unit = _temperature_unit(values)
                if not unit and has_us_load:
                    raise table.error(
                        f"column {column.label!r} may be in °C or °F; "
                        "give --weather-units metric or --weather-units us"
                    )
            if unit in ("f", "degf", "fahrenheit"):
                system = system or "us"
        if not unit and system == "us":
            unit = _US_UNITS.get(variable)
        if unit and unit not in WEATHER_SCALES[variable]:
            log.warning("%s: left out %r, as its unit is unknown", table.path, column.label)
            continue

        if unit and WEATHER_SCALES[variable][unit] != (0, 1):
            zero, factor = WEATHER_SCALES[variable][unit]
            values = ((values - zero) * factor).round(DECIMALS)
        elif variable == "humidity" and not unit and not _has_clean_names(table):
            values, unit = _humidity_percent(values, weather.get("temperature"))
        if unit or column.label != variable:
            note = f"{variable} from {column.spelled}"
            if unit and unit != parse_name(column.label).unit:
                note += f" as {spell_unit(unit)}"
            is_open = variable in _US_UNITS and not (typed or column.name.unit)
            table.note("weather", note + " (--weather-units)" * is_open)
        values = _within_range(table, variable, values)
        if not np.isnan(values).all():
            weather[variable] = values
    return weather


def _has_clean_names(table: Table) -> bool:
    return {column.label for column in table.columns} <= _CLEAN_NAMES


def _temperature_unit(values: Floats) -> str | None:
    """The unit, where the values are no air temperatures in °C."""
    values = values[(values > -90) & (values < 340)]
    if len(values) and np.median(values) > 180:
        return "k"
    if np.sum((values > 55) & (values < 130)) > max(2, len(values) / 20):
        return "f"
    return None


def _humidity_percent(values: Floats, temperature: Floats | None) -> tuple[Floats, str | None]:
    largest = np.max(values[values > 0], initial=0)
    if largest > 1.1:
        return values, None
    if largest > 0.05:
        return (100 * values).round(DECIMALS), "a fraction"
    if temperature is None:
        return np.full_like(values, np.nan), "kg/kg, which needs a temperature"
    ratio = np.where(values >= 0, values, np.nan)
    vapour_hpa = _SEA_LEVEL_HPA * ratio / (0.622 + ratio)
    saturation_hpa = 6.112 * np.exp(17.62 * temperature / (243.12 + temperature))  # Magnus
    return (100 * vapour_hpa / saturation_hpa).round(1), "kg/kg"


def _within_range(table: Table, variable: str, values: Floats) -> Floats:
    low, high = WEATHER_RANGES[variable]
    outside = (values < low) | (values > high)
    table.warn(f"{variable} outside {low:g} to {high:g} is taken as missing", outside)
    return np.where(outside, np.nan, values)
