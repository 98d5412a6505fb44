"""Learning how the load departs from a baseline forecast."""

import numpy as np

from edgecast.forecast.base import Block
from edgecast.forecast.rls import RLSBank
from edgecast.forecast.smoothing import Level, or_else
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import Recall, RecallLatest, as_forecast, by_target
from edgecast.series import Floats

# Narrow priors make each coefficient earn its size, which matters most in the first weeks.
LOAD_PRIOR, DRIVER_PRIOR, CURVE_PRIOR = 0.005, 0.2, 0.01
TOLERANCE = 3.0
_SURPRISE_RATES = 1.0, 0.25, 0.04
_FADING_RATE = 0.05


class Surprise(Stateful):
    """Recent departures from a baseline, at three speeds. They fade while the load is missing."""

    def __init__(self) -> None:
        self._levels = Level([*_SURPRISE_RATES, _FADING_RATE], len(_SURPRISE_RATES) + 1)

    def __call__(self, departure: Floats) -> Floats:
        """(n_hours, n_speeds)"""
        columns = [departure] * len(_SURPRISE_RATES) + [1.0 - np.isnan(departure)]
        levels = self._levels(np.array(columns).T)
        return or_else(levels[:, :-1] * levels[:, -1:], 0.0)


class Adjustment(Stateful):
    """An RLS bank on top of a baseline. Untrained, it gives the baseline."""

    def __init__(
        self, horizon: int, forgetting: float, n_loads: int, n_drivers: int, n_curves: int
    ) -> None:
        self._surprise = RecallLatest(len(_SURPRISE_RATES), horizon)
        self._tables = Recall(1 + n_loads + n_drivers, horizon)
        n_in_kw = len(_SURPRISE_RATES) + n_loads
        prior = [LOAD_PRIOR] * n_in_kw + [DRIVER_PRIOR] * n_drivers + [CURVE_PRIOR] * n_curves
        self._bank = RLSBank(horizon, prior, forgetting, np.arange(len(prior)) < n_in_kw, TOLERANCE)

    def __call__(
        self,
        block: Block,
        baseline: Floats,
        surprise: Floats,
        loads: list[Floats],
        drivers: Floats,
        curves: Floats,
    ) -> Floats:
        """`loads` and `drivers` hold (n_hours, horizon) tables; `curves` are laid out as Hours."""
        tables = self._tables(baseline, *loads, drivers)
        terms = self._surprise(surprise), tables[1:], by_target(curves, block.horizon)
        departures = block.running_load[:, None] - as_forecast(tables[0])
        return baseline + self._bank.run(terms, departures, block.scale)
