"""The expert that starts from days like the coming one, however long ago."""

import numpy as np

from edgecast.calendar import SATURDAY
from edgecast.forecast.auto.adjustment import (
    Adjustment,
)
from edgecast.forecast.auto.analogues import Analogues
from edgecast.forecast.auto.drivers import COLD, MASS, SLOW_COLD, STORED_SUN, SUN, TEMPERATURE
from edgecast.forecast.auto.experts.base import Expert, excess, on_ordinary_days
from edgecast.forecast.base import Block
from edgecast.forecast.smoothing import Level, Profile, or_else
from edgecast.forecast.terms import Recall, as_forecast, as_outlook, day_curve
from edgecast.series import Floats


class SimilarDays(Expert):
    """What followed on the past days that were most like today in load, weather and day type."""

    DRIVERS = (TEMPERATURE, SLOW_COLD, STORED_SUN, COLD)
    LOAD_WEIGHTS = (0.05, 0.4, 0.2)  # of the last hours, the last day and the last four days
    OTHER_WEIGHTS = (12.0, 6.0, 2.0, 3.0, 5.0, 5.0)  # in the order of `_keys`

    def __init__(self, horizon: int) -> None:
        self._levels = Level([0.5, 1 / 24, 1 / 96], 3)
        self._analogues = Analogues(2 + len(self.DRIVERS), 3 + len(self.OTHER_WEIGHTS))
        self._issued, self._last_days = Recall(1, horizon), Profile(24, 0.3, empty=0.0)
        self._adjust = Adjustment(horizon, 0.999, 2, 1 + len(self.DRIVERS), 2)

    def run(self, block: Block, drivers: Floats) -> Floats:
        load, hours, horizon = block.load, block.hours, block.horizon
        levels = self._levels(np.array([load] * 3).T)
        weekend = as_outlook(hours.weekday >= SATURDAY, horizon)
        outlooks = np.array([*drivers[list(self.DRIVERS)], weekend])
        keys = np.column_stack([levels, *self._keys(drivers, weekend)])
        weights = np.empty(keys.shape)
        weights[:, :3], weights[:, 3:] = (
            self.LOAD_WEIGHTS / block.scale[:, None] ** 2,
            self.OTHER_WEIGHTS,
        )
        like, like_keys = self._analogues(
            block, np.column_stack([on_ordinary_days(block), *outlooks[:, :, 0]]), keys, weights
        )

        baseline = like[0]
        errors = load - as_forecast(self._issued(baseline)[0])[:, min(11, horizon - 1)]
        loads = [
            self._last_days(errors, hours.of_day[horizon:]).ahead,
            baseline * excess(levels[:, 1], like_keys[:, 1], block),
        ]
        surprise, weather = or_else(levels - like_keys[:, :3], 0.0), outlooks[:, :, 1:] - like[1:]
        return self._adjust(block, baseline, surprise, loads, weather, day_curve(hours.of_day, 1))

    @staticmethod
    def _keys(drivers: Floats, weekend: Floats) -> list[Floats]:
        def next_day(outlook: Floats) -> Floats:
            return np.asarray(outlook[:, 1:25].mean(axis=1))

        def day_after(outlook: Floats) -> Floats:
            return np.asarray(outlook[:, min(19, outlook.shape[1] - 1) : 43].mean(axis=1))

        temperature = drivers[TEMPERATURE]
        weather = (
            next_day(temperature),
            day_after(temperature),
            drivers[MASS, :, 0],
            next_day(drivers[SUN]),
        )
        return [*weather, next_day(weekend), day_after(weekend)]
