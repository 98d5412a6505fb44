"""Experts that start from the load of the last days."""

import numpy as np

from edgecast.calendar import SATURDAY, SUNDAY
from edgecast.forecast.auto.adjustment import (
    Adjustment,
    Surprise,
)
from edgecast.forecast.auto.experts.base import Expert, by_time_of_day, on_ordinary_days, roughness
from edgecast.forecast.base import Block
from edgecast.forecast.smoothing import Level, Profile, or_else
from edgecast.forecast.terms import day_curve
from edgecast.series import Floats


class LikePastDays(Expert):
    """The load at this hour on past days, adjusted for how the hour differs from those days.

    The weather enters as its departure from its own profile over the same days, so the expert
    follows the seasons without having to relearn. `rate` is the weight of the latest day.
    """

    def __init__(
        self,
        horizon: int,
        *,
        rate: float,
        forgetting: float,
        n_drivers: int,
        n_harmonics: int = 0,
        by_day_type: bool = False,
    ) -> None:
        self.n_drivers, self.n_harmonics, self.by_day_type = n_drivers, n_harmonics, by_day_type
        self._levels = Level([0.08, rate / 24], 2)
        self._usual = Profile(48 if by_day_type else 24, rate, 2 + n_drivers)
        self._surprise = Surprise()
        self._last_days = Profile(24, 0.3, empty=0.0)
        self._last_weeks = Profile(168, 0.2, empty=0.0)
        self._day_shape = Profile(48, 0.025)
        self._week_shape = Profile(168, 0.08)
        self._adjust = Adjustment(horizon, forgetting, 8, n_drivers, 2 + 2 * n_harmonics)

    def run(self, block: Block, drivers: Floats) -> Floats:
        hours, horizon, drivers = block.hours, block.horizon, drivers[: self.n_drivers]
        of_day, of_day_type, of_week = (slots[horizon:] for slots in hours.slots)
        recent, level = self._levels(np.array([block.load, block.load]).T).T
        load = on_ordinary_days(block)
        shape = load - recent
        series = np.vstack([load, shape, np.where(np.isnan(load), np.nan, drivers[:, :, 0])])
        usual = self._usual(series, of_day_type if self.by_day_type else of_day)
        baseline, usual_shape = usual.ahead[:2]

        surprise = self._surprise(block.load - usual.before[0])
        loads = [
            self._last_days(load - usual.before[0], of_day).ahead,
            self._last_weeks(load - usual.before[0], of_week).ahead,
            self._day_shape(shape, of_day_type).ahead - usual_shape,  # learns the opening hours
            self._week_shape(shape, of_week).ahead - usual_shape,
            baseline - level[:, None],
            roughness(baseline),
            *by_time_of_day(surprise, block),
        ]
        weekend, sunday = (hours.weekday >= SATURDAY) - 2 / 7, (hours.weekday == SUNDAY) - 1 / 7
        curves = np.vstack([weekend, sunday, weekend * day_curve(hours.of_day, self.n_harmonics)])
        weather = drivers[:, :, 1:] - usual.ahead[2:]
        return self._adjust(block, baseline, surprise, loads, weather, curves)


class LevelAndShape(Expert):
    """The last two days' level with the usual shape of the day on it, adjusted for the weather."""

    def __init__(self, horizon: int, *, rate: float, forgetting: float, n_drivers: int) -> None:
        self.n_drivers = n_drivers
        self._levels = Level([0.04] + [rate] * (1 + n_drivers), 2 + n_drivers)
        self._shape = Profile(48, 0.07)
        self._surprise = Surprise()
        self._adjust = Adjustment(horizon, forgetting, 1, n_drivers, 4)

    def run(self, block: Block, drivers: Floats) -> Floats:
        load, drivers = block.load, drivers[: self.n_drivers]
        series = np.vstack([load, load, np.where(np.isnan(load), np.nan, drivers[:, :, 0])])
        levels = self._levels(series.T).T
        of_day_type = block.hours.slots[1][block.horizon :]
        shape = self._shape(on_ordinary_days(block) - levels[0], of_day_type)
        surprise = self._surprise(load - levels[1] - shape.before)
        baseline, curves = levels[1, :, None] + shape.ahead, day_curve(block.hours.of_day, 2)
        weather = drivers[:, :, 1:] - levels[2:, :, None]
        return self._adjust(block, baseline, surprise, [shape.ahead], weather, curves)


class LikeYesterday(Expert):
    """Yesterday's value, and a fading share of today's difference. It needs no training."""

    def __init__(self, horizon: int) -> None:
        self.share = 0.6 * 0.95 ** np.arange(horizon)
        self._yesterday = Profile(24, rate=1.0)
        self._difference = Level(rate=0.7)

    def run(self, block: Block, drivers: Floats) -> Floats:
        yesterday = self._yesterday(block.load, block.hours.of_day[block.horizon :])
        difference = self._difference(or_else(block.load - yesterday.before, 0.0))
        forecast: Floats = yesterday.ahead + difference[:, None] * self.share
        return forecast
