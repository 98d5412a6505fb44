"""Replaying a history through a model, and scoring it beside persistence."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from edgecast.errors import InputError
from edgecast.evaluation.metrics import Score, ratio
from edgecast.forecast.pipeline import Forecast, Pipeline
from edgecast.forecast.published.persistence import SameHour
from edgecast.forecast.replay import replay
from edgecast.forecast.settings import Settings
from edgecast.series import HOUR, Floats, History, Integers, WeatherRun

BURN_IN_HOURS = 336

Metrics = dict[str, Any]
OnBlock = Callable[[Forecast], object]


@dataclass(frozen=True)
class Backtest:
    model: Score
    persistence: Score
    seconds: float  # of processor time

    @property
    def is_scored(self) -> bool:
        return bool(self.model.counts.all())

    @property
    def metrics(self) -> Metrics:
        model, reference = self.model, self.persistence
        rmses, references = model.rmse_by_horizon.tolist(), reference.rmse_by_horizon.tolist()
        mean_load = abs(model.mean_load)
        return {
            "rmse": model.rmse,
            "nrmse": ratio(model.rmse, mean_load),  # Bacher et al. 2013, eq. 38
            "improvement": 1 - ratio(model.rmse, reference.rmse),
            **model.of_all_pairs,
            **model.of_quantiles,
            "rmse_by_horizon": rmses,
            "nrmse_by_horizon": [ratio(rmse, mean_load) for rmse in rmses],
            "improvement_by_horizon": [
                1 - ratio(*pair) for pair in zip(rmses, references, strict=True)
            ],
            "persistence": {"rmse": reference.rmse, "rmse_by_horizon": references},
        }


@dataclass(frozen=True)
class Trial(ABC):
    """A history that any model can be tried on, always on the same hours or days."""

    step: ClassVar[str]  # hour or day

    settings: Settings
    measured: Floats
    observed: dict[str, Floats]
    times: Integers  # the end of each step, and of `horizon` more
    burn_in: int  # forecasts issued in so many first steps are not scored

    def __post_init__(self) -> None:
        if np.isnan(self.measured).all():
            raise InputError("the history has no measured load")

    def __len__(self) -> int:
        return len(self.measured)

    @property
    def can_be_scored(self) -> bool:
        actual = actual_ahead(self.measured, self.settings.horizon)
        first = max(self.burn_in, int(np.isnan(self.measured).argmin()))
        return not np.isnan(actual[first:, -1]).all()

    @abstractmethod
    def forecasts(self, settings: Settings) -> Iterator[tuple[Forecast, Floats]]:
        """Blocks of the model's forecasts and of persistence. The model is made before any."""

    def backtest(self, model: str, on_block: OnBlock = lambda _: None) -> Backtest:
        horizon = self.settings.horizon
        score, persistence = Score(horizon), Score(horizon)
        tuning = self.settings.tuning if model == self.settings.model else None
        blocks = self.forecasts(replace(self.settings, model=model, tuning=tuning))
        started = time.process_time()  # after the model has imported its libraries
        actual, start = actual_ahead(self.measured, horizon), 0
        for forecast, reference in blocks:
            stop = start + len(forecast.issued)
            scored = slice(max(self.burn_in - start, 0), None)
            truth = actual[start:stop][scored]
            score.add(truth, forecast.load_kw[scored], forecast.quantiles[scored])
            persistence.add(truth, reference[scored])
            on_block(forecast)
            start = stop
        return Backtest(score, persistence, time.process_time() - started)


@dataclass(frozen=True)
class HourlyTrial(Trial):
    step = "hour"

    history: History
    runs: list[WeatherRun]

    @classmethod
    def of(
        cls,
        settings: Settings,
        history: History,
        runs: Iterable[WeatherRun],
        burn_in: int | None = None,
    ) -> "HourlyTrial":
        n_hours, horizon = len(history), settings.horizon
        if burn_in is None:
            # A short history is scored on its later half, rather than not at all.
            burn_in = BURN_IN_HOURS if n_hours > BURN_IN_HOURS + horizon else n_hours // 2
        times = (history.first_hour + np.arange(n_hours + horizon, dtype=np.int64)) * HOUR
        return cls(
            settings, history.measured_kw, history.observed, times, burn_in, history, [*runs]
        )

    def forecasts(self, settings: Settings) -> Iterator[tuple[Forecast, Floats]]:
        return self._beside_yesterday(replay(Pipeline(settings), self.history, self.runs))

    def _beside_yesterday(self, blocks: Iterable[Forecast]) -> Iterator[tuple[Forecast, Floats]]:
        yesterday, start = SameHour(), 0
        for forecast in blocks:
            stop = start + len(forecast.issued)
            hours = np.arange(start, stop + self.settings.horizon)
            yield forecast, yesterday(self.measured[start:stop], hours)
            start = stop


def backtest(
    settings: Settings,
    history: History,
    runs: Iterable[WeatherRun],
    on_block: OnBlock = lambda _: None,
) -> Backtest:
    return HourlyTrial.of(settings, history, runs).backtest(settings.model, on_block)


def actual_ahead(load: Floats, horizon: int) -> Floats:
    """The load of the hours after each hour: (n_hours, horizon), a view."""
    padded = np.concatenate([load[1:], np.full(horizon, np.nan)])
    return np.lib.stride_tricks.sliding_window_view(padded, horizon)
