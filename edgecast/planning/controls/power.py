"""A machine that makes the output that it is told to, within its stages and its minimum run.

Its mode is 0 while it is off, and otherwise one more than the quarter-hours that it must still run.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from edgecast._kernels.programme import FORBIDDEN
from edgecast.planning.controls.base import (
    Control,
    Kinds,
    Lead,
    Modes,
    by_order,
    carries_a_block,
)
from edgecast.planning.controls.contacts import SG_READY_STATES
from edgecast.planning.controls.temperatures import may_order
from edgecast.planning.costs import Worth, start_cost
from edgecast.planning.memory import Memory
from edgecast.planning.safeguards.switching import (
    BLOCKED,
    BOOSTED,
    NORMAL,
    SG_READY,
    Span,
    Switching,
)
from edgecast.planning.stores.base import FOLLOW, Move, Orders, Store
from edgecast.planning.stores.water import Water
from edgecast.series import QUARTER, Floats, Integers

_NOTICEABLE = 0.02  # of a price, or of the machine's output
_N_PARTS, _N_FINE_PARTS = 2, 12  # into which the range of outputs is cut
_OVER_RESERVE = 1 / 32  # of the capacity, as the tables tell no finer contents apart
_NEARLY = 1 - 1e-6
# The kinds of order. A burst is cut short of the lowest output by a full store.
_STOP, _BURST, _OWN_RUN, _LED_RUN = range(4)


class Power(Control):
    # Of the SG-Ready state that goes with the power.
    rules, settings = replace(SG_READY, changes_a_day=math.inf), tuple(SG_READY_STATES)

    def orders(self, store: Store, content: Floats, *, is_fine: bool = False) -> Orders:
        tank, steps = store.tank, store.steps
        most, heater = self._within_import_limit(store, content)
        if tank.stages_kw:
            outputs = [stage / tank.rated_kw * steps.most for stage in tank.stages_kw]
        else:
            outputs = self._modulated(store, content, most, _N_FINE_PARTS if is_fine else _N_PARTS)
        wishes: list[Floats | float] = [store.own_output(content, 0.0), 0.0, *outputs]
        if tank.heater_kw:
            wishes.append(most)
        wish = np.empty((len(wishes), *np.shape(content)))
        for row, output in enumerate(wishes):
            wish[row] = output
        wish[1:] = np.minimum(wish[1:], most)

        # A stage or a stop is kept to. A machine that modulates makes up for an empty store.
        ceiling = wish.copy()
        ceiling[FOLLOW] = steps.most
        if not tank.stages_kw:
            ceiling[2:] = most
        heaters: Floats = np.zeros(1)
        if tank.heater_kw:
            heaters = np.where(ceiling >= most * _NEARLY, np.minimum(store.own_heater, heater), 0)
            heaters[-1] = heater
            wish[-1] += heater * (most >= steps.most)
        return Orders(wish, ceiling, heaters, own=slice(FOLLOW + 1))

    def objections(self, store: Store, content: Floats, orders: Orders, move: Move) -> Floats:
        """With no backup, only a machine that does all that it may can leave the load short."""
        if self.tank.backup_price is not None:
            return np.zeros(1)
        most = (
            orders.most[FOLLOW + 1 :].max(axis=0) if self.tank.import_limit_kw else store.steps.most
        )
        return np.asarray(FORBIDDEN * ((move.short > 0) & (orders.most < most * _NEARLY)))

    def kinds(self, store: Store, orders: Orders, move: Move) -> Kinds:
        if not self.tank.lowest_output_kw:
            return np.zeros(move.output.shape, np.uint8)
        is_running = move.output > store.steps.lowest * _NEARLY
        kinds = np.maximum((orders.wish > 0) * np.uint8(_BURST), is_running * np.uint8(_LED_RUN))
        kinds[FOLLOW] = _OWN_RUN * is_running[FOLLOW]
        return kinds

    def modes(self, store: Store, worth: Worth) -> Modes:
        tank, steps = store.tank, store.steps
        if not tank.lowest_output_kw:
            shape = len(steps.hours), 1, 1
            return Modes(np.zeros(shape, np.intc), np.zeros(shape))
        run_quarters, step_quarters = 4 * tank.min_run_hours, (4 * steps.hours).astype(int)
        shape = len(steps.hours), 4, 1 + run_quarters
        successors, costs = np.zeros(shape, np.intc), np.zeros(shape)
        running_on = np.maximum(np.arange(1 + run_quarters) - step_quarters[:, None], 1)
        successors[:, _OWN_RUN] = successors[:, _LED_RUN] = running_on
        # Its own control, once started, is not held to the minimum run.
        successors[:, _LED_RUN, 0] = np.maximum(1 + run_quarters - step_quarters, 1)
        costs[:, _BURST:, 0] = start_cost(store, worth)[:, None]
        # A run is broken off only when it is blocked, or its output has nowhere to go.
        costs[:, _STOP, 2:] = worth.unmet_kwh * run_quarters * steps.lowest[:, None]
        return Modes(successors, costs)

    def mode(self, memory: Memory, now: float) -> int:
        if memory.running_since is None or not self.tank.lowest_output_kw:
            return 0
        n_owed = max(math.ceil((memory.run_until - now) / QUARTER), 0)
        return min(1 + n_owed, 4 * self.tank.min_run_hours)

    def take(self, switching: Switching, order: int, span: Span) -> bool:
        """A power is no setting, and may change with every step."""
        return True

    def serves_until(self, now: float, orders: Sequence[int], stored_kw: Sequence[float]) -> float:
        def is_alike(step: int) -> bool:
            is_near = abs(stored_kw[step] - stored_kw[0]) <= _NOTICEABLE * self.tank.rated_kw
            return is_near and (orders[step] == FOLLOW) == (orders[0] == FOLLOW)

        return now - now % QUARTER + QUARTER * len(list(takewhile(is_alike, range(len(orders)))))

    def actions(
        self, store: Store, content: Floats, orders: Orders, move: Move
    ) -> tuple[Integers, Floats]:
        steps = store.steps
        # The order stays at a stage or at the lowest output when the store fills within the step.
        least = orders.most if self.tank.stages_kw else np.minimum(orders.wish, steps.lowest)
        power = np.maximum(move.output, least)
        power[FOLLOW] = move.output[FOLLOW]
        actions = np.where(power + move.heater > steps.load, 1, -1)
        if self.tank.stages_kw:  # which the controller knows by the outputs that were entered
            power[FOLLOW + 1 :] *= self.tank.rated_kw / store.tank.rated_kw
        # Its own control would rest too, but where the plan counts on that it is said outright.
        is_drawn = (power[FOLLOW] == 0) & (move.content[FOLLOW] < content) & (steps.load > 0)
        is_dear = steps.price - steps.lowest_price > _NOTICEABLE * np.abs(steps.price)
        # Within the band in which it cycles it may be running, and to stop it would cost a start.
        may_cycle = (steps.load < self.tank.lowest_output_kw) & (content < store.band_kwh)
        actions[FOLLOW] = -1 * (is_drawn & (steps.is_blocked | (is_dear & ~may_cycle)))
        return actions, power

    def give(self, lead: Lead, memory: Memory) -> dict[str, Any]:
        """With the nearest SG-Ready state and temperature, for a controller that takes no power."""
        if not lead.mode:
            memory.running_since, memory.run_until = None, 0.0
        elif memory.running_since is None:
            memory.running_since = lead.span.start
            memory.run_until = lead.span.end + (lead.mode - 1) * QUARTER
        return {
            "sg_ready": self._sg_ready(lead, memory.switching),
            "target_temperature": _target_temperature(lead),
        }

    def _modulated(self, store: Store, content: Floats, most: Floats, n_parts: int) -> list[Floats]:
        """The ends of the range, some outputs between them, and those at which the cost bends."""
        steps = store.steps
        low, high = store.supply_range(content)
        low, high = np.maximum(low, steps.lowest), np.maximum(np.minimum(high, most), steps.lowest)
        between = [low + (high - low) * (part / n_parts) for part in range(1, n_parts)]
        bends = store.bends(content)
        if self.tank.peak_charge_per_kw:
            bends.append(store.output_within(content, steps.room_under(steps.peak_limit)))
        if steps.has_reserve:
            safe_kwh = steps.reserve + _OVER_RESERVE * store.capacity
            bends.append(steps.load + store.loss(content) + (safe_kwh - content) / steps.hours)
        if steps.has_surplus:
            bends.append(store.output_within(content, steps.room_under(0)))
        return [steps.lowest, *between, most, *(np.maximum(bend, steps.lowest) for bend in bends)]

    def _within_import_limit(self, store: Store, content: Floats) -> tuple[Floats, Floats]:
        """The highest output that the machine can be set to, and what that leaves the heater."""
        tank, steps = store.tank, store.steps
        if not tank.import_limit_kw:
            return steps.most, steps.heater
        room = steps.room_under(tank.import_limit_kw)
        most = np.minimum(store.output_within(content, room), steps.most)
        if tank.stages_kw:
            stages = by_order(tank.stages_kw, content) / tank.rated_kw * steps.most
            most = (stages * (stages * _NEARLY <= most)).max(axis=0)
        most = most * (most >= steps.lowest * _NEARLY)
        left = room - store.electricity(content, most, most - steps.load)
        return most, np.minimum(np.maximum(left, 0), steps.heater)

    def _sg_ready(self, lead: Lead, switching: Switching) -> int:
        is_stopped = lead.action == "discharge" and not lead.power_kw
        wish = BOOSTED if lead.action == "charge" else NORMAL
        if is_stopped and carries_a_block(lead.store, lead.move):
            wish = BLOCKED
        if not switching.request(wish, self.rules, lead.span):
            switching.request(NORMAL, self.rules, lead.span)
        return SG_READY_STATES[switching.setting]


def _target_temperature(lead: Lead) -> float | None:
    store = lead.store
    if not isinstance(store, Water) or not store.tank.kwh_per_kelvin:
        return None
    target = store.flow_temperature(lead.fullest_kwh if lead.action == "charge" else 0.0)
    return round(float(target), 1) if may_order(store, target) else None
