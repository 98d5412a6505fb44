"""The default model: several small experts, weighted at each horizon by their recent errors."""

from dataclasses import replace

import numpy as np

from edgecast.forecast.auto.combination import Combination
from edgecast.forecast.auto.drivers import N_DRIVERS, N_MAIN, Drivers
from edgecast.forecast.auto.experts import (
    Expert,
    LevelAndShape,
    LikePastDays,
    LikeYesterday,
    Signature,
)
from edgecast.forecast.base import Block, Model
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import Level, Profile, or_else
from edgecast.series import Floats

_LEAST_CHANGE = 0.005  # of the load's size


def make_experts(horizon: int) -> dict[str, Expert]:
    """The last one must have a forecast whenever a load is known."""
    return {
        "usual days": LikePastDays(
            horizon, rate=0.07, forgetting=0.9985, n_drivers=N_DRIVERS, n_harmonics=4
        ),
        "recent days": LikePastDays(
            horizon, rate=0.3, forgetting=0.997, n_drivers=N_DRIVERS, n_harmonics=1
        ),
        "days of this type": LikePastDays(
            horizon, rate=0.4, forgetting=0.997, n_drivers=N_MAIN, by_day_type=True
        ),
        "level and shape": LevelAndShape(horizon, rate=0.02, forgetting=0.998, n_drivers=N_DRIVERS),
        "signature": Signature(horizon, forgetting=0.995, n_drivers=N_DRIVERS, n_harmonics=6),
        "quick signature": Signature(horizon, forgetting=0.975, n_drivers=N_MAIN, n_harmonics=3),
        "yesterday": LikeYesterday(horizon),
    }


class Auto(Model):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._yesterday = Profile(24, rate=1.0)
        self._change = Level(rate=1 / 2000)
        self._drivers = Drivers(settings.profile)
        self._experts = make_experts(self.horizon)
        self._combine = Combination(len(self._experts), self.horizon)

    def run(self, block: Block) -> Floats:
        # Experts model departures, so their unit is the usual change from one day to the next.
        yesterday = self._yesterday(block.load, block.hours.of_day[self.horizon :]).before
        change = self._change(np.abs(block.load - yesterday))
        block = replace(block, scale=np.fmax(change, _LEAST_CHANGE * block.scale))

        drivers = self._drivers(block)
        forecasts = np.array([expert.run(block, drivers) for expert in self._experts.values()])
        return self._combine(block, np.maximum(or_else(forecasts, forecasts[-1]), 0))
