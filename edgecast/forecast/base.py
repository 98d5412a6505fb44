"""What every model is given, and what it must do."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from edgecast.calendar import Hours
from edgecast.forecast.settings import Settings
from edgecast.forecast.state import Stateful
from edgecast.series import Booleans, Floats

TRICKLE = 0.04  # of the highest load
IDLE_HOURS = 36  # with no more than a trickle, after which a plant is taken to be off


@dataclass(frozen=True)
class Block:
    """Consecutive hours to learn from. A model's results do not depend on where blocks are cut."""

    load: Floats  # (n_hours,) in kW; NaN is missing, or was a wild value
    raw_load: Floats  # with the wild values
    scale: Floats  # (n_hours,) the usual size of the load so far, above zero
    highest: Floats  # (n_hours,) the highest load so far, slowly fading
    idle_hours: Floats  # (n_hours,) since the load was last more than a trickle
    n_measured: Floats  # (n_hours,) how many loads there have been so far
    hours: Hours
    weather: dict[str, Floats]  # outlooks, as in Weather
    wind_direction: Floats  # an outlook in degrees; NaN where unknown

    @property
    def is_idle(self) -> Booleans:
        return self.idle_hours > IDLE_HOURS

    @property
    def running_load(self) -> Floats:
        """Missing while the plant is idle. What learns from it keeps last season's knowledge."""
        return np.where(self.is_idle, np.nan, self.load)

    @property
    def horizon(self) -> int:
        return (len(self.hours.number) - len(self.load)) // 2


class Model(Stateful, ABC):
    def __init__(self, settings: Settings) -> None:
        self.horizon = settings.horizon

    @abstractmethod
    def run(self, block: Block) -> Floats:
        """Learn from each hour in turn, and give the forecast issued at it: (n_hours, horizon)."""
