"""How far a site keeps public holidays: from not at all, to as much as its Sundays."""

import numpy as np

from edgecast.calendar import SATURDAY, SUNDAY
from edgecast.forecast.base import Block
from edgecast.forecast.smoothing import Level, Means, Profile, or_else
from edgecast.forecast.state import Stateful

_FIRST_HOURS = 36  # of holidays, that the assumption of a Sunday counts as


class Holidays(Stateful):
    def __init__(self) -> None:
        self._level = Level(1 / 168)
        self._workdays, self._sundays = Profile(24, 0.04), Profile(24, 0.15)
        self._last_workdays = Profile(24, 0.4)
        self._sums = Level([1 / 500, 1 / 500, 1 / 500], 3)
        self._n_hours = np.zeros(1)

    def __call__(self, block: Block) -> Means:
        """What a holiday adds to the load of a Sunday, at each hour and at those after it."""
        hours, horizon, load = block.hours, block.horizon, block.load
        of_day, weekday = hours.of_day[horizon:], hours.weekday[horizon:-horizon]
        is_holiday = hours.is_holiday[horizon:]
        is_past_holiday = is_holiday[: len(load)]
        level = np.fmax(self._level(load), 0.05 * block.scale)
        on_workdays = np.where(weekday < SATURDAY, load, np.nan)
        on_sundays = np.where((weekday == SUNDAY) & ~is_past_holiday, load, np.nan)
        workday, sunday = (
            self._workdays(on_workdays / level, of_day),
            self._sundays(on_sundays / level, of_day),
        )
        difference = or_else(sunday.before - workday.before, 0.0)

        # The least-squares share of that difference by which holidays left the last workdays.
        departure = (load - self._last_workdays(on_workdays, of_day).before) / level
        departure = np.where(is_past_holiday, departure, np.nan)
        products = np.array([departure * difference, 0 * departure + difference**2, difference**2])
        joint, squares, usual_squares = or_else(self._sums(products.T), 0.0).T
        n_hours = self._n_hours + np.cumsum(np.isfinite(departure))
        self._n_hours[:] = n_hours[-1]
        first = _FIRST_HOURS * usual_squares + 1e-12
        share = (n_hours * joint + first) / (n_hours * squares + first)
        size = or_else(level * (share.clip(0, 1) - 1), 0.0)
        is_ahead = np.lib.stride_tricks.sliding_window_view(is_holiday[1:], horizon)
        ahead = or_else(sunday.ahead - workday.ahead, 0.0) * size[:, None] * is_ahead
        return Means(difference * size * is_past_holiday, ahead)
