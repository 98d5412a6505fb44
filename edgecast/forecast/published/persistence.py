"""Yesterday's value: the reference of Rasmussen et al. 2016, eq. 14."""

from edgecast.forecast.base import Block, Model
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import Profile
from edgecast.forecast.state import Stateful
from edgecast.series import Floats, Integers


class SameHour(Stateful):
    """The latest load measured a whole number of days before, or else the latest of all."""

    def __init__(self) -> None:
        self._by_hour = Profile(24, rate=1.0)

    def __call__(self, load: Floats, hour_numbers: Integers) -> Floats:
        """`hour_numbers` go on for `horizon` hours after the last load."""
        return self._by_hour(load, hour_numbers % 24).ahead


class Persistence(Model):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._same_hour = SameHour()

    def run(self, block: Block) -> Floats:
        return self._same_hour(block.raw_load, block.hours.number[self.horizon :])
