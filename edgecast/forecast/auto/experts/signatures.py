"""Experts that start from the weather."""

import numpy as np

from edgecast.calendar import SATURDAY, SUNDAY
from edgecast.forecast.auto.adjustment import (
    CURVE_PRIOR,
    DRIVER_PRIOR,
    TOLERANCE,
    Adjustment,
    Surprise,
)
from edgecast.forecast.auto.drivers import (
    COLD,
    MASS,
    N_DRIVERS,
    SLOW_COLD,
    STORED_SUN,
    SUN,
    TEMPERATURE,
)
from edgecast.forecast.auto.experts.base import (
    Expert,
    by_time_of_day,
    excess,
    on_ordinary_days,
    roughness,
)
from edgecast.forecast.auto.regression import HourlyRegression
from edgecast.forecast.base import Block
from edgecast.forecast.rls import RLSBank
from edgecast.forecast.smoothing import Level, Profile
from edgecast.forecast.terms import Recall, as_outlook, by_target, day_curve
from edgecast.series import Floats


class Signature(Expert):
    """The load as day curves plus the drivers themselves, with no regard for recent load."""

    def __init__(
        self, horizon: int, *, forgetting: float, n_drivers: int, n_harmonics: int
    ) -> None:
        self.n_drivers, self.n_harmonics = n_drivers, n_harmonics
        self._drivers = Recall(n_drivers, horizon)
        prior = [1e4] + [CURVE_PRIOR] * (3 + 2 * n_harmonics) + [DRIVER_PRIOR] * n_drivers
        self._bank = RLSBank(horizon, prior, forgetting, tolerance=TOLERANCE)

    def run(self, block: Block, drivers: Floats) -> Floats:
        of_day, weekend = block.hours.of_day, block.hours.weekday >= SATURDAY
        every_day = np.ones(len(of_day)), day_curve(of_day, self.n_harmonics)
        curves = np.vstack([*every_day, weekend, weekend * day_curve(of_day, 1)])
        weather = self._drivers(drivers[: self.n_drivers, :, 1:])
        return self._bank.run([by_target(curves, block.horizon), weather], block.load)


class HourlySignature(Expert):
    """A long memory of what each hour of the day takes in each weather, adjusted to the last days.

    It learns nothing while the plant is idle, so last winter informs this one.
    """

    def __init__(self, horizon: int, *, forgetting: float, n_departures: int) -> None:
        self.n_departures = n_departures
        self._signature = HourlyRegression(4 + N_DRIVERS, forgetting, ridge=1.0)
        self._surprise, self._days = Surprise(), Level(1 / 24, 2)
        self._last_days = Profile(24, 0.3, empty=0.0)
        self._last_fortnight = Profile(24, 0.08, empty=0.0)
        self._last_weeks = Profile(168, 0.15, empty=0.0)
        self._weather = Profile(24, 0.2, n_departures)
        self._adjust = Adjustment(horizon, 0.9985, 7, n_departures, 1)

    def run(self, block: Block, drivers: Floats) -> Floats:
        hours, horizon, load = block.hours, block.horizon, block.load
        of_day, weekend = hours.of_day[horizon:], as_outlook(hours.weekday >= SATURDAY, horizon)
        sunday = as_outlook(hours.weekday == SUNDAY, horizon)
        days = [np.ones(weekend.shape), weekend, sunday, weekend * drivers[COLD]]
        fit = self._signature(np.concatenate([days, drivers]), block.running_load, of_day)
        fitted, baseline = np.maximum(fit.before, 0), np.maximum(fit.ahead, 0)

        fitted = np.where(block.is_idle, load, fitted)  # being off is no error to be corrected
        surprise = self._surprise(load - fitted)
        taken, expected = self._days(np.array([load, fitted + 0 * load]).T).T
        errors = on_ordinary_days(block) - fitted
        loads = [
            self._last_days(errors, of_day).ahead,
            self._last_fortnight(errors, of_day).ahead,
            self._last_weeks(errors, hours.slots[2][horizon:]).ahead,
            baseline * excess(taken, expected, block),
            roughness(baseline),
            *by_time_of_day(surprise, block),
        ]
        curves = np.where(hours.weekday >= SATURDAY, 5 / 7, -2 / 7)
        some = drivers[[TEMPERATURE, SLOW_COLD, STORED_SUN, SUN, MASS][: self.n_departures]]
        weather = some[:, :, 1:] - self._weather(some[:, :, 0], of_day).ahead
        return self._adjust(block, baseline, surprise, loads, weather, curves)
