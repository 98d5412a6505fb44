"""A machine that keeps its own control, and takes a setting that raises its aim or blocks it.

Its mode is its setting, with the quarter-hours for which it has been blocked or must stay free.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cache
from itertools import product, takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgecast._kernels.programme import FORBIDDEN
from edgecast.planning.caution import RESERVE_SIGMAS
from edgecast.planning.controls.base import (
    Control,
    Kinds,
    Lead,
    Modes,
    by_order,
    carries_a_block,
)
from edgecast.planning.costs import Worth, start_cost
from edgecast.planning.memory import Memory
from edgecast.planning.safeguards.switching import BLOCKED, NORMAL, Span, Switching
from edgecast.planning.stores.base import FOLLOW, Move, Orders, Store
from edgecast.series import HOUR, QUARTER, Booleans, Floats, Integers

_CHANGE_HOURS = 0.01  # of the usual load, that a change costs as much as: the day has only a few
_RESTLESSNESS = 0.1  # the chance that its own control runs where the plan takes it to rest

_Mode = tuple[int, int]  # an order, and those quarter-hours


class _Automaton(NamedTuple):
    """The tables are by the length of the step, the order and the mode."""

    modes: list[_Mode]
    successors: NDArray[np.intc]
    is_barred: Booleans


class SettingControl(Control):
    """It has an order for each of its settings."""

    @abstractmethod
    def held_kwh(self, store: Store, content: Floats) -> Floats:
        """By order, the content that the machine's own control aims for."""

    @abstractmethod
    def keys(self, setting: int) -> dict[str, Any]:
        """Of the setpoint."""

    def is_safe(self, store: Store, content: Floats) -> Booleans:
        """By order, whether the setting is within what the plant and the building can take."""
        return by_order([True] * len(self.settings), content)

    def change_cost(self, store: Store, worth: Worth) -> Floats:
        """By step. Every second change starts the machine, at the worst."""
        return _CHANGE_HOURS * worth.usual_hour + start_cost(store, worth) / 2

    def orders(self, store: Store, content: Floats, *, is_fine: bool = False) -> Orders:
        may_run = by_order(self.settings, content) != BLOCKED
        wish = store.own_output(content, self.held_kwh(store, content))
        most, heater = store.steps.most, store.own_heater
        return Orders(wish * may_run, most * may_run, heater * may_run, own=slice(None))

    def objections(self, store: Store, content: Floats, orders: Orders, move: Move) -> Floats:
        steps, against = store.steps, np.zeros(move.output.shape)
        if BLOCKED in self.settings:
            # It makes sure of a rest that its own control would only be likely to take.
            drawn = np.maximum(np.minimum(steps.load, steps.most) - move.output[FOLLOW], 0)
            dearer = (steps.price - steps.lowest_price) / store.cop
            assured = drawn * (_RESTLESSNESS * dearer * steps.hours)
            # Nothing steps in during a block, even if the load is high until the next plan.
            surprise_kwh = RESERVE_SIGMAS * steps.sigma * (QUARTER / HOUR)
            block = self.settings.index(BLOCKED)
            is_possible = carries_a_block(store, move, surprise_kwh)[block]
            has_rest = steps.grid_block_hours >= steps.quarter / 4 + 2 * steps.hours
            against[block] = FORBIDDEN * ~(is_possible & has_rest) - assured
        against[FOLLOW + 1 :] += FORBIDDEN * ~self.is_safe(store, content)[FOLLOW + 1 :]
        return against

    def kinds(self, store: Store, orders: Orders, move: Move) -> Kinds:
        kinds = np.empty(move.output.shape, np.uint8)
        kinds.T[:] = np.arange(len(kinds))
        return kinds

    def modes(self, store: Store, worth: Worth) -> Modes:
        modes, successors, is_barred = self._automaton()
        is_long = (store.steps.hours > 0.5).astype(int)
        is_change = np.arange(len(self.settings))[:, None] != [order for order, _ in modes]
        change_cost = self.change_cost(store, worth)
        costs = change_cost[:, None, None] * is_change + (FORBIDDEN * is_barred)[is_long]
        return Modes(successors[is_long], costs)

    def mode(self, memory: Memory, now: float) -> int:
        switching, quarter = self.switching(memory), now - now % QUARTER
        is_blocked = switching.setting == BLOCKED
        seconds = quarter - switching.since if is_blocked else switching.free_until - quarter
        n_quarters = min(max(math.ceil(seconds / QUARTER), 0), self._longest_block)
        return self._automaton().modes.index((self.settings.index(switching.setting), n_quarters))

    def take(self, switching: Switching, order: int, span: Span) -> bool:
        return switching.request(self.settings[order], self.rules, span)

    def serves_until(self, now: float, orders: Sequence[int], stored_kw: Sequence[float]) -> float:
        """At least until the next call, as a setting that ran out would be changed twice."""
        n_alike = len(list(takewhile(orders[0].__eq__, orders)))
        return max(now - now % QUARTER + QUARTER * n_alike, now + QUARTER)

    def actions(
        self, store: Store, content: Floats, orders: Orders, move: Move
    ) -> tuple[Integers, Floats]:
        actions = np.sign(by_order(self.settings, content))
        return np.broadcast_to(actions, move.output.shape), move.output

    def give(self, lead: Lead, memory: Memory) -> dict[str, Any]:
        memory.switching.set(self.settings[lead.order], lead.span.start)
        return self.keys(self.settings[lead.order])

    @property
    def _longest_block(self) -> int:
        return self.rules.longest_block_seconds // QUARTER

    def _automaton(self) -> _Automaton:
        return _automaton(self.settings, self._longest_block)


@cache
def _automaton(settings: tuple[int, ...], longest_block: int) -> _Automaton:
    """`Switching` has the last word. This lets the programme foresee what that will permit."""
    assert settings[FOLLOW] == NORMAL
    modes = list(product(range(len(settings)), range(longest_block + 1)))
    shape = 2, len(settings), len(modes)
    successors, is_barred = np.zeros(shape, np.intc), np.zeros(shape, bool)
    for cell in np.ndindex(shape):
        step_quarters, order, (before, n_quarters) = (1, 4)[cell[0]], cell[1], modes[cell[2]]
        if settings[order] == BLOCKED:
            is_resting = n_quarters > 0 and settings[before] != BLOCKED
            is_barred[cell] = is_resting or n_quarters + step_quarters > longest_block
            n_quarters = min(n_quarters + step_quarters, longest_block)
        else:
            n_quarters = max(n_quarters - step_quarters, 0)
        successors[cell] = modes.index((order, n_quarters))
    return _Automaton(modes, successors, is_barred)
