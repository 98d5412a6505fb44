"""The ways in which section 4 lets the weather enter. Each gives one or more outlooks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edgecast.forecast.base import Block
from edgecast.forecast.settings import Settings
from edgecast.forecast.terms import as_outlook
from edgecast.forecast.weather.filling import KINDS
from edgecast.forecast.weather.sun import sun_height
from edgecast.series import Floats, Integers

INDOORS = 20  # °C
DIRECTIONS = (45, 135, 225, 315)
SOLAR_CONSTANT = 1361  # W/m²
_LOWEST_SUN = 0.1  # the sine of its elevation; below it the projection only magnifies errors


@dataclass(frozen=True)
class Input:
    outlooks: Callable[[Block, Settings], list[Floats]]
    needs: tuple[str, ...]  # weather variables, or "position", without which it adds nothing
    poles: tuple[str, ...] = ()  # of its filter, by their names in Tuning
    n_outlooks: int = 1


def _plain(name: str, *poles: str) -> Input:
    return Input(lambda block, _: [block.weather[name]], (name,), poles)


def _wind_by_temperature(block: Block, _: Settings) -> list[Floats]:
    """Eq. 23 and 24."""
    wind = block.weather["wind_speed"]
    return [wind, wind * block.weather["temperature"]]


def _wind_by_direction(block: Block, _: Settings) -> list[Floats]:
    """Eq. 25, with the kernels of eq. 26. An unknown direction counts a quarter in each."""
    wind, kind = block.weather["wind_speed"], KINDS["temperature"]
    has_wind = wind.any(axis=1, keepdims=True)
    cold = (INDOORS - kind.usual) / kind.unit - block.weather["temperature"]
    chill = has_wind * (wind - KINDS["wind_speed"].lowest) * cold
    angles = (abs((block.wind_direction - centre + 180) % 360 - 180) for centre in DIRECTIONS)
    return [chill * np.nan_to_num(np.maximum(1 - angle / 90, 0), nan=0.25) for angle in angles]


def _sun_by_thirds(block: Block, settings: Settings) -> list[Floats]:
    """Eq. 34. A site with no position has its sun up from 6 to 18 by the clock."""
    if settings.latitude is None or settings.longitude is None:
        passed = (block.hours.of_day + 0.5 - 6) / 12
    else:
        passed = daylight_passed(block.hours.number, settings.latitude, settings.longitude)
    third = as_outlook(np.clip(3 * passed // 1, 0, 2), block.horizon)
    return [block.weather["radiation"] * (third == i) for i in range(3)]


def _beam_and_diffuse(block: Block, settings: Settings) -> list[Floats]:
    """Eq. 36. A site with no position gets the horizontal radiation, as if all were diffuse."""
    radiation, unit = block.weather["radiation"], KINDS["radiation"].unit
    if settings.latitude is None or settings.longitude is None:
        return [np.zeros(radiation.shape), radiation]
    height = sun_height(block.hours.number, settings.latitude, settings.longitude)
    parts = on_a_wall(radiation * unit, as_outlook(height, block.horizon))
    return [part / unit for part in parts]


def _vertical(block: Block, settings: Settings) -> list[Floats]:
    """Eq. 35."""
    beam, diffuse = _beam_and_diffuse(block, settings)
    return [beam + diffuse]


def daylight_passed(hours: Integers, latitude: float, longitude: float) -> Floats:
    """The share of its day's hours of sun that lie before the middle of each hour."""
    solar_hour = (hours - 1 + round(longitude / 15)) % 24
    is_up = sun_height((hours - solar_hour)[:, None] + np.arange(24), latitude, longitude) > 0
    before = np.clip(solar_hour[:, None] + 0.5 - np.arange(24), 0, 1)
    share: Floats = (is_up * before).sum(axis=1) / np.maximum(is_up.sum(axis=1), 1)
    return share


def on_a_wall(radiation: Floats, height: Floats) -> tuple[Floats, Floats]:
    """Beam and diffuse radiation in W/m² on a vertical surface that turns to face the sun.

    The diffuse share is Erbs's correlation, and the projection is Hay and Davies's.
    """
    height = np.maximum(height, _LOWEST_SUN)
    clearness = np.minimum(radiation / (SOLAR_CONSTANT * height), 0.8)
    polynomial = np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], clearness)
    diffuse_share = np.where(clearness <= 0.22, 1 - 0.09 * clearness, polynomial)
    beam_ratio = np.sqrt(1 - np.minimum(height, 1) ** 2) / height
    around_the_sun = clearness * (1 - diffuse_share)
    diffuse_ratio = around_the_sun * beam_ratio + (1 - around_the_sun) / 2
    return radiation * (1 - diffuse_share) * beam_ratio, radiation * diffuse_share * diffuse_ratio


_BY_SUN, _SUN_POLE = ("radiation", "position"), ("radiation_pole",)
_BY_COLD, _WIND_POLE = ("wind_speed", "temperature"), ("wind_speed_pole",)

TEMPERATURE = _plain("temperature", "temperature_pole")
SUN = _plain("radiation", "radiation_pole")
SECOND_SUN = _plain("radiation", "second_radiation_pole")
TWO_POLE_SUN = _plain("radiation", "radiation_pole", "second_radiation_pole")
SUN_BY_THIRDS = Input(_sun_by_thirds, ("radiation",), _SUN_POLE, 3)
VERTICAL_SUN = Input(_vertical, _BY_SUN, _SUN_POLE)
BEAM_AND_DIFFUSE = Input(_beam_and_diffuse, _BY_SUN, _SUN_POLE, 2)
WIND = _plain("wind_speed", "wind_speed_pole")
VENTILATION = _plain("wind_speed")
WIND_BY_TEMPERATURE = Input(_wind_by_temperature, _BY_COLD, _WIND_POLE, 2)
VENTILATION_BY_TEMPERATURE = Input(_wind_by_temperature, _BY_COLD, (), 2)
WIND_BY_DIRECTION = Input(_wind_by_direction, ("wind_speed", "wind_direction"), _WIND_POLE, 4)
