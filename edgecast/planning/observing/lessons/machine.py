"""The machine's highest output, and its COP."""

import math
from typing import Any

import numpy as np

from edgecast.planning.observing.balance import Balance
from edgecast.planning.observing.estimate import Prior, Sample
from edgecast.planning.observing.lessons.base import Lesson
from edgecast.planning.tank import FLOW_OVER_MEAN, Tank, curve_values, mapped, on_curve
from edgecast.series import Floats

# The error of an output that a heat meter gives, and of one that is worked out.
_METERED_ERROR, _INFERRED_ERROR = 0.06, 0.15
_NEXT_TRY = 1.15  # times an output that was delivered, while that is under the data sheet's
_FULLEST_SHARE = 0.8  # of the capacity, beyond which a machine may turn down
_LEAST_RUNNING = 0.1  # of the highest output. Under it, standby and starts outweigh the COP
_OUTDOORS = tuple(range(-20, 41, 10))  # for a COP that was entered as one number
_LEAST_RATIO = 0.1  # of a COP to the learned one, for a machine that makes nothing


class Output(Lesson):
    """It shows only when the machine is asked for all that it has, or makes more than that."""

    name, unit = "max_output", "kW"
    prior = Prior((0.2,), ((-0.5, 0.5),), 30)

    def __init__(self, sheet: Tank) -> None:
        super().__init__(sheet)
        if sheet.control == "power":  # no order may be above what was entered
            self.prior = self.prior._replace(bounds=((-0.5, 0.0),))

    def sample(self, hour: Balance, learned: Floats, n_own_hours: int) -> Sample | None:
        if hour.is_spread or (self.sheet.kind == "ice" and hour.stored.any()):
            return None  # while ice is made, the coils may be what holds it back
        made = hour.mean(hour.made - hour.advised("heater_kw") - hour.advised("backup_kw"))
        share, known = made / self.read(self.sheet, np.array([hour.outdoor])), 1 + learned[0]
        is_flat_out = (hour.advised("flat_out") > 0.99).all() and hour.is_advised
        is_flat_out &= hour.after[-1] < _FULLEST_SHARE * hour.store.capacity
        # One that only meets the load has not heard the order.
        is_flat_out &= hour.mean(hour.charge) > 0.1 * made or not hour.is_led
        is_metered = np.isfinite(hour.measured("made_kw")).all()
        error = _METERED_ERROR if is_metered else _INFERRED_ERROR
        if is_flat_out and share >= known * (1 - error):
            # It might have made more. Without a try, one bad week would hold it down for good.
            share = max(share, min(_NEXT_TRY * known, 1))
        has_no_help = not self.sheet.heater_kw and self.sheet.backup_price is None
        if is_flat_out or (has_no_help and share > known * (1 + error)):
            return Sample([1.0], share - 1, error)
        return None

    def keys(self, learned: Floats) -> dict[str, Any]:
        sheet, factor = self.sheet, 1 + float(learned[0])
        return {
            "max_output_kw": mapped(sheet.max_output_kw, lambda kw: factor * kw),
            "min_output_kw": min(sheet.min_output_kw, factor * sheet.rated_kw),
            "stages_kw": tuple(factor * stage for stage in sheet.stages_kw),
        }

    def read(self, tank: Tank, outdoor: Floats) -> float:
        return float(on_curve(tank.max_output_kw, outdoor)[0])


class Efficiency(Lesson):
    """The logarithm of the COP over the data sheet's.

    It has a level, a slope with the outdoor temperature, and one with the depth of the charge:
    the flow temperature, or the share of the time in which ice is made. The last term is the gain
    at part load.
    """

    name, unit = "cop", ""
    prior = Prior(
        (0.2, 0.1, 0.12, 0.08), ((-1.1, 0.5), (-0.35, 0.35), (-0.4, 0.3), (-0.5, 0.5)), 400
    )

    def __init__(self, sheet: Tank) -> None:
        super().__init__(sheet)
        curves = sheet.cop_by_flow or {}
        if not curves and sheet.kwh_per_kelvin:
            full = sheet.full_temperature or 0
            mildest = full - sheet.sign * sheet.capacity / sheet.kwh_per_kelvin
            curves = dict.fromkeys((mildest, full), sheet.cop or 1.0)
        self._by_flow = {flow: _by_outdoor(curve) for flow, curve in curves.items()}
        self._usual_flow = float(np.mean(list(curves) or 0))
        self._usual_outdoor = 2.0 if sheet.sign > 0 else 25.0
        gains = -sheet.part_load_gain, 0.5 - sheet.part_load_gain
        self.prior = self.prior._replace(bounds=(*self.prior.bounds[:3], gains))

    def sample(self, hour: Balance, learned: Floats, n_own_hours: int) -> Sample | None:
        drawn = hour.measured("electricity_kw")
        is_helped = (hour.advised("heater_kw") + hour.advised("backup_kw")).any()
        share = hour.mean(drawn) * float(hour.store.cop / hour.store.steps.most)
        if not (hour.is_heat_metered and share > _LEAST_RUNNING) or is_helped:
            return None
        ratio = max(hour.mean(hour.electricity_for(hour.made)) / hour.mean(drawn), _LEAST_RATIO)
        depth = hour.mean(drawn * self._depth(hour)) / hour.mean(drawn)
        idle = hour.mean(drawn * hour.store.idle_share(hour.made)) / hour.mean(drawn)
        # A mean over several hours hides at which output the machine was the better.
        shows_load = self.sheet.kind != "ice" and not any(one.is_coarse for one in hour.intervals)
        terms = self._terms(hour.outdoor, depth, idle * shows_load)
        # One step of Gauss and Newton, as the keys give the COP only between their points.
        target = math.log(ratio) + float(learned @ terms)
        return Sample(terms, target, 0.04 / math.sqrt(min(share, 1)))

    def keys(self, learned: Floats) -> dict[str, Any]:
        def moved(curve: dict[float, float], depth: float) -> dict[float, float]:
            return {
                outdoor: cop * math.exp(learned @ self._terms(outdoor, depth))
                for outdoor, cop in curve.items()
            }

        sheet = self.sheet
        keys: dict[str, Any] = {"part_load_gain": sheet.part_load_gain + float(learned[3])}
        if self._by_flow:
            curves = {f: moved(c, self._depth_of(f)) for f, c in self._by_flow.items()}
            return keys | {"cop_by_flow": curves, "cop": None}
        keys["cop"] = moved(_by_outdoor(sheet.cop or 1.0), 0.0)
        if sheet.kind == "ice":
            keys["ice_cop_share"] = min(sheet.ice_cop_share * math.exp(learned[2]), 1.0)
        return keys

    def read(self, tank: Tank, outdoor: Floats) -> float:
        """Both are read at the same flow, which is the supply temperature that was entered."""
        if not self._by_flow:
            return float(tank.cop_at(outdoor)[0])
        flow = self.sheet.empty_temperature(outdoor) + self.sheet.sign * FLOW_OVER_MEAN
        return float(tank.cop_at(outdoor, flow)[0])

    def _terms(self, outdoor: float, depth: float, idle: float = 0.0) -> list[float]:
        outdoor = self._usual_outdoor if math.isnan(outdoor) else outdoor
        return [1.0, (outdoor - self._usual_outdoor) / 10, depth, idle]

    def _depth(self, hour: Balance) -> Floats:
        if self._by_flow:
            return np.asarray(self._depth_of(hour.flow))
        return np.where(hour.stored > 0, float(self.sheet.kind == "ice"), 0.0)

    def _depth_of(self, flow: Any) -> Any:
        return self.sheet.sign * (flow - self._usual_flow) / 10


class PartLoad(Lesson):
    """It is learned with the COP, and is only shown here."""

    name, source, unit, goes_by_weather = "part_load_gain", Efficiency.name, "%", False
    prior = Efficiency.prior

    @property
    def applies(self) -> bool:
        return self.sheet.kind != "ice" and self.sheet.is_heat_pump

    def sample(self, hour: Balance, learned: Floats, n_own_hours: int) -> None:
        return None

    def keys(self, learned: Floats) -> dict[str, Any]:
        return {}

    def read(self, tank: Tank, outdoor: Floats) -> float:
        return 100 * tank.part_load_gain

    def is_far_off(self, entered: float, learned: float) -> bool:
        return False  # few data sheets give it


def _by_outdoor(curve: float | dict[float, float]) -> dict[float, float]:
    if isinstance(curve, dict) and len(curve) > 1:
        return curve
    return dict.fromkeys(_OUTDOORS, curve_values(curve)[0])
