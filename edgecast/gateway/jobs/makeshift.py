"""Forecasts straight from the stored hours, for when no model can give one."""

import numpy as np

from edgecast.forecast.bands import NORMAL_QUANTILES
from edgecast.forecast.pipeline import Forecast
from edgecast.gateway.config import Series
from edgecast.series import HOUR, Floats, History
from edgecast.store import loads
from edgecast.store.database import Database

_UNMEASURED_HOURS = 72  # after which the model has nothing recent to go by
_SPREAD = 0.35  # of the load: the standard deviation that is assumed, as no errors were tracked


def level(database: Database, series: Series, hour: int) -> Forecast | None:
    """The last day's mean load, if the meter has lately told its energy but not its hours."""
    history = _latest(database, series, hour, _UNMEASURED_HOURS)
    used_kw = history.load_kw[history.load_kw > 0][-24:]
    is_excluded = any(
        history.last_hour in period
        for name in series.histories
        for period in loads.exclusions(database, name)
    )
    if is_excluded or not len(used_kw) or np.isfinite(history.measured_kw).any():
        return None
    return _around(np.full(series.settings.horizon, used_kw.mean()), hour, "level_only")


def yesterday(
    database: Database, series: Series, hour: int, or_else_kw: float | None
) -> Forecast | None:
    """The latest load at each hour of the day."""
    history = _latest(database, series, hour, 168)
    known = {
        h % 24: kw for h, kw in enumerate(history.load_kw.tolist(), history.first_hour) if kw == kw
    }
    if (usual_kw := sum(known.values()) / len(known) if known else or_else_kw) is None:
        return None
    ahead = range(hour + 1, hour + 1 + series.settings.horizon)
    return _around(np.array([known.get(h % 24, usual_kw) for h in ahead]), hour, "model_failed")


def _latest(database: Database, series: Series, hour: int, n_hours: int) -> History:
    last = min(hour, loads.span(database, series.histories).stop - 1)
    return loads.read(database, series.histories, range(last + 1 - n_hours, last + 1))


def _around(load_kw: Floats, hour: int, flag: str) -> Forecast:
    sigma = _SPREAD * (load_kw + load_kw.mean()) / 2
    quantiles = np.maximum(load_kw[:, None] + sigma[:, None] * NORMAL_QUANTILES, 0)
    issued, unknown = np.array([hour * HOUR], "datetime64[s]"), np.full((1, len(load_kw)), np.nan)
    return Forecast(issued, load_kw[None], quantiles[None], {flag: np.array([True])}, unknown)
