"""A tank as it behaves, written apart from the planner's picture of it.

It shares only the tank's keys and curves with the planner. The physics are in the kernel `plant`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from edgecast._kernels import plant
from edgecast.feeds.tank import TankState
from edgecast.planning.tank import FLOW_OVER_MEAN, Tank, on_curve
from edgecast.series import Floats

_ROOM, _LABEL_TEMPERATURE = 20.0, 65.0  # °C, at which the energy label gives the standing loss
_NO_LIMIT = 1e12  # kW
_PART_LOAD = 0.25  # of the highest output, at which `part_load_gain` is given
_STEPS = 15, 900  # the fewest and the most to a quarter-hour


class Order(NamedTuple):
    """With no output, the machine's own control runs it, as the next three have set that."""

    output_kw: float = math.nan
    heater_kw: float = 0.0
    backup_kw: float = 0.0
    raised_kelvin: float = 0.0
    temperature: float | None = None
    is_blocked: bool = False
    room_offset: float = 0.0  # added to the rooms' setpoint


FOLLOW = Order()


def order_of(tank: Tank, setpoint: Mapping[str, Any]) -> Order:
    """What a controller makes of a setpoint. It reads only the keys of the tank's control."""
    if setpoint["mode"] != "plan":
        return FOLLOW
    order = _for_store(tank, setpoint) if tank.has_store else FOLLOW
    return order._replace(room_offset=setpoint["room_offset"]) if tank.has_rooms else order


def _for_store(tank: Tank, setpoint: Mapping[str, Any]) -> Order:
    match tank.control:
        case "sg-ready":
            state = setpoint["sg_ready"]
            return Order(raised_kelvin=tank.most_raise_kelvin * (state == 3), is_blocked=state == 1)
        case "relay":
            return Order(is_blocked=not setpoint["relay"])
        case "offset":
            return Order(raised_kelvin=tank.sign * setpoint["offset_kelvin"])
        case _ if setpoint["action"] == "follow":
            return FOLLOW
        case "temperature":
            return Order(temperature=setpoint["target_temperature"])
    return Order(setpoint["power_kw"], setpoint["heater_kw"], setpoint["backup_kw"])


@dataclass(frozen=True)
class Record:
    """By quarter-hour: mean powers, and the state at its end."""

    produced_kw: Floats  # by the machine, the heater and the backup
    backup_kw: Floats
    unmet_kw: Floats
    electricity_kw: Floats
    n_starts: Floats
    stored_kwh: Floats
    temperature: Floats  # the mean; NaN for a tank without temperatures
    gained_kwh: float  # by the tank, over all of them


class SimulatedTank:
    """It starts at rest, and runs a quarter-hour at a time. The load and weather are by hour.

    Its own control knows no price but the mean, by which an installer sets the backup's turn.
    """

    def __init__(self, tank: Tank, load_kw: Floats, outdoor: Floats, mean_price: float) -> None:
        self.tank, self.n_quarters = tank, 0
        self._outcomes = np.zeros((4 * len(load_kw), plant.N_OUTCOMES))
        supply, back, empty, flows = _temperatures(tank, outdoor)
        cops = [tank.cop_at(outdoor, tank.sign * flow) for flow in flows]
        self._outdoor, self._mean_price = outdoor, mean_price
        backup = math.inf if tank.backup_price is None else tank.backup_price
        rank = (mean_price / cops[0] <= backup) * (1.0 + (mean_price <= backup))
        self._most_kw = most = on_curve(tank.max_output_kw, outdoor)
        self._conditions = np.column_stack([load_kw, most, supply, back, empty, rank, *cops])
        self._store = _store(tank, supply[0], 2 * empty[0] - supply[0])
        self._first_kwh = self._store.energy
        self._plant = plant.Plant(
            self._store,
            self._conditions,
            _n_steps(tank, float(load_kw.max())),
            np.array(sorted(tank.stages_kw), float),
            tank.lowest_output_kw,
            tank.min_run_hours * (tank.min_run_hours > 1),  # 1 is the default, and means none
            tank.heater_kw,
            tank.backup_price is not None,
            tank.chillers * (tank.kind == "ice"),
            tank.ice_cop_share,
            tank.ice_output_share,
        )

    @property
    def content_kwh(self) -> float:
        return self._plant.content(min(self.n_quarters, len(self._outcomes) - 1) // 4)

    @property
    def produced_kw(self) -> float:
        """In the last quarter-hour, like the next two."""
        return float(self._outcomes[self.n_quarters - 1, plant.PRODUCED])

    @property
    def electricity_kw(self) -> float:
        return float(self._outcomes[self.n_quarters - 1, plant.ELECTRICITY])

    @property
    def unmet_kw(self) -> float:
        return float(self._outcomes[self.n_quarters - 1, plant.UNMET])

    def state(self) -> TankState | None:
        """What its controller can measure."""
        if isinstance(self._store, plant.Layers):
            return TankState("temperature", [self.tank.sign * t for t in self._store.sensors()])
        return TankState("content_kwh", [self._store.energy])

    def run_quarter(self, order: Order, allowed_kw: float = math.inf) -> float:
        """Gives the mean electricity, of which `allowed_kw` is the most: none in a blocked hour."""
        outcome = self._outcomes[self.n_quarters]
        row, powers = self.n_quarters // 4, (order.output_kw, order.heater_kw, order.backup_kw)
        allowed_kw = 0.0 if order.is_blocked else allowed_kw
        self._plant.run(row, *powers, self._held_kwh(order, row), allowed_kw, outcome)
        if self.tank.part_load_gain:
            outcome[plant.ELECTRICITY] -= self._spared_kw(order, row, outcome)
        self.n_quarters += 1
        return float(outcome[plant.ELECTRICITY])

    def record(self) -> Record:
        columns = self._outcomes[: self.n_quarters].T
        return Record(
            columns[plant.PRODUCED],
            columns[plant.BACKUP],
            columns[plant.UNMET],
            columns[plant.ELECTRICITY],
            columns[plant.STARTS],
            columns[plant.STORED],
            columns[plant.TEMPERATURE] * (self.tank.sign if self.tank.kwh_per_kelvin else np.nan),
            self._store.energy - self._first_kwh,
        )

    def _set_load(self, row: int, load_kw: float, rise: float) -> None:
        """From now on in this hour. `rise` is of the flow over its curve, towards full."""
        tank, outdoor = self.tank, np.full(plant.N_FLOWS, self._outdoor[row])
        supply, back, empty, flows = _temperatures(tank, outdoor[:1], rise)
        cops = tank.cop_at(outdoor, tank.sign * flows[:, 0])
        if not tank.cop_by_flow:
            cops = cops * np.exp(-rise * tank.flow_cost(outdoor))
        hour = self._conditions[row]
        hour[plant.LOAD], hour[plant.COP :] = load_kw, cops
        hour[plant.SUPPLY], hour[plant.RETURN], hour[plant.EMPTY] = supply[0], back[0], empty[0]

    def _spared_kw(self, order: Order, row: int, outcome: Floats) -> float:
        """The electricity that part load saves, by the quarter-hour's mean output."""
        tank, most_kw = self.tank, self._most_kw[row]
        made_kw = outcome[plant.PRODUCED] - outcome[plant.BACKUP]
        heater_kw = min(max(order.heater_kw, made_kw - most_kw, 0), tank.heater_kw)
        share = max(made_kw - heater_kw, tank.lowest_output_kw) / most_kw
        gain = np.interp(share, (_PART_LOAD, 1), (tank.part_load_gain, 0))
        return float(gain * max(outcome[plant.ELECTRICITY] - heater_kw, 0))

    def _held_kwh(self, order: Order, row: int) -> float:
        """The content that its own control is set to. A raised store with no temperature fills."""
        tank, kelvin = self.tank, order.raised_kelvin
        if order.temperature is not None:
            kelvin = tank.sign * order.temperature - self._conditions[row, plant.SUPPLY]
        if tank.is_kept_full or (kelvin and not tank.kwh_per_kelvin):
            return math.inf
        return kelvin * tank.kwh_per_kelvin


def _temperatures(
    tank: Tank, outdoor: Floats, rise: float = 0.0
) -> tuple[Floats, Floats, Floats, Floats]:
    """Signed, by hour: the supply, the return, the mean at rest and the flows of the COP table."""
    if not tank.kwh_per_kelvin:
        none = np.zeros(len(outdoor))
        flow = none
        if not tank.has_store and tank.supply_temperature is not None:
            flow = tank.sign * on_curve(tank.supply_temperature, outdoor) + rise
        return none, none, none, np.tile(flow, (plant.N_FLOWS, 1))
    full = tank.sign * (tank.full_temperature or 0)
    empty = np.minimum(tank.sign * tank.empty_temperature(outdoor, rise), full - 0.5)
    supply = np.minimum(empty + tank.flow_over_mean, full)
    back = supply - 2 * FLOW_OVER_MEAN
    return supply, back, empty, np.linspace(supply, full + plant.OVERSHOOT, plant.N_FLOWS)


def _store(tank: Tank, top: float, bottom: float) -> plant.Store:
    if tank.kwh_per_kelvin:
        return plant.Layers(
            tank.kwh_per_kelvin,
            tank.sign * (tank.full_temperature or 0),
            tank.loss_per_hour,
            tank.standing_loss_watts / 1000 / (_LABEL_TEMPERATURE - _ROOM),
            tank.sign * _ROOM,
            top,
            bottom,
        )
    charge_kw = draw_kw = _NO_LIMIT, _NO_LIMIT
    if tank.kind == "ice":
        charge = tank.max_charge_kw or tank.rated_kw * tank.ice_output_share
        melt = tank.max_melt_kw or tank.rated_kw
        charge_kw = charge, charge * tank.charge_share_when_full
        draw_kw = melt * tank.melt_share_when_empty, melt
    return plant.Store(tank.capacity, tank.loss_per_hour, charge_kw, draw_kw)


def _n_steps(tank: Tank, most_load_kw: float) -> int:
    """So many that no pump moves more than a layer of water in one."""
    if not tank.kwh_per_kelvin:
        return _STEPS[0]
    most_kwh = max(tank.rated_kw + tank.heater_kw, most_load_kw) / 4
    layer_kwh = plant.OVERSHOOT * tank.kwh_per_kelvin / plant.N_LAYERS
    return int(np.clip(math.ceil(most_kwh / layer_kwh), *_STEPS))
