"""The temperature at which the machine's own control holds the tank."""

from typing import Any

import numpy as np

from edgecast.planning.observing.balance import Balance
from edgecast.planning.observing.estimate import Prior, Sample
from edgecast.planning.observing.lessons.base import Lesson
from edgecast.planning.observing.lessons.store import as_volume
from edgecast.planning.tank import FLOW_OVER_MEAN, Tank, curve_values, mapped, on_curve
from edgecast.series import Floats

OWN_HOURS = 2  # after which the machine's own control has brought the tank to rest
_N_REMEMBERED = 16  # such hours. A led plant may have only a few in a day
NOISE_KELVIN, _FAR_OFF_KELVIN = 1.5, 4.0
_RESCUE_KELVIN = 2.0  # short of rest, where a machine holds a tank that it was told to leave


def shows_rest(hour: Balance, n_own_hours: int) -> bool:
    return n_own_hours >= OWN_HOURS and hour.intervals[0].quantity == "temperature"


class _Resting(Lesson):
    unit = "°C"

    def is_far_off(self, entered: float, learned: float) -> bool:
        return abs(learned - entered) > _FAR_OFF_KELVIN


class Curve(_Resting):
    """Its level, and its slope as a share of the one that was entered."""

    name = "supply_temperature"
    prior = Prior((3.0, 0.1), ((-12.0, 12.0), (-0.5, 0.5)), _N_REMEMBERED)

    def __init__(self, sheet: Tank) -> None:
        super().__init__(sheet)
        self._curve = sheet.supply_temperature or 0.0
        self._middle = float(np.mean(curve_values(self._curve)))

    @property
    def applies(self) -> bool:
        return self.sheet.supply_temperature is not None and not self.sheet.is_kept_full

    def sample(self, hour: Balance, learned: Floats, n_own_hours: int) -> Sample | None:
        if not shows_rest(hour, n_own_hours):
            return None
        entered = float(on_curve(self._curve, np.array([hour.outdoor]))[0])
        supply = hour.temperature + self.sheet.sign * (
            FLOW_OVER_MEAN + _RESCUE_KELVIN * hour.is_led - hour.flow_rise
        )
        return Sample([1.0, entered - self._middle], supply - entered, NOISE_KELVIN)

    def keys(self, learned: Floats) -> dict[str, Any]:
        sign, full = self.sheet.sign, self.sheet.full_temperature or 0

        def moved(entered: float) -> float:
            supply = entered + learned[0] + learned[1] * (entered - self._middle)
            return float(sign * min(sign * supply, max(sign * full, sign * entered)))

        return {"supply_temperature": mapped(self._curve, moved)} | as_volume(self.sheet)

    def read(self, tank: Tank, outdoor: Floats) -> float:
        return float(on_curve(tank.supply_temperature or 0.0, outdoor)[0])


class Thermostat(_Resting):
    """Of a machine that keeps the tank full."""

    name, goes_by_weather = "full_temperature", False
    prior = Prior((3.0,), ((-12.0, 12.0),), _N_REMEMBERED)

    @property
    def applies(self) -> bool:
        return bool(self.sheet.is_kept_full and self.sheet.kwh_per_kelvin)

    def sample(self, hour: Balance, learned: Floats, n_own_hours: int) -> Sample | None:
        if not shows_rest(hour, n_own_hours) or hour.is_led:
            return None
        return Sample([1.0], hour.temperature - (self.sheet.full_temperature or 0), NOISE_KELVIN)

    def keys(self, learned: Floats) -> dict[str, Any]:
        sheet = self.sheet
        spare = sheet.capacity / sheet.kwh_per_kelvin - 1  # a tank must span 1 K
        kelvin = sheet.sign * max(sheet.sign * float(learned[0]), -spare / 2)
        key = "max_temperature" if sheet.sign > 0 else "min_temperature"
        return {key: (sheet.full_temperature or 0) + kelvin} | as_volume(sheet)

    def read(self, tank: Tank, outdoor: Floats) -> float:
        return tank.full_temperature or 0
