"""The best course through a solved model, from the present content on.

The running step is worked out for the very content, and the later ones from the model's tables.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgecast._kernels.programme import trace
from edgecast.planning import costs
from edgecast.planning.controls.base import Action
from edgecast.planning.memory import OVERLAP_SECONDS, Memory
from edgecast.planning.model import Model
from edgecast.planning.safeguards.switching import Span
from edgecast.planning.stores.base import FOLLOW, Move
from edgecast.series import HOUR, QUARTER, Floats, Integers

ACTIONS: dict[int, Action] = {1: "charge", 0: "follow", -1: "discharge"}
_CATCHING_UP = 1.2  # times the peak limit, that may be drawn in an hour which began below it


class Path(NamedTuple):
    """By step, from the running one."""

    orders: Sequence[int]
    contents: Sequence[float]  # at the end
    first_mode: int  # after the running step


class Outcome(NamedTuple):
    """Of one step, or by step."""

    move: Move
    paid: Floats
    action: Floats
    power_kw: Floats


class Course:
    def __init__(self, model: Model, now: float, content_kwh: float, memory: Memory) -> None:
        self.model, self.now, self.content_kwh = model, now, content_kwh
        self.first = int(now % HOUR // QUARTER)  # the step that is running
        self.store = model.store.at(self.first)
        steps = self.store.steps
        self.first_hours = max(QUARTER - now % QUARTER, OVERLAP_SECONDS) / HOUR  # left of it
        steps.hours = np.asarray(self.first_hours)[()]
        if steps.peak_limit < math.inf:  # a peak is an hour's mean, so the import so far counts
            hours_left = max(1 - now % HOUR / HOUR, self.first_hours)
            # Nothing corrects the hour's last setpoint. Each overshoot would be a new free peak.
            catching_up = (steps.peak_limit - memory.hour_kwh - memory.overshoot_kwh) / hours_left
            steps.peak_limit = np.minimum(catching_up, _CATCHING_UP * steps.peak_limit)
        self._content = np.asarray(content_kwh)[()]
        self._options = model.options(self.store, self._content, is_fine=True)
        self._mode = model.control.mode(memory, now)
        self._switching = copy(model.control.switching(memory))
        self._may_block = not memory.stillness.is_suspect

    @property
    def usable_kwh(self) -> float:
        return float(self.store.usable(self._content))

    def path(self, n_steps: int | None = None) -> Path:
        """The best orders that the safeguards permit, by default to the end."""
        take, switching = self.model.control.take, copy(self._switching)
        chosen = [(FOLLOW, self.content_kwh, self._mode)]
        for step, span in enumerate(self.spans(n_steps), self.first):
            _, content, mode = chosen[-1]
            choose = self._choose_first if step == self.first else self.model.programme.choose
            choice = choose(step, content, mode, barred := 0)
            while not take(switching, choice[0], span):
                choice = choose(step, content, mode, barred := barred | 1 << choice[0])
            chosen.append(choice)
        orders, contents, modes = zip(*chosen[1:], strict=True)
        return Path(orders, contents, modes[0])

    def following(self) -> Path:
        """The same, if the machine were left to its own control."""
        model, later = self.model, self.first + 1
        first_kwh = float(self._options.move.content[FOLLOW])
        (contents,) = trace(model.followed[..., later:], model.capacities[later:], first_kwh)
        return Path([FOLLOW] * len(contents), contents.tolist(), 0)

    def first_outcome(self, order: int | Integers) -> Outcome:
        orders, move, paid, *_ = self._options
        named = self.model.control.actions(self.store, self._content, orders, move)
        return _chosen(order, move, paid, *named)

    def outcomes(self, paths: Sequence[Path]) -> Outcome:
        """By path and step. The powers come from the paths' contents, so the balance closes."""
        control, store = self.model.control, self.model.store.at(slice(self.first + 1, None))
        given, contents = np.array([p.orders for p in paths]), np.array([p.contents for p in paths])
        before, after = contents[:, :-1], contents[:, 1:]
        orders = control.orders(store, before)
        move = store.move(before, orders, np.broadcast_to(after, orders.wish.shape))
        paid, named = costs.paid(store, orders, move), control.actions(store, before, orders, move)
        later = _chosen((given[:, 1:], *np.indices(after.shape)), move, paid, *named)
        first = self.first_outcome(given[:, :1])
        whole = Move(*map(np.hstack, zip(first.move, later.move, strict=True)))
        return Outcome(whole, *map(np.hstack, zip(first[1:], later[1:], strict=True)))

    def spans(self, n_steps: int | None = None) -> list[Span]:
        """From the running step on."""
        steps, rows = self.model.store.steps, slice(self.first, n_steps and self.first + n_steps)
        hour = self.now - self.now % HOUR
        ends = (hour + steps.quarter[rows] * QUARTER + steps.hours[rows] * HOUR).tolist()
        barred = np.where(self._may_block, hour + steps.grid_block_hours[rows] * HOUR, -math.inf)
        return list(map(Span, [self.now, *ends], ends, barred.tolist()))

    def _choose_first(self, step: int, _: float, mode: int, barred: int) -> tuple[int, float, int]:
        cost, aimed_at, kinds = self._options.cost, self._options.aimed_at, self._options.kinds
        return self.model.programme.choose_among(step, cost, aimed_at, kinds, mode, barred)


def _chosen(index: Any, move: Move, *others: NDArray[Any]) -> Outcome:
    return Outcome(Move(*(table[index] for table in move)), *(table[index] for table in others))
