"""The time that is planned, cut into steps, and what the site needs and pays in each."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from edgecast.planning.cylinder.needs import Needs
from edgecast.planning.tank import Tank, on_curve
from edgecast.series import Booleans, Floats

FINE_HOURS = 2  # are planned by the quarter-hour, as is any later hour whose quarters differ
AROUND = 96  # quarter-hours


@dataclass(frozen=True)
class Outlook:
    """By hour, from the start of the running one."""

    load_kw: Floats
    sigma_kw: Floats  # the standard deviation of its forecast
    outdoor: Floats
    other_kw: Floats
    capacity_kwh: Floats
    curve_doubt: Floats  # the kelvin by which the entered curve asks for more than the learned one
    flow_rise: Floats  # the kelvin that the rooms' offset adds to it, towards full
    needs: Needs | None = None  # of a cylinder

    @property
    def key(self) -> tuple[object, ...]:
        """It is equal for equal outlooks."""
        *arrays, needs = vars(self).values()
        return *(array.tobytes() for array in arrays), needs and needs.key


class Taken(NamedTuple):
    """By the site's other tanks, in each quarter-hour."""

    electricity_kw: Floats
    is_lent: Booleans  # whether one of them has this tank's machine


class ByStep:
    """Each of its arrays has a value for each step.

    Steps are the last axis of every table, so one formula serves for a table by order, content and
    step, for a course through the steps, and for a single step.
    """

    def at(self, rows: int | slice) -> Self:
        """The same for one step, or for some."""
        part = object.__new__(type(self))
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                value = value[rows]
            elif isinstance(value, ByStep):
                value = value.at(rows)
            vars(part)[name] = value
        return part


class Steps(ByStep):
    """Power is in kW and time in hours."""

    def __init__(
        self,
        tank: Tank,
        outlook: Outlook,
        price: Floats,
        blocks: Booleans,
        taken: Taken | None = None,
    ) -> None:
        """The last three are by quarter-hour. The grid's blocks reach AROUND further each way."""
        is_blocked = blocks[AROUND:-AROUND]
        taken_kw, is_lent = taken or (np.zeros(len(price)), np.zeros(len(price), bool))
        by_hour = np.stack([price, is_blocked, taken_kw, is_lent]).reshape(4, -1, 4)
        is_fine = (by_hour != by_hour[..., :1]).any(axis=(0, 2))
        is_fine[:FINE_HOURS] = True
        is_first = np.ones((len(is_fine), 4), bool)
        is_first[:, 1:] = is_fine[:, None]
        self.quarter = np.flatnonzero(is_first)  # at which it begins
        self.hour = hour = self.quarter // 4
        self.hours: Floats = np.where(is_fine[hour], 0.25, 1.0)  # its length

        self.load: Floats = outlook.load_kw[hour]
        self.sigma: Floats = outlook.sigma_kw[hour]
        # The site's electricity, less its solar power.
        self.other: Floats = outlook.other_kw[hour] + taken_kw[self.quarter]
        self.has_surplus = bool(self.other.min() < 0)
        self.outdoor: Floats = outlook.outdoor[hour]
        self.price: Floats = price[self.quarter]
        self.lowest_price = float(price.min())

        # What the machine and the heater can make.
        self.is_blocked: Booleans = is_blocked[self.quarter]
        self.grid_block_hours: Floats = _next_block_hours(blocks)[AROUND + self.quarter]
        self.grid_block_hours[is_lent[self.quarter]] = -np.inf  # a block would stop the other too
        is_free = ~(is_blocked | is_lent)[self.quarter]
        self.full_load: Floats = on_curve(tank.max_output_kw, outlook.outdoor)[hour]
        self.most: Floats = self.full_load * is_free
        self.heater: Floats = np.where(self.is_blocked, 0.0, tank.heater_kw)
        self.lowest: Floats = (
            self.most * (tank.lowest_output_kw / tank.rated_kw)  # stages go with the weather too
            if tank.stages_kw
            else np.minimum(self.most, tank.min_output_kw)
        )

        # These are set by `caution`.
        self.peak_limit: Floats = np.full(len(hour), np.inf)
        self.peak_ceiling = self.peak_limit  # of the rooms: the peak that there would be anyway
        self.reserve: Floats = np.zeros(len(hour))
        self.has_reserve = False
        self.peak_reserve: Floats = np.zeros(len(hour))

    @classmethod
    def unpriced(cls, tank: Tank, outlook: Outlook) -> Self:
        n_quarters = 4 * len(outlook.load_kw)
        return cls(tank, outlook, np.zeros(n_quarters), np.zeros(n_quarters + 2 * AROUND, bool))

    def room_under(self, limit: Floats | float) -> Floats:
        """What a limit on the site's import leaves the machine. Under 0, it is the surplus."""
        return np.maximum(limit - self.other, 0)


def blocked_runs(is_blocked: Booleans) -> list[list[int]]:
    """The first index of each, and the one after its last."""
    edges = np.flatnonzero(np.diff(is_blocked, prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())


def _next_block_hours(is_blocked: Booleans) -> Floats:
    """When the grid's next block begins, from the start of the first step.

    It is minus infinity while the machine rests after one. Within one, a block adds nothing.
    """
    hours = np.full(len(is_blocked), np.inf)
    if not is_blocked.any():
        return hours
    runs = blocked_runs(is_blocked)
    for first, _ in reversed(runs):
        hours[:first] = (first - AROUND) / 4
    for first, end in runs:
        hours[end : 2 * end - first] = -np.inf
    return np.where(is_blocked, np.inf, hours)
