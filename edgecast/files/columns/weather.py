"""Which columns hold the weather."""

import logging

from edgecast.files.table.cells import Column, Table, listing
from edgecast.files.words import names
from edgecast.files.words.units import WEATHER_SCALES
from edgecast.series import WEATHER_VARIABLES

log = logging.getLogger(__name__)


def find_weather(table: Table, columns: list[Column]) -> dict[str, Column]:
    found = {}
    for variable in WEATHER_VARIABLES:
        matches = [c for c in columns if c.name.weather_variable == variable and any(c.texts)]
        matches = [c for c in matches if c.label == variable or c.meaning] or matches
        if len(matches) == 1:
            found[variable] = matches[0]
        elif matches:
            problem = f"left out {listing(matches)}; name only the right one {variable!r}"
            log.warning("%s: %s", table.path, problem)
    return found


def find_station_weather(table: Table, columns: list[Column]) -> dict[str, Column]:
    """A station has no pipes or rooms, so in any language its only °C is that of the air."""
    found = find_weather(table, columns)
    for variable in "temperature", "radiation", "wind_speed":
        matches = [
            column
            for column in columns
            if column.name.unit in WEATHER_SCALES[variable].keys() - {"k", "f"}
            and not _is_ruled_out(column.name)
        ]
        if len(matches) == 1:
            found.setdefault(variable, matches[0])
    # One sensor's log names it in a column of its own: sensor.outdoor_temperature.
    sensors = [names.parse_name(c.texts[0]) for c in columns if len(c.texts) == 1]
    values = [column for column in columns if column.name.has(names.VALUE)]
    if len(values) == 1 and any(map(_is_thermometer, sensors)):
        found.setdefault("temperature", values[0])
    return {variable: found[variable] for variable in WEATHER_VARIABLES if variable in found}


def _is_ruled_out(name: names.Name) -> bool:
    return any(part in name.joined for part in names.NOT_WEATHER)


def _is_thermometer(name: names.Name) -> bool:
    return "temp" in name.joined and not _is_ruled_out(name)
