"""The energy balance that holds for every store, and the questions that each kind must answer.

Content is in kWh above empty, and power in kW. The supply is all the heat or cold that is made.
What the load does not take of it goes into the store.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from edgecast.planning.steps import ByStep, Outlook, Steps
from edgecast.planning.tank import Tank
from edgecast.series import Floats

FOLLOW = 0  # the first order leaves the machine to itself, and is always possible
DUST = 1e-7  # of the rated output: what rounding leaves of nothing
_PART_LOAD = 0.25  # of the highest output, at which a machine has all its gain
_RESERVE_SHARE = 0.2  # of the usual cost, for each kWh and hour that the reserve lacks


class Orders(NamedTuple):
    """What the plant is told. Orders are the first axis of each table."""

    wish: Floats  # the supply that it aims for; it makes less once the store is full
    most: Floats  # up to which the machine steps in once the store is empty,
    heater: Floats  # and then the heater
    own: slice  # the orders under which the machine's own control runs it


class Move(NamedTuple):
    """What comes of it in one step."""

    output: Floats  # of the machine
    heater: Floats
    short: Floats  # the load that is left to a backup, or unmet
    electricity: Floats
    content: Floats  # at the end


class Store(ByStep, ABC):
    cop: Floats  # with the store empty, and at full load
    last_quantile = 0.25  # of the last hours' costs, at which what is left in the end is valued

    def __init__(self, tank: Tank, outlook: Outlook, steps: Steps) -> None:
        self.tank, self.steps, self.needs = tank, steps, outlook.needs
        self.capacity: Floats = outlook.capacity_kwh[steps.hour]  # at the end of the step
        # The content between the start and the stop of a machine that cycles by its own control.
        self.band_kwh = max(tank.capacity, tank.lowest_output_kw) / 6
        self.own_kwh = tank.capacity * tank.is_kept_full  # that the machine's own control holds
        # The content that may be of no use, as the load could need more than the plan takes it to.
        self.doubtful_kwh: Floats = np.zeros(len(steps.hour))

    @abstractmethod
    def loss(self, content: Floats) -> Floats:
        """The power that leaves the store unused."""

    @abstractmethod
    def rate_limits(self, content: Floats) -> tuple[Floats, Floats] | None:
        """The most power that it can give and take, if there is such a limit."""

    @abstractmethod
    def electricity(self, content: Floats, output: Floats, stored: Floats) -> Floats:
        """What the machine draws for an output, while the power `stored` goes into the store."""

    @abstractmethod
    def output_within(self, content: Floats, electricity: Floats) -> Floats:
        """The highest output for so much electricity."""

    @abstractmethod
    def own_output(self, content: Floats, held_kwh: Floats | float) -> Floats:
        """What the machine's own control aims for, when it is set to hold a content."""

    @abstractmethod
    def bends(self, content: Floats) -> list[Floats]:
        """The outputs that are worth trying besides the least and the most."""

    @property
    def own_heater(self) -> Floats:
        """The heater helps a machine that falls short, unless the backup is cheaper."""
        steps, backup = self.steps, self.tank.backup_price
        return steps.heater if backup is None else steps.heater * (steps.price <= backup)

    def idle_share(self, output: Floats) -> Floats:
        """From 0 at full load to 1 at a quarter. Under its lowest output, it cycles at that."""
        share = np.maximum(output, self.tank.lowest_output_kw) / self.steps.full_load
        return np.asarray(((1 - share) / (1 - _PART_LOAD)).clip(0, 1))

    def at_part_load(self, output: Floats) -> Floats | float:
        """The electricity for each kWh, as a share of that at full load."""
        gain = self.tank.part_load_gain
        return 1 - gain * self.idle_share(output) if gain else 1.0

    def usable(self, content: Floats) -> Floats:
        """The part that the load can take."""
        return content

    def discomfort(self, content: Floats) -> Floats:
        """What an hour with too little in the store is priced at, in usual kWh."""
        steps = self.steps
        if not steps.has_reserve:
            return np.zeros(())
        return np.maximum(steps.reserve - content, 0) * _RESERVE_SHARE

    def content_to_give(self, power: Floats) -> Floats | float:
        """The least content at which it can give a power."""
        return 0.0

    def supply_range(self, content: Floats) -> tuple[Floats, Floats]:
        """The least supply that meets the load, and the most that there is room for."""
        steps = self.steps
        holding = steps.load + self.loss(content)
        least = holding - content / steps.hours
        most = holding + (self.capacity - content) / steps.hours
        if limits := self.rate_limits(content):
            least = np.maximum(least, steps.load - limits[0])
            most = np.minimum(most, steps.load + limits[1])
        return least, np.maximum(most, 0)

    def aimed_at(self, content: Floats, wish: Floats) -> Floats:
        """The content after the step if the store could be neither full nor empty."""
        steps = self.steps
        stored = wish - steps.load
        if limits := self.rate_limits(content):
            stored = np.minimum(np.maximum(stored, -limits[0]), limits[1])
        return (content - self.loss(content) * steps.hours) + stored * steps.hours

    def move(self, content: Floats, orders: Orders, aimed_at: Floats) -> Move:
        """From one content to the next: the machine goes first, and then the heater."""
        steps, dust = self.steps, DUST * self.tank.rated_kw
        after = np.minimum(np.maximum(aimed_at, 0), self.capacity)
        stored = (after - content) / steps.hours
        stored += self.loss(content)
        supply = stored + steps.load
        short = _without_dust(supply - (orders.most + orders.heater), dust)
        if self.rate_limits(content) is None:  # it then carries any load until it is empty
            short *= after == 0
        output = _without_dust(supply - short, dust)
        heater = np.zeros(output.shape)
        if self.tank.heater_kw:
            heater = _without_dust(np.minimum(output - orders.most, orders.heater), dust)
            output -= heater
        electricity = self.electricity((content + after) * 0.5, output, stored)
        electricity += heater
        return Move(output, heater, short, electricity, after)


def _without_dust(power: Floats, dust: float) -> Floats:
    """In place. It is also never negative."""
    power *= power > dust
    return power
