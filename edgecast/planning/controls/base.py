"""What the planner asks of a control. Orders are the first axis of its tables."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgecast.planning.costs import Worth, risked
from edgecast.planning.memory import Memory
from edgecast.planning.safeguards.switching import HOLD_SECONDS, Rules, Span, Switching
from edgecast.planning.stores.base import Move, Orders, Store
from edgecast.planning.tank import Tank
from edgecast.series import HOUR, Booleans, Floats, Integers

Action = Literal["charge", "follow", "discharge"]
Kinds = NDArray[np.uint8]


class Modes(NamedTuple):
    """What the programme must remember between steps. Both are by step, kind of order and mode."""

    successors: NDArray[np.intc]
    switch_costs: Floats


class Lead(NamedTuple):
    """The choice for the running step."""

    span: Span
    store: Store  # in that step
    order: int
    action: Action
    power_kw: float
    move: Move
    mode: int  # after the step
    fullest_kwh: float  # in the coming hour


class Control(ABC):
    rules: Rules
    settings: tuple[int, ...]  # that the machine can have, NORMAL first

    def __init__(self, tank: Tank) -> None:
        self.tank = tank  # as entered. A store's is the same as it has been learned

    def switching(self, memory: Memory) -> Switching:
        return memory.switching

    def risks(
        self, store: Store, worth: Worth, content: Floats, orders: Orders, move: Move
    ) -> Floats:
        """What the plan charges itself for each order, beside what it pays."""
        return risked(store, worth, orders, move)

    @abstractmethod
    def orders(self, store: Store, content: Floats, *, is_fine: bool = False) -> Orders:
        """All that are worth trying: the same ones in every step, unless finer are asked for."""

    @abstractmethod
    def objections(self, store: Store, content: Floats, orders: Orders, move: Move) -> Floats:
        """A cost against each order, which is FORBIDDEN for one that must not be given."""

    @abstractmethod
    def kinds(self, store: Store, orders: Orders, move: Move) -> Kinds:
        """By which each order changes the mode."""

    @abstractmethod
    def modes(self, store: Store, worth: Worth) -> Modes: ...

    @abstractmethod
    def mode(self, memory: Memory, now: float) -> int: ...

    @abstractmethod
    def take(self, switching: Switching, order: int, span: Span) -> bool:
        """Whether the safeguards permit an order for a step. If so, it is noted in `switching`."""

    @abstractmethod
    def serves_until(self, now: float, orders: Sequence[int], stored_kw: Sequence[float]) -> float:
        """For how long the first of the orders of some quarter-hours may be kept to."""

    @abstractmethod
    def actions(
        self, store: Store, content: Floats, orders: Orders, move: Move
    ) -> tuple[Integers, Floats]:
        """By order: 1 to charge, 0 to follow or -1 to discharge; and its `power_kw`."""

    @abstractmethod
    def give(self, lead: Lead, memory: Memory) -> dict[str, Any]:
        """Note the order in the memory, and spell it as keys of the setpoint."""


def by_order(values: ArrayLike, content: Floats) -> NDArray[Any]:
    """A value for each order, shaped to go with contents."""
    return np.asarray(values).reshape(-1, *[1] * np.ndim(content))


def carries_a_block(store: Store, move: Move, spare_kwh: Floats | float = 0.0) -> Booleans:
    """Contacts start no backup, so the store itself must last, and for their whole hold."""
    steps = store.steps
    held_on_kwh = steps.load * np.maximum(HOLD_SECONDS / HOUR - steps.hours, 0)
    lasts = move.content >= store.doubtful_kwh + held_on_kwh + spare_kwh
    return np.asarray(lasts & (move.short == 0) & (move.heater == 0))
