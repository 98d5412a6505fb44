"""Quantiles around any model's forecast, learned from the errors that it has made."""

from statistics import NormalDist

import numpy as np

from edgecast._kernels import quantiles
from edgecast.forecast.base import Block
from edgecast.forecast.rls import RLSBank
from edgecast.forecast.smoothing import Level, Profile, or_else
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import Recall, RecallLatest, as_forecast
from edgecast.series import Floats

QUANTILES = {"q05": 0.05, "q10": 0.1, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q90": 0.9, "q95": 0.95}

USUAL_RATE = 0.004
DOUBT_WIDENING = 1.0  # losing all weather forecasts doubles the width, until errors tell better
_FIRST_WIDTH, _LEAST_WIDTH = 0.25, 1e-3  # of the load's scale
_FIRST_WEIGHT = 12  # in hours: how long the first width counts beside the errors
_LARGEST_RATIO, _SMALLEST_RATIO = 8.0, 0.1
_RESTART_IDLE_HOURS, _RESTART_FADING_HOURS = 96, 60

_LEVELS = np.array(list(QUANTILES.values()))
_STEPS = 0.003 / np.sqrt(_LEVELS * (1 - _LEVELS))  # small, because errors come in runs
NORMAL_QUANTILES = np.array([NormalDist().inv_cdf(level) for level in _LEVELS])


class Bands(Stateful):
    """Each quantile is the mean plus a calibrated offset times the expected absolute error."""

    def __init__(self, horizon: int) -> None:
        self._width = _Width(horizon)
        self._restart = _Restart()
        self._usual_doubt = Level(USUAL_RATE, horizon)
        self._offsets = np.tile(NORMAL_QUANTILES * np.sqrt(np.pi / 2), (horizon, 1))
        self._pending = np.full((horizon, horizon, len(_LEVELS)), np.nan)

    def __call__(self, block: Block, mean: Floats, doubt: Floats) -> Floats:
        """(n_hours, horizon, n_quantiles). `doubt` is that of the weather."""
        # The errors already hold what the weather usually lacks.
        new_doubt = np.maximum(doubt - self._usual_doubt(doubt), 0)
        width = self._width(block, mean) * (1 + DOUBT_WIDENING * new_doubt)
        width = np.fmax(width, np.minimum(self._restart(block), block.highest / 2.5)[:, None])
        # An idle plant is always inside its band, which would narrow that for the next season.
        load = block.running_load
        slot = block.hours.number[0] % block.horizon
        result, state = np.empty((*mean.shape, len(_LEVELS))), (self._offsets, self._pending)
        quantiles.calibrate(load, mean, width, _LEVELS, _STEPS, slot, *state, result)
        return result


class _Restart(Stateful):
    """The least width. After an idle spell past errors say nothing, so the load stands in."""

    def __init__(self) -> None:
        self._levels = Level([1.0, 1 / 12], 2)

    def __call__(self, block: Block) -> Floats:
        idle_at = np.where(block.idle_hours > _RESTART_IDLE_HOURS, block.n_measured, np.nan)
        last_idle_at, load = self._levels(np.array([idle_at, block.load]).T).T
        width: Floats = load * np.exp((last_idle_at - block.n_measured) / _RESTART_FADING_HOURS)
        return width


class _Width(Stateful):
    """The usual absolute error at each horizon, times a ratio that is itself forecast by RLS.

    The ratio follows the last day's errors, the errors at that hour of the day, and the load:
    an hour that is forecast to be off is seldom far from that.
    """

    def __init__(self, horizon: int) -> None:
        self._means = Recall(1, horizon)
        self._usual = Level(USUAL_RATE, horizon)
        self._usuals = Recall(1, horizon)
        self._levels = Level([0.05, 0.3, USUAL_RATE, USUAL_RATE], 4)
        self._by_hour = Profile(24, rate=0.07)
        self._latest = RecallLatest(2, horizon)
        self._tables = Recall(4, horizon)
        self._bank = RLSBank(horizon, [0.05] * 6, forgetting=0.999, tolerance=4)

    def __call__(self, block: Block, mean: Floats) -> Floats:
        horizon, scale = block.horizon, block.scale[:, None]
        errors = np.abs(block.load[:, None] - as_forecast(self._means(mean)[0]))
        n_errors = np.maximum(block.n_measured[:, None] - 1 - np.arange(horizon), 0)
        guessed = (_FIRST_WEIGHT / (_FIRST_WEIGHT + n_errors)) ** 2
        usual = guessed * _FIRST_WIDTH * scale + (1 - guessed) * or_else(self._usual(errors), 0.0)
        usual = np.maximum(usual, _LEAST_WIDTH * scale)

        ratios = np.minimum(errors / as_forecast(self._usuals(usual)[0]), _LARGEST_RATIO)
        ratio = ratios.mean(axis=1)
        series = ratio, ratios[:, :6].mean(axis=1), ratio, np.abs(block.load)
        recent, latest, typical, load = self._levels(np.array(series).T).T
        by_hour = self._by_hour(ratio, block.hours.of_day[horizon:]).ahead - typical[:, None]
        higher = np.clip((mean - load[:, None]) / (4 * usual + 0.2 * load[:, None]), -3, 3)
        root, is_off = np.sqrt(mean / (load[:, None] + usual)) - 1, 1 / (1 + (mean / usual) ** 2)
        tables = self._tables(by_hour, higher, root, is_off - 0.1)
        terms = self._latest(np.array([recent, latest]).T - 1), tables
        expected = 1 + or_else(self._bank.run(terms, ratios - 1), 0.0)
        width: Floats = usual * np.maximum(expected, _SMALLEST_RATIO)
        return width
