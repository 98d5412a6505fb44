"""A history, prepared once so that a model can be tried on it many times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgecast.errors import InputError
from edgecast.evaluation.backtest import BURN_IN_HOURS, actual_ahead
from edgecast.evaluation.metrics import Score
from edgecast.forecast.base import Block, Model
from edgecast.forecast.models import find_model
from edgecast.forecast.pipeline import BLOCK_HOURS, Pipeline
from edgecast.forecast.published.bacher.model import Bacher
from edgecast.forecast.replay import replay
from edgecast.forecast.settings import Settings
from edgecast.forecast.tuning import Tuning
from edgecast.forecast.weather.filling import KINDS
from edgecast.series import Floats, History, WeatherRun

FEWEST_HOURS = BURN_IN_HOURS + 3 * 168  # two weeks to tune on and one to test on
HEATING_BELOW = 12  # °C


@dataclass(frozen=True)
class HeatLoss:
    """The quartiles of the coefficient in W/K, over the horizons and the heating season."""

    low: float
    median: float
    high: float


class Site:
    """After a burn-in, two thirds of the measured hours are tuned on, and the last held out."""

    def __init__(self, settings: Settings, history: History, runs: Sequence[WeatherRun]) -> None:
        self.settings, self._history, self._runs = settings, history, runs
        load = history.measured_kw
        measured = np.flatnonzero(~np.isnan(load))
        if len(measured) < FEWEST_HOURS:
            raise InputError(f"tuning needs {FEWEST_HOURS} measured hours, not {len(measured)}")
        self._start, *_ = scored = measured[BURN_IN_HOURS:]
        self._split = scored[2 * len(scored) // 3]
        self.tuned_hours = int((scored < self._split).sum())
        self.held_out_hours = len(scored) - self.tuned_hours
        # Cut off at the split, so that no held-out load is even a target.
        self._tuned_on = actual_ahead(load[: self._split], settings.horizon)[self._start :]
        self._held_out = actual_ahead(load, settings.horizon)[self._split :]
        if any(np.isnan(part).all(axis=0).any() for part in (self._tuned_on, self._held_out)):
            raise InputError(f"too few hours to score {settings.horizon} ahead; lower --horizon")
        self._mean_load = np.nanmean(np.abs(load[self._start : self._split]))
        if not self._mean_load:
            raise InputError("the load is zero in all the hours that would be tuned on")
        recorder = _Recorder(settings)
        for _ in replay(Pipeline(settings, recorder), history, runs):
            pass
        self._blocks = recorder.blocks

    def has(self, need: str) -> bool:
        """Whether the hours that are tuned on come with a weather variable, or a "position"."""
        if need == "position":
            return self.settings.latitude is not None
        if need == "wind_direction":
            return any(np.isfinite(block.wind_direction).any() for block in self._tuning_blocks)
        return any(block.weather[need].any() for block in self._tuning_blocks)

    def nrmse(self, tuning: Tuning) -> Floats:
        """By horizon, on the hours that are tuned on (Bacher et al. 2013, eq. 38)."""
        model = self._model(tuning)
        forecast = np.concatenate([model.run(block) for block in self._tuning_blocks])
        errors = np.maximum(forecast[self._start : self._split], 0) - self._tuned_on
        nrmse: Floats = np.sqrt(np.nanmean(errors**2, axis=0)) / self._mean_load
        return nrmse

    def rmse(self, tuning: Tuning) -> dict[str, float]:
        """In kW, through the whole forecaster, on the hours tuned on and on those held out."""
        pipeline = Pipeline(replace(self.settings, model=tuning.model, tuning=tuning))
        forecast = np.concatenate([f.load_kw for f in replay(pipeline, self._history, self._runs)])
        tuned_on, held_out = Score(self.settings.horizon), Score(self.settings.horizon)
        tuned_on.add(self._tuned_on, forecast[self._start : self._split])
        held_out.add(self._held_out, forecast[self._split :])
        return {"tuned_on": tuned_on.rmse, "held_out": held_out.rmse}

    def heat_loss(self, tuning: Tuning) -> HeatLoss | None:
        """The stationary gain of Bacher et al. 2013, eq. 7, as it stands after each cold block."""
        model, kind, gains = self._model(tuning), KINDS["temperature"], []
        if not (
            isinstance(model, Bacher)
            and tuning.temperature_pole
            and self.settings.profile == "heat"
        ):
            return None
        for block in self._blocks:
            model.run(block)
            temperature = block.weather["temperature"][:, 0]
            is_cold = temperature.any() and (
                kind.usual + kind.unit * temperature.mean() < HEATING_BELOW
            )
            if is_cold and block.n_measured[-1] > BURN_IN_HOURS and np.isfinite(block.load).any():
                gains.append(-1000 * model.gains[:, 0] / kind.unit)
        return HeatLoss(*np.quantile(gains, [0.25, 0.5, 0.75]).tolist()) if gains else None

    @property
    def _tuning_blocks(self) -> list[Block]:
        return self._blocks[: -(-self._split // BLOCK_HOURS)]

    def _model(self, tuning: Tuning) -> Model:
        return find_model(tuning.model)(replace(self.settings, tuning=tuning))


class _Recorder(Model):
    """Keeps the blocks that a model would get. They are the same for every model."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.blocks: list[Block] = []

    def run(self, block: Block) -> Floats:
        self.blocks.append(block)
        return np.full((len(block.load), self.horizon), np.nan)
