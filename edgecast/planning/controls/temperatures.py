"""A machine that is led by a temperature, or by an offset to its own curve.

Neither is ever set to less than the machine would choose. It rests by itself while the tank is
fuller than it needs, so a lower setting could only take from the building.
"""

import math
from typing import Any

import numpy as np

from edgecast.planning.controls.base import by_order
from edgecast.planning.controls.settings import SettingControl
from edgecast.planning.safeguards.switching import NORMAL, SETTING
from edgecast.planning.stores.base import FOLLOW, Store
from edgecast.planning.stores.water import Water
from edgecast.planning.tank import Tank
from edgecast.series import Booleans, Floats

_N_LEVELS = 8
_ROUNDING_KELVIN = 1e-6


class Offset(SettingControl):
    """Its settings are whole kelvin."""

    rules = SETTING

    def __init__(self, tank: Tank) -> None:
        super().__init__(tank)
        self.settings = (NORMAL, *_levels(min(tank.most_raise_kelvin, _widest_kelvin(tank))))

    def held_kwh(self, store: Store, content: Floats) -> Floats:
        return by_order([kelvin * store.tank.kwh_per_kelvin for kelvin in self.settings], content)

    def is_safe(self, store: Store, content: Floats) -> Booleans:
        """Even on the curve at its most demanding, it must not pass the full tank's temperature."""
        assert isinstance(store, Water)
        tank, own = self.tank, store.flow_temperature(store.doubtful_kwh)
        headroom = tank.sign * ((tank.full_temperature or 0) - own)
        return by_order(self.settings, content) <= headroom + _ROUNDING_KELVIN

    def keys(self, setting: int) -> dict[str, Any]:
        return {"offset_kelvin": self.tank.sign * setting}


class Temperature(SettingControl):
    """Its settings number its targets, which are whole degrees from the mildest to the fullest."""

    rules = SETTING

    def __init__(self, tank: Tank) -> None:
        super().__init__(tank)
        full = tank.sign * math.floor(tank.sign * (tank.full_temperature or 0))
        short_of_full = sorted({0, *_levels(_widest_kelvin(tank) - 2)}, reverse=True)
        targets = [full - tank.sign * kelvin for kelvin in short_of_full]
        self._targets = [0, *targets]  # NORMAL has none
        self.settings = tuple(range(len(self._targets)))

    def held_kwh(self, store: Store, content: Floats) -> Floats:
        assert isinstance(store, Water)
        over_own: Floats = by_order(self._targets, content) - store.flow_temperature(0.0)
        kelvin = np.maximum(self.tank.sign * over_own, 0)
        kelvin[FOLLOW] = 0
        return kelvin * store.tank.kwh_per_kelvin

    def is_safe(self, store: Store, content: Floats) -> Booleans:
        assert isinstance(store, Water)
        return may_order(store, by_order(self._targets, content))

    def keys(self, setting: int) -> dict[str, Any]:
        return {"target_temperature": None if setting == NORMAL else self._targets[setting]}


def may_order(store: Water, target: Floats) -> Booleans:
    """A temperature replaces the machine's own curve, so it must be sure to be no less."""
    tank = store.tank
    margin = tank.sign * (target - store.flow_temperature(store.doubtful_kwh))
    is_curve_unknown = tank.has_heating_curve & np.isnan(store.steps.outdoor)
    return (margin >= -_ROUNDING_KELVIN) & ~is_curve_unknown


def _widest_kelvin(tank: Tank) -> float:
    """From the machine's own temperature at its mildest to the full tank's."""
    return tank.capacity / tank.kwh_per_kelvin - tank.flow_over_mean + _ROUNDING_KELVIN


def _levels(most_kelvin: float) -> list[int]:
    """Whole numbers, evenly up to the most."""
    most = max(math.floor(most_kelvin), 0)
    return sorted({round(most * n / _N_LEVELS) for n in range(1, _N_LEVELS + 1)} - {0})
