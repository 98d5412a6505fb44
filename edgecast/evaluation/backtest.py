"""Replaying a history through the forecaster, and scoring it beside yesterday's value."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from edgecast.errors import InputError
from edgecast.evaluation.metrics import Score
from edgecast.forecast.pipeline import Forecast, Pipeline
from edgecast.forecast.published.persistence import SameHour
from edgecast.forecast.replay import replay
from edgecast.forecast.settings import Settings
from edgecast.series import Floats, History, WeatherRun

BURN_IN_HOURS = 336


@dataclass(frozen=True)
class Backtest:
    model: Score
    persistence: Score
    burn_in_hours: int  # forecasts issued in them are not scored

    @property
    def is_scored(self) -> bool:
        return bool(self.model.counts.all())


def backtest(
    settings: Settings,
    history: History,
    runs: Iterable[WeatherRun],
    on_block: Callable[[Forecast], object] = lambda _: None,
) -> Backtest:
    horizon, measured = settings.horizon, history.measured_kw
    if np.isnan(measured).all():
        raise InputError("the history has no measured load")
    # A short history is scored on its later half, rather than not at all.
    burn_in = BURN_IN_HOURS if len(history) > BURN_IN_HOURS + horizon else len(history) // 2
    result = Backtest(Score(horizon), Score(horizon), burn_in)
    actual, yesterday, start = actual_ahead(measured, horizon), SameHour(), 0
    for forecast in replay(Pipeline(settings), history, runs):
        stop = start + len(forecast.issued)
        reference = yesterday(measured[start:stop], np.arange(start, stop + horizon))
        scored = slice(max(burn_in - start, 0), None)
        truth = actual[start:stop][scored]
        result.model.add(truth, forecast.load_kw[scored], forecast.quantiles[scored])
        result.persistence.add(truth, reference[scored])
        on_block(forecast)
        start = stop
    return result


def actual_ahead(load: Floats, horizon: int) -> Floats:
    """The load of the hours after each hour: (n_hours, horizon), a view."""
    padded = np.concatenate([load[1:], np.full(horizon, np.nan)])
    return np.lib.stride_tricks.sliding_window_view(padded, horizon)
