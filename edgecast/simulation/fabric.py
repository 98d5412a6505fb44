"""A building's emitters, air and walls, written apart from the planner's picture of them.

All is counted from the building that takes the given load and so holds its normal setpoint.
Temperatures are signed so that more needs more of the machine, which makes cooling the mirror.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from edgecast.series import Floats

BuildName = Literal["light", "medium", "heavy"]


class Build(NamedTuple):
    """For each kW/K that the building loses: capacities are then hours, and conductances shares."""

    words: str
    emitter_hours: float
    wall_hours: float
    from_water: float  # to the emitter
    from_emitter: float  # to the air


BUILDS: dict[BuildName, Build] = {
    "light": Build("timber, radiators", 0.7, 25, 8, 1.5),
    "medium": Build("masonry, radiators", 0.7, 60, 8, 1.5),
    "heavy": Build("masonry, floor heating", 30, 60, 5, 8),
}
_AIR_HOURS = 4.0  # with the furniture
_TO_WALLS = 8.0  # from the air
_AIR_LOSS = 0.5  # by ventilation and through the windows
_WALL_LOSS = 1 / (1 / (1 - _AIR_LOSS) - 1 / _TO_WALLS)  # which makes the whole loss 1

_INFLUENCE = {"curve": 2.0, "thermostat": 10.0}  # K of flow for each that the room lacks
_MOST_FLOW_KELVIN = 10.0  # over the curve
_CLOSING = 1.0, 2.0  # K over the setpoint, between which the valves shut
_NORMAL = {1: 21.0, -1: 24.0}  # °C, by the tank's sign
_BALANCE = 17.0  # °C outdoors, at which the free heat just makes up for the loss
_LEAST_LIFT, _USUAL_LIFT = 10.0, 20.0  # K from there, on the day of the highest load
_N_STEPS = 5  # to a quarter-hour
_STEP_HOURS = 0.25 / _N_STEPS


@dataclass(frozen=True)
class Building:
    """What is assumed of it. Series are by hour."""

    build: BuildName = "medium"
    control: Literal["curve", "thermostat"] = "curve"
    free_kw: Floats | None = None  # sun that neither the load nor the curve knows of
    setpoints: Floats | None = None  # the owner's, in °C
    warmer_kelvin: float = 0.0  # added to those throughout

    def nudged(self, sign: int) -> "Building":
        """With an owner who asks a kelvin more of the machine. The bill prices a kelvin by it."""
        return replace(self, warmer_kelvin=self.warmer_kelvin + sign)


class Fabric:
    """It starts settled at its mean setpoint. Each quarter-hour, ask `wish` and then `take`."""

    def __init__(self, building: Building, sign: int, load_kw: Floats, outdoor: Floats) -> None:
        self._build, self._influence = BUILDS[building.build], _INFLUENCE[building.control]
        self._sign, self._normal = sign, _NORMAL[sign]
        self.kw_per_kelvin = _conductance(sign, load_kw, outdoor)
        none = np.zeros(len(load_kw))
        setpoints = none + self._normal if building.setpoints is None else building.setpoints
        self.setpoints = setpoints + building.warmer_kelvin
        wanted = sign * (self.setpoints - self._normal)
        free = sign * (none if building.free_kw is None else building.free_kw) / self.kw_per_kelvin
        self._hours = np.column_stack([load_kw / self.kw_per_kelvin, free, wanted]).tolist()
        air = float(wanted.mean())
        wall = air * _TO_WALLS / (_TO_WALLS + _WALL_LOSS)
        self._kelvin = air * (1 + 1 / self._build.from_emitter), air, wall

    @property
    def temperature(self) -> float:
        """Of the air, in °C."""
        return self._normal + self._sign * self._kelvin[1]

    @property
    def stored_kwh(self) -> float:
        build, (emitter, air, wall) = self._build, self._kelvin
        hours = build.emitter_hours * emitter + _AIR_HOURS * air + build.wall_hours * wall
        return self.kw_per_kelvin * hours

    def wish(self, row: int, offset: float, most_kw: float) -> tuple[float, float]:
        """The mean heat that its controller would draw, and the flow's kelvin over the curve."""
        build, kelvin, most = self._build, self._kelvin, most_kw / self.kw_per_kelvin
        load, free, wanted = self._hours[row]
        wanted += self._sign * offset
        on_curve = wanted * (1 + 1 / build.from_emitter + 1 / build.from_water)
        heats = flows = 0.0
        for _ in range(_N_STEPS):
            emitter, air, _wall = kelvin
            flow = min(on_curve + self._influence * (wanted - air), _MOST_FLOW_KELVIN)
            flow = min(flow, emitter + (most - load) / build.from_water)
            opening = min(max((_CLOSING[1] - (air - wanted)) / (_CLOSING[1] - _CLOSING[0]), 0), 1)
            heat = opening * max(load + build.from_water * (flow - emitter), 0)
            kelvin = self._stepped(kelvin, heat - load, free)
            heats, flows = heats + heat, flows + max(flow, -_MOST_FLOW_KELVIN)
        return self.kw_per_kelvin * heats / _N_STEPS, flows / _N_STEPS

    def take(self, row: int, heat_kw: float) -> None:
        load, free, _ = self._hours[row]
        for _ in range(_N_STEPS):
            self._kelvin = self._stepped(self._kelvin, heat_kw / self.kw_per_kelvin - load, free)

    def _stepped(
        self, kelvin: tuple[float, float, float], extra: float, free: float
    ) -> tuple[float, float, float]:
        build, (emitter, air, wall) = self._build, kelvin
        emitted, soaked = build.from_emitter * (emitter - air), _TO_WALLS * (air - wall)
        return (
            emitter + _STEP_HOURS * (extra - emitted) / build.emitter_hours,
            air + _STEP_HOURS * (emitted + free - soaked - _AIR_LOSS * air) / _AIR_HOURS,
            wall + _STEP_HOURS * (soaked - _WALL_LOSS * wall) / build.wall_hours,
        )


def _conductance(sign: int, load_kw: Floats, outdoor: Floats) -> float:
    """In kW/K, from the day of the highest load."""
    n_hours = min(24, len(load_kw))
    means_kw = np.convolve(load_kw, np.ones(n_hours) / n_hours, "valid")
    first = int(means_kw.argmax())
    lifts = sign * (_BALANCE - outdoor[first : first + n_hours])
    lift = _USUAL_LIFT if np.isnan(lifts).all() else max(float(np.nanmean(lifts)), _LEAST_LIFT)
    return max(float(means_kw[first]), 1e-6) / lift
