"""A plant with the building that it serves, whose setpoint can be moved. It may have no tank."""

import math
from dataclasses import dataclass, replace

import numpy as np

from edgecast.feeds.tank import TankState
from edgecast.planning.tank import Tank
from edgecast.series import Floats
from edgecast.simulation.fabric import Building, Fabric
from edgecast.simulation.tank import Order, Record, SimulatedTank


@dataclass(frozen=True)
class RoomsRecord(Record):
    """Nothing counts as unmet, as what the building goes without shows in its temperature.

    `gained_kwh` includes the building's.
    """

    delivered_kw: Floats  # what a heat meter on the building's side counts
    room_temperature: Floats
    room_offset: Floats

    @property
    def changes_a_day(self) -> float:
        return float(96 * (np.diff(self.room_offset, prepend=0) != 0).mean())


class SimulatedRooms(SimulatedTank):
    """`load_kw` is what the building needs at its normal setpoint."""

    def __init__(
        self, tank: Tank, load_kw: Floats, outdoor: Floats, mean_price: float, building: Building
    ) -> None:
        super().__init__(tank, load_kw, outdoor, mean_price)
        self._building, self._load_kw = building, load_kw
        self.fabric = Fabric(building, tank.sign, load_kw, outdoor)
        self._first_fabric_kwh = self.fabric.stored_kwh
        self._rooms = np.zeros((4 * len(load_kw), 3))

    def nudged(self) -> "SimulatedRooms":
        """A new one, in the building nudged."""
        building = self._building.nudged(self.tank.sign)
        return SimulatedRooms(self.tank, self._load_kw, self._outdoor, self._mean_price, building)

    @property
    def room_temperature(self) -> float:
        return self.fabric.temperature

    @property
    def room_setpoint(self) -> float:
        """The owner's own."""
        return float(self.fabric.setpoints[min(self.n_quarters // 4, len(self._load_kw) - 1)])

    @property
    def delivered_kw(self) -> float:
        """In the last quarter-hour."""
        return float(self._rooms[self.n_quarters - 1, 0])

    def state(self) -> TankState | None:
        return super().state() if self.tank.has_store else None

    def run_quarter(self, order: Order, allowed_kw: float = math.inf) -> float:
        tank, row = self.tank, self.n_quarters // 4
        most_kw = self._most_kw[row] + tank.heater_kw
        if tank.has_store or tank.backup_price is not None:  # which may carry a higher load
            most_kw = max(most_kw, self._load_kw[row])
        heat_kw, rise = self.fabric.wish(row, order.room_offset, float(most_kw))
        self._set_load(row, heat_kw, rise * tank.flow_follows_rooms)
        electricity_kw = super().run_quarter(order, allowed_kw)
        heat_kw = max(heat_kw - self.unmet_kw, 0.0)
        self.fabric.take(row, heat_kw)
        self._rooms[self.n_quarters - 1] = heat_kw, self.room_temperature, order.room_offset
        return electricity_kw

    def record(self) -> RoomsRecord:
        record, columns = super().record(), self._rooms[: self.n_quarters].T
        gained_kwh = record.gained_kwh + self.fabric.stored_kwh - self._first_fabric_kwh
        return RoomsRecord(
            **vars(replace(record, unmet_kw=np.zeros(self.n_quarters), gained_kwh=gained_kwh)),
            delivered_kw=columns[0],
            room_temperature=columns[1],
            room_offset=columns[2],
        )
