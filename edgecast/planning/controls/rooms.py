"""An offset to the rooms' setpoint. Its settings number the offsets, from the smallest outwards."""

from typing import Any

import numpy as np

from edgecast._kernels.programme import FORBIDDEN
from edgecast.planning import costs
from edgecast.planning.controls.base import Modes, by_order
from edgecast.planning.controls.settings import SettingControl
from edgecast.planning.costs import Worth
from edgecast.planning.memory import Memory
from edgecast.planning.rooms.band import STEP_KELVIN
from edgecast.planning.safeguards.switching import SETTING, Switching
from edgecast.planning.stores.base import FOLLOW, Move, Orders, Store
from edgecast.planning.stores.rooms import Rooms
from edgecast.planning.tank import Tank
from edgecast.series import Floats

# In usual kWh for each kW of the building's first answer, so that they suit one of any size.
_CHANGE_KWH = 0.01  # a change
_OUTSIDE_KWH = 0.3  # an hour with the room 1 K beyond its limits
_FELT_KWH = 0.35  # an hour 1 K beyond where it begins to be felt. That goes with the square
_OWED_KWH = 0.0015  # by which an hour at +1 K is worth more, for each hour that is owed
_URGENT_HOURS = 30  # that are owed, from which that rises steeply
_FREE_CHANGES, _DEARER = 4, 1.4  # in a day, and the factor for each that has been made beyond them
_SHIFTING_DOUBT = 0.01  # of the usual cost, that each kWh which is stored must gain
_NEARLY_ALL = 0.98


class RoomOffset(SettingControl):
    rules = SETTING

    def __init__(self, tank: Tank, owed: int = 0, n_changes: int = 0) -> None:
        """`owed` is as in a Situation, and `n_changes` were made in the last day."""
        super().__init__(tank)
        steps = range(1, int(tank.widest_band / STEP_KELVIN) + 1)
        self.offsets = np.array([0, *(way * n for n in steps for way in (1, -1))]) * STEP_KELVIN
        self.settings = tuple(range(len(self.offsets)))
        self._owed, self._n_changes = owed, n_changes

    def switching(self, memory: Memory) -> Switching:
        return memory.warmth.switching

    def held_kwh(self, store: Store, content: Floats) -> Floats:
        assert isinstance(store, Rooms)
        return store.content_of(by_order(self.offsets, content))

    def keys(self, setting: int) -> dict[str, Any]:
        return {"room_offset": self.tank.sign * float(self.offsets[setting]) + 0.0}

    def change_cost(self, store: Store, worth: Worth) -> Floats:
        """It rises as the day's changes are used up, so that the last go to the largest gains."""
        assert isinstance(store, Rooms)
        scarcity = _DEARER ** max(self._n_changes - _FREE_CHANGES, 0)
        cost = _CHANGE_KWH * scarcity * store.response.first_kw * worth.usual_kwh
        return np.full(len(store.steps.hours), cost)

    def modes(self, store: Store, worth: Worth) -> Modes:
        """A change also fills or empties the quick part, which may make a peak."""
        assert isinstance(store, Rooms)
        successors, switch_costs = super().modes(store, worth)
        changes = np.subtract.outer(self.offsets, self.offsets)[..., None]
        # The mass may have followed the old offset, or not have moved at all.
        gaps, response = np.maximum(changes, self.offsets[:, None, None]), store.response
        slow_kw = store.steps.load + response.gain * gaps
        both_kw = slow_kw + response.quick_kwh * np.maximum(changes, 0)
        slow, both = (
            costs.of_high_import(store, worth, kw / store.cop) for kw in (slow_kw, both_kw)
        )
        quick = (store.quick_costs(changes) + both - slow).transpose(2, 0, 1)
        return Modes(successors, np.ascontiguousarray(switch_costs + quick))

    def objections(self, store: Store, content: Floats, orders: Orders, move: Move) -> Floats:
        assert isinstance(store, Rooms)
        limits, offset = store.limits, by_order(self.offsets, content)
        mass = store.mass(move.content)
        rise = store.response.room_rise(mass, offset - mass)
        is_barred = (offset > limits.most_offset) | (offset < limits.least_offset)
        is_barred |= ((store.reach == 0) & (offset > 0)) | (not store.is_in_season)
        if self.tank.heater_kw or self.tank.backup_price is not None:  # which must not be woken
            is_barred = is_barred | ((offset > 0) & (orders.wish > _NEARLY_ALL * store.steps.most))
        is_beyond = np.where(offset > 0, rise > limits.highest, rise < limits.lowest)
        against = FORBIDDEN * (is_barred | is_beyond)
        against[FOLLOW] = 0
        return np.asarray(against)

    def risks(
        self, store: Store, worth: Worth, content: Floats, orders: Orders, move: Move
    ) -> Floats:
        """A warmer building is worth what it costs, so the plan gains nothing by a cooler one."""
        assert isinstance(store, Rooms)
        steps, limits, gain = store.steps, store.limits, store.response.first_kw
        mass = store.mass((content + move.content) / 2)
        kwh = np.maximum(mass - limits.highest, 0) + np.maximum(limits.lowest - mass, 0)
        felt = np.maximum(mass - limits.high, 0) + np.maximum(limits.low - mass, 0)
        kwh = (_OUTSIDE_KWH * kwh + _FELT_KWH * felt**2) * gain
        kwh += _SHIFTING_DOUBT * worth.doubt * np.maximum(move.output + move.heater - steps.load, 0)
        warmth_kw = store.kw_per_kelvin + steps.load * store.flow_cost * store.response.steady_flow
        owed = self._owed * (1 + (self._owed / _URGENT_HOURS) ** 4)
        kwh -= mass * (warmth_kw + _OWED_KWH * owed * gain)
        # A building that is merely cooler has a lower peak, but that is no gain either.
        lost_kw = store.kw_per_kelvin * np.minimum(mass, 0) / store.cop
        high = costs.of_high_import(store, worth, move.electricity - lost_kw)
        return np.asarray((kwh * worth.usual_kwh + high) * steps.hours)
