"""The exponentially weighted moving average of each hour of the day, plain and modified."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgecast.forecast.base import Block, Model
from edgecast.forecast.published.refitting import Window, spans
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import Profile
from edgecast.series import Floats, Integers

SMOOTHING = 0.3
N_DAYS = 28  # that the daily total is regressed on
_FEWEST_HOURS = 20  # of a day that counts
# On the constant, the high and the day off. It steadies the first days.
_RIDGE = np.diag([0.0, 0.02, 0.02])


class Ewma(Model):
    """Eq. 9. Workdays follow workdays, as in the paper, and days off follow days off."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._profile = Profile(48, SMOOTHING)

    def run(self, block: Block) -> Floats:
        return self._profile(block.load, block.hours.slots[1][self.horizon :]).ahead


class ModifiedEwma(Model):
    """The EWMA's shape, scaled to a daily total that is regressed on the day's high."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._window = Window(3, 24 * N_DAYS)
        self._shapes = np.full((2, 24), np.nan)  # of a workday and a day off, with a mean of one
        self._line = np.full(3, np.nan)

    def run(self, block: Block) -> Floats:
        temperature = block.weather["temperature"]
        slots = sliding_window_view(block.hours.slots[1][self.horizon :], 1 + self.horizon)
        is_off, of_day = np.divmod(slots, 24)
        windows = self._window(block.load, temperature[:, 0], slots[:, 0])
        highs = _highs(windows[:, 1, -24:], temperature[:, 1:], of_day[:, 1:])
        due, forecast = of_day[:, 1] < of_day[:, 0], np.empty(highs.shape)  # at midnight
        for rows in spans(due):
            if due[rows.start]:
                self._fit(*windows[rows.start])
            mean = self._line[0] + self._line[1] * highs[rows] + self._line[2] * is_off[rows, 1:]
            forecast[rows] = mean * self._shapes.take(slots[rows, 1:])
        return forecast

    def _fit(self, load: Floats, temperature: Floats, slots: Floats) -> None:
        days = load.reshape(N_DAYS, 24)
        is_whole = (~np.isnan(days)).sum(axis=1) >= _FEWEST_HOURS
        if not is_whole.any():
            return
        then_every_slot = np.concatenate([np.nan_to_num(slots), np.arange(48)]).astype(np.int64)
        shapes = Profile(48, SMOOTHING)(load, then_every_slot).ahead[-1].reshape(2, 24)
        levels = shapes.mean(axis=1, keepdims=True)
        self._shapes[:] = np.divide(shapes, levels, out=np.ones((2, 24)), where=levels > 0)

        highs = np.nanmax(temperature.reshape(N_DAYS, 24)[is_whole], axis=1)
        if np.ptp(highs):
            inputs = np.array([np.ones(len(highs)), highs, slots[12::24][is_whole] >= 24])
            means = np.nanmean(days[is_whole], axis=1)
            self._line[:] = np.linalg.solve(inputs @ inputs.T + _RIDGE, inputs @ means)
        else:  # with no temperature to go by, the EWMA's own totals stand
            self._line[:] = levels[0, 0], 0, levels[1, 0] - levels[0, 0]


def _highs(past: Floats, ahead: Floats, of_day: Integers) -> Floats:
    """The high of the day that each hour ahead lies in. Past the horizon, the last day repeats."""
    known = np.concatenate([past, ahead], axis=1)
    days = sliding_window_view(np.concatenate([known, known[:, -24:]], axis=1), 24, axis=1)
    midnights = 24 + np.arange(ahead.shape[1]) - of_day
    return np.take_along_axis(np.fmax.reduce(days, axis=2), midnights, axis=1)
