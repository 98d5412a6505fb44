"""What every model is given, and what it must do."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from edgecast.calendar import Hours
from edgecast.forecast.settings import Settings
from edgecast.forecast.state import Stateful
from edgecast.series import Floats


@dataclass(frozen=True)
class Block:
    """Consecutive hours to learn from. A model's results do not depend on where blocks are cut."""

    load: Floats  # (n_hours,) in kW; NaN is missing, or was a wild value
    raw_load: Floats  # with the wild values
    scale: Floats  # (n_hours,) the usual size of the load so far, above zero
    n_measured: Floats  # (n_hours,) how many loads there have been so far
    hours: Hours
    weather: dict[str, Floats]  # outlooks, as in Weather
    wind_direction: Floats  # an outlook in degrees; NaN where unknown

    @property
    def horizon(self) -> int:
        return (len(self.hours.number) - len(self.load)) // 2


class Model(Stateful, ABC):
    def __init__(self, settings: Settings) -> None:
        self.horizon = settings.horizon

    @abstractmethod
    def run(self, block: Block) -> Floats:
        """Learn from each hour in turn, and give the forecast issued at it: (n_hours, horizon)."""
