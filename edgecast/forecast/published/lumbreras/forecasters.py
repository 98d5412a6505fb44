"""The Q-algorithm as a forecaster: fitted each week to the year before.

It learns only from loads that have a temperature, so with none it forecasts nothing.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgecast.forecast.base import Block, Model
from edgecast.forecast.daily import DailyModel, Days, latest
from edgecast.forecast.published.lumbreras.equation import INPUTS, scaled
from edgecast.forecast.published.lumbreras.tree import Conditions, Tree
from edgecast.forecast.published.refitting import Window, spans, weekly
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import or_else
from edgecast.series import Floats

WINDOW_DAYS = 365


class QAlgorithm(Model):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._window = Window(2 + len(INPUTS), 24 * WINDOW_DAYS)
        self._tree = Tree(hours_a_day=24)

    def run(self, block: Block) -> Floats:
        inputs = scaled({"wind_direction": block.wind_direction}, block.wind_direction.shape)
        for column, name in enumerate(INPUTS):
            if name in block.weather:  # these come scaled
                inputs[..., column] = block.weather[name]
        number, slot = (
            sliding_window_view(series[self.horizon :], 1 + self.horizon)
            for series in (block.hours.number, block.hours.slots[2])
        )
        has_temperature = block.weather["temperature"].any(axis=1)
        load = np.where(has_temperature, block.load, np.nan)
        windows = self._window(load, slot[:, 0], *inputs[:, 0].T)
        ahead = Conditions(number[:, 1:] // 24, slot[:, 1:] // 24, slot[:, 1:] % 24, inputs[:, 1:])

        due, forecast = weekly(block) & has_temperature, np.empty(ahead.day.shape)
        for rows in spans(due):
            if due[rows.start]:
                self._fit(windows[rows.start], int(number[rows.start, 0]))
            forecast[rows] = self._tree.predict(ahead[rows])
        return forecast

    def _fit(self, window: Floats, last_hour: int) -> None:
        measured = np.flatnonzero(~np.isnan(window[0]))
        number = last_hour + 1 - self._window.length + measured
        slot = window[1, measured].astype(np.int64)
        when = Conditions(number // 24, slot // 24, slot % 24, window[2:, measured].T)
        self._tree.fit(when, window[0, measured])


class DailyQAlgorithm(DailyModel):
    def run(self, days: Days) -> Floats:
        """Weather that is not forecast stays as it last was."""
        n_days, day = len(days.load), days.date.astype("datetime64[D]").astype(np.int64)
        observed = dict(days.observed)
        for name, values in days.expected.items():  # a day not observed takes its last forecast
            observed[name] = or_else(
                observed.get(name, np.full(n_days, np.nan)), np.append(np.nan, values[:-1, 0])
            )
        expected = {
            name: or_else(days.expected.get(name, np.array(np.nan)), latest(values)[:, None])
            for name, values in observed.items()
        }
        today, target = np.arange(n_days), np.arange(n_days)[:, None] + 1 + np.arange(self.horizon)
        past, ahead = (
            Conditions(day[rows], days.weekday[rows], 0 * rows, scaled(weather, rows.shape))
            for rows, weather in ((today, observed), (target, expected))
        )
        usable = ~np.isnan(days.load + observed.get("temperature", np.nan))

        tree, forecast = Tree(hours_a_day=1), np.empty(target.shape)
        due = usable & (np.cumsum(usable) % 7 == 0)
        for rows in spans(due):
            if due[rows.start]:
                year = np.arange(max(rows.start + 1 - WINDOW_DAYS, 0), rows.start + 1)
                tree.fit(past[year[usable[year]]], days.load[year[usable[year]]])
            forecast[rows] = tree.predict(ahead[rows])
        return forecast
