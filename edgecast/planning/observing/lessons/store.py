"""The tank's size and its loss."""

from typing import Any

import numpy as np

from edgecast.planning.observing.balance import Balance
from edgecast.planning.observing.estimate import Prior, Sample
from edgecast.planning.observing.lessons.base import Lesson
from edgecast.planning.tank import LABEL_KELVIN, ROOM, WATER_KWH_PER_LITRE_KELVIN, Tank
from edgecast.series import Floats

_LAYERING_SHARE = 0.15  # of the heat that moves, by which a few sensors may misjudge it
_LEAST_NOISE = 0.002  # of the capacity, in an hour
_IDLE_LOSSES = 3  # a forecast under so many times the loss is one of no demand
_USUAL_LOSS_PER_HOUR = 0.004


class Size(Lesson):
    """The heat that went in or came out, against what the state says of it."""

    name, goes_by_weather = "size", False
    far_off = 1.4  # one sensor can be out by a quarter
    prior = Prior((0.25,), ((-0.6, 1.0),), 300)

    @property
    def unit(self) -> str:
        return "l" if self.sheet.volume_litres else "kg" if self.sheet.ice_kg else "kWh"

    def sample(self, hour: Balance, learned: Floats, n_own_hours: int) -> Sample | None:
        if hour.intervals[0].quantity == "content_kwh":
            return None  # the controller knows the size
        demand, rise = hour.mean(hour.demand), hour.mean(hour.rise)
        is_obeyed = hour.is_led and hour.advised("obeyed").all()
        if hour.is_demand_metered and _has_rested(hour):
            expected, made, noise = -demand, 0.0, 0.0
        elif not (hour.is_demand_metered or hour.is_spread) and is_obeyed:
            made, demand = demand + hour.mean(hour.charge), hour.mean(hour.advised("load_kw"))
            expected = hour.mean(hour.advised("output_kw")) - demand
            noise = max(hour.mean(hour.advised("sigma_kw")), 0.1 * demand)
            if abs(expected) < 2 * noise:  # the forecast's own bias would outweigh it
                return None
        else:
            return None
        noise += _LAYERING_SHARE * abs(expected) + _LEAST_NOISE * self.sheet.capacity
        # The rise that was expected is the instrument. The one that came holds the forecast's
        # error and the sensors', so to regress on it would shrink the tank.
        term, unexplained = expected / (1 + learned[0]), made - demand - hour.mean(hour.loss) - rise
        return Sample([term], term * learned[0] + unexplained, noise)

    def keys(self, learned: Floats) -> dict[str, Any]:
        sheet, factor = self.sheet, 1 + float(learned[0])
        if sheet.kwh_per_kelvin:
            return as_volume(sheet, factor)
        return {"capacity_kwh": factor * sheet.capacity, "ice_kg": None}

    def read(self, tank: Tank, outdoor: Floats) -> float:
        sheet = self.sheet
        factor = (tank.kwh_per_kelvin or tank.capacity) / (sheet.kwh_per_kelvin or sheet.capacity)
        return factor * (sheet.volume_litres or sheet.ice_kg or sheet.capacity)


class Loss(Lesson):
    """The fall of a tank into which nothing goes, less what is known to be taken from it."""

    name, goes_by_weather = "loss", False
    prior = Prior((1.0,), ((-0.75, 4.0),), 2000)

    def __init__(self, sheet: Tank) -> None:
        super().__init__(sheet)
        self._is_in_watts = bool(sheet.kwh_per_kelvin and not sheet.loss_per_hour)
        self._key = "standing_loss_watts" if self._is_in_watts else "loss_per_hour"
        # Between the energy label's classes B and C (EU regulation 812/2013).
        usual_watts = 12 + 5.93 * _litres(sheet) ** 0.4
        self._entered: float = getattr(sheet, self._key)
        self._scale = self._entered or (usual_watts if self._is_in_watts else _USUAL_LOSS_PER_HOUR)

    @property
    def unit(self) -> str:
        return "W" if self._is_in_watts else "%/h"

    def sample(self, hour: Balance, learned: Floats, n_own_hours: int) -> Sample | None:
        fall, term = -hour.mean(hour.rise), self._scale * hour.mean(hour.content)
        if self._is_in_watts:
            term = self._scale / 1000 * self.sheet.sign * (hour.temperature - ROOM) / LABEL_KELVIN
        if self.sheet.kind == "ice":  # which is not touched while the chillers meet the load
            is_known, taken = n_own_hours > 0 and not hour.is_led, 0.0
        elif hour.is_demand_metered:
            is_known, taken = _has_rested(hour), hour.mean(hour.demand)
        else:
            high_kw = hour.advised("load_kw") + 2 * hour.advised("sigma_kw")
            is_idle = hour.is_advised and hour.mean(high_kw) < _IDLE_LOSSES * term
            is_known, taken = is_idle and _has_rested(hour), 0.0
        if not is_known:
            return None
        noise = _LAYERING_SHARE * taken + _LEAST_NOISE * self.sheet.capacity
        return Sample([term], fall - taken - term * self._entered / self._scale, noise)

    def keys(self, learned: Floats) -> dict[str, Any]:
        return {self._key: max(self._entered + self._scale * float(learned[0]), 0.0)}

    def read(self, tank: Tank, outdoor: Floats) -> float:
        return tank.standing_loss_watts if self._is_in_watts else 100 * tank.loss_per_hour

    def is_far_off(self, entered: float, learned: float) -> bool:
        scale = self._scale * (1 if self._is_in_watts else 100)
        return learned - entered > scale


def _litres(tank: Tank) -> float:
    return tank.kwh_per_kelvin / WATER_KWH_PER_LITRE_KELVIN


def as_volume(tank: Tank, factor: float = 1.0) -> dict[str, Any]:
    """A capacity would stand for another amount of water once the curve has moved."""
    return {"volume_litres": factor * _litres(tank), "capacity_kwh": None}


def _has_rested(hour: Balance) -> bool:
    """Whether the machine made nothing: by a meter, or else as it was told with a charged tank."""
    for name in "made_kw", "electricity_kw":
        if np.isfinite(metered := hour.mean(hour.measured(name))):
            return bool(metered < 0.002 * hour.tank.rated_kw)  # its standby
    is_told = hour.is_advised and not hour.advised("output_kw").any()
    return is_told and hour.after[-1] > hour.store.band_kwh and hour.mean(hour.rise) < 0
