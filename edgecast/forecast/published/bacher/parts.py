"""Day curves and filters whose parameters differ by horizon. Rasmussen et al. use them too."""

import numpy as np

from edgecast.calendar import SATURDAY, Hours
from edgecast.forecast.smoothing import LowPass
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import by_target, day_curve
from edgecast.series import Floats

# A narrow prior on the day curves keeps them from soaking up the level in the first days.
LEVEL_PRIOR, CURVE_PRIOR, WEATHER_PRIOR = 1e4, 0.03, 3.0


def n_curve_regressors(harmonics: Floats) -> int:
    return 4 * int(harmonics.max())


def level_and_curves(hours: Hours, harmonics: Floats) -> Floats:
    """A term: a constant, then eq. 6 for workdays and for weekends. `harmonics` is by horizon."""
    most = int(harmonics.max())
    curve, weekend = day_curve(hours.of_day, most), hours.weekday >= SATURDAY
    series = np.vstack([np.ones(len(weekend)), curve * ~weekend, curve * weekend])
    term = by_target(series, len(harmonics))
    if harmonics.min() == most:
        return term
    # A regressor that is always zero changes nothing, so all horizons can share one bank.
    orders = np.concatenate([[0], np.tile(np.arange(1, most + 1), 4)])
    masked: Floats = term * (orders[:, None, None] <= harmonics)
    return masked


class Response(Stateful):
    """Low-pass filters with poles by horizon. It makes a table of an outlook."""

    def __init__(self, poles: Floats, second_poles: Floats | float = 0.0) -> None:
        pairs = np.column_stack(np.broadcast_arrays(poles, second_poles))
        distinct = np.unique(pairs, axis=0)
        self.columns = [np.flatnonzero((pairs == pair).all(axis=1)) for pair in distinct]
        self._filters = [LowPass(*pair) for pair in distinct]

    def __call__(self, outlook: Floats) -> Floats:
        table = np.empty(outlook[:, 1:].shape)
        for columns, low_pass in zip(self.columns, self._filters, strict=True):
            needed = np.ascontiguousarray(outlook[:, : columns[-1] + 2])
            table[:, columns] = low_pass(needed)[:, columns + 1]
        return table
