"""Trying models on daily means: the weather that they may know, and bands round their forecasts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgecast.calendar import Calendar
from edgecast.evaluation.backtest import Trial, actual_ahead
from edgecast.evaluation.metrics import LEVELS
from edgecast.files.daily import DailyHistory, means_between, midnights
from edgecast.forecast.daily import DailyModel, Days, latest
from edgecast.forecast.daily_models import find_daily_model
from edgecast.forecast.pipeline import Forecast
from edgecast.forecast.replay import Outlook
from edgecast.forecast.settings import Settings
from edgecast.series import HOUR, Floats, Integers, WeatherRun

SCORED_DAYS = 365  # every season once, after as much learning as the history allows
BAND_DAYS = 120


@dataclass(frozen=True)
class DailyTrial(Trial):
    step = "day"

    days: Days

    @classmethod
    def of(
        cls,
        settings: Settings,
        history: DailyHistory,
        runs: list[WeatherRun] | Literal["observed"],
        burn_in: int | None = None,
    ) -> "DailyTrial":
        n_days, horizon = len(history), settings.horizon
        if burn_in is None:
            burn_in = max(n_days - SCORED_DAYS, n_days // 2)
        calendar = Calendar(settings.timezone, settings.country)
        ends = midnights(history.first_day, n_days + horizon, calendar.zone)[1:]
        if runs == "observed":
            expected = {name: actual_ahead(v, horizon) for name, v in history.observed.items()}
        else:
            expected = _expected_weather(runs, ends // HOUR, horizon)
        dates = (history.first_day + np.arange(n_days + horizon)).astype("datetime64[D]")
        weekday = np.concatenate([calendar.hours(end // HOUR - 12, 1).weekday for end in ends])
        days = Days(history.load_kw, dates, weekday, history.observed, expected)
        return cls(settings, history.load_kw, history.observed, ends, burn_in, days)

    def forecasts(self, settings: Settings) -> Iterator[tuple[Forecast, Floats]]:
        return self._one_block(find_daily_model(settings.model)(settings))

    def _one_block(self, model: DailyModel) -> Iterator[tuple[Forecast, Floats]]:
        reference = np.tile(latest(self.measured)[:, None], model.horizon)
        mean = model.run(self.days)
        mean = np.maximum(np.where(np.isfinite(mean + reference), mean, reference), 0.0)
        issued = self.times[: len(self)].astype("datetime64[s]")
        temperature = self.days.expected.get("temperature", np.full_like(mean, np.nan))
        yield Forecast(issued, mean, _quantiles(self.measured, mean), {}, temperature), reference


def _expected_weather(runs: list[WeatherRun], ends: Integers, horizon: int) -> dict[str, Floats]:
    """At the end of each day, the daily means of the runs issued by then. `ends` are hours."""
    n_days = len(ends) - horizon
    outlook, expected = Outlook(runs, int(ends[0]), int(ends[-1])), dict[str, Floats]()
    for day in range(n_days):
        edges = ends[day : day + horizon + 1] - ends[day]
        for name, hourly in outlook.ahead(int(ends[day]), 1, int(edges[-1]))[0].items():
            if name not in expected:
                expected[name] = np.full((n_days, horizon), np.nan)
            expected[name][day] = means_between(name, hourly[0], edges)
    return expected


def _quantiles(load: Floats, mean: Floats) -> Floats:
    """The mean, plus the quantiles of the errors lately made at that horizon."""
    n_days, horizon = mean.shape
    offsets = np.empty((n_days, horizon, len(LEVELS)))
    for k, errors in enumerate((actual_ahead(load, horizon) - mean).T):
        # An error is known k + 1 days after its forecast.
        known = np.concatenate([np.full(BAND_DAYS + k, np.nan), errors])
        ranked = np.sort(sliding_window_view(known, BAND_DAYS)[:n_days])
        counts = np.sum(~np.isnan(ranked), axis=1, keepdims=True)
        offsets[:, k] = np.take_along_axis(ranked, (LEVELS * counts).astype(np.int64), axis=1)
    return np.asarray(np.maximum(mean[..., None] + np.nan_to_num(offsets), 0.0))
