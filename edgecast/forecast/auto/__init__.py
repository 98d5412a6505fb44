"""The default model: several small experts, weighted by their recent errors."""

from dataclasses import replace

import numpy as np

from edgecast.forecast.auto.ceiling import Ceiling
from edgecast.forecast.auto.combination import Combination
from edgecast.forecast.auto.drivers import N_DRIVERS, N_MAIN, Drivers
from edgecast.forecast.auto.experts.base import Expert
from edgecast.forecast.auto.experts.recent import LevelAndShape, LikePastDays, LikeYesterday
from edgecast.forecast.auto.experts.signatures import HourlySignature, Signature
from edgecast.forecast.auto.experts.similar import SimilarDays
from edgecast.forecast.auto.holidays import Holidays
from edgecast.forecast.auto.unit import Unit
from edgecast.forecast.base import Block, Model
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import or_else
from edgecast.series import Floats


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
        "signature": Signature(horizon, forgetting=0.99, n_drivers=N_DRIVERS, n_harmonics=4),
        "long hourly signature": HourlySignature(horizon, forgetting=0.997, n_departures=5),
        "recent hourly signature": HourlySignature(horizon, forgetting=0.965, n_departures=1),
        "similar days": SimilarDays(horizon),
        "yesterday": LikeYesterday(horizon),
    }


class Auto(Model):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._holidays = Holidays()
        self._unit = Unit()
        self._ceiling = Ceiling()
        self._drivers = Drivers(settings.profile)
        self._experts = make_experts(self.horizon)
        self._combine = Combination(len(self._experts), self.horizon)

    def run(self, block: Block) -> Floats:
        # The experts see a site that keeps every holiday as a Sunday.
        holidays = self._holidays(block)
        block = replace(block, load=block.load - holidays.before)
        block = replace(block, scale=self._unit(block))
        drivers = self._drivers(block)
        forecasts = np.array([expert.run(block, drivers) for expert in self._experts.values()])
        ceiling = self._ceiling(block)
        mean = self._combine(block, or_else(forecasts, forecasts[-1]).clip(0, ceiling))
        return np.minimum(mean, ceiling) + holidays.ahead
