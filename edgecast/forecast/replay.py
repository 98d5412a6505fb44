"""Running a forecaster over a history, giving it only the weather runs known at each hour."""

from collections.abc import Iterable, Iterator

import numpy as np

from edgecast.forecast.pipeline import BLOCK_HOURS, Forecast, Pipeline
from edgecast.forecast.settings import MAX_HORIZON
from edgecast.forecast.weather import RawWeather
from edgecast.series import HOUR, Floats, History, WeatherRun


class Outlook:
    """The newest forecast of each weather variable for each hour, as time passes.

    `runs` come in order of issue. Where a run is short or lacks a value, an older one stands.
    """

    def __init__(self, runs: Iterable[WeatherRun], first_hour: int, last_hour: int) -> None:
        self._runs = iter(runs)
        self._next_run = next(self._runs, None)
        self._first_hour, self._n_hours = first_hour, last_hour - first_hour + 1
        self._newest: dict[str, Floats] = {}
        self._issued = np.nan

    def ahead(
        self, first_hour: int, n_hours: int, horizon: int
    ) -> tuple[dict[str, Floats], Floats]:
        """What was expected at each hour, and when its newest run came. Ask in time order."""
        issued = np.empty(n_hours)
        expected: dict[str, Floats] = {}
        for row, hour in enumerate(range(first_hour, first_hour + n_hours)):
            while self._next_run is not None and self._next_run.issued <= hour * HOUR:
                self._receive(self._next_run)
                self._next_run = next(self._runs, None)
            issued[row] = self._issued
            start = hour + 1 - self._first_hour
            for name, newest in self._newest.items():
                if name not in expected:
                    expected[name] = np.full((n_hours, horizon), np.nan)
                expected[name][row] = newest[start : start + horizon]
        return expected, issued

    def _receive(self, run: WeatherRun) -> None:
        self._issued = -(-run.issued // HOUR)
        offset = run.first_hour - self._first_hour
        for name, values in run.values.items():
            if name not in self._newest:
                self._newest[name] = np.full(self._n_hours, np.nan)
            part = values[max(-offset, 0) : max(self._n_hours - offset, 0)]
            np.copyto(self._newest[name][max(offset, 0) :][: len(part)], part, where=part == part)


def replay(
    pipeline: Pipeline, history: History, runs: Iterable[WeatherRun], block_hours: int = BLOCK_HOURS
) -> Iterator[Forecast]:
    """The forecasts issued at every hour of the history, a block at a time."""
    outlook = Outlook(runs, history.first_hour, history.last_hour + pipeline.horizon)
    measured = history.measured_kw
    for start in range(0, len(history), block_hours):
        rows, hour = slice(start, start + block_hours), history.first_hour + start
        observed = {name: values[rows] for name, values in history.observed.items()}
        expected, issued = outlook.ahead(hour, len(measured[rows]), pipeline.horizon)
        yield pipeline.run(hour, measured[rows], RawWeather(observed, expected, issued))


def perfect_weather(history: History) -> list[WeatherRun]:
    """The measured weather as a daily forecast that is never wrong. It flatters any model."""
    return [
        WeatherRun(
            (history.first_hour + start) * HOUR,
            history.first_hour + start,
            {
                name: values[start : start + 24 + MAX_HORIZON]
                for name, values in history.observed.items()
            },
        )
        for start in range(0, len(history), 24)
    ]
