"""What the observer asks of a lesson."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from edgecast.planning.observing.balance import Balance
from edgecast.planning.observing.estimate import Prior, Sample
from edgecast.planning.tank import Tank
from edgecast.series import Floats


class Lesson(ABC):
    name: ClassVar[str]
    prior: Prior
    goes_by_weather: ClassVar[bool] = True
    far_off: ClassVar[float] = 1.25  # times what was entered

    def __init__(self, sheet: Tank) -> None:
        self.sheet = sheet  # the tank as it was entered

    @property
    def source(self) -> str:
        """The lesson whose estimate it shows."""
        return self.name

    @property
    def applies(self) -> bool:
        return True

    @property
    @abstractmethod
    def unit(self) -> str: ...

    @abstractmethod
    def sample(self, hour: Balance, learned: Floats, n_own_hours: int) -> Sample | None:
        """`n_own_hours` is for how long, with this one, the machine's own control has run it."""

    @abstractmethod
    def keys(self, learned: Floats) -> dict[str, Any]:
        """Those that differ from the data sheet's. An earlier lesson's go first."""

    @abstractmethod
    def read(self, tank: Tank, outdoor: Floats) -> float:
        """The value to show."""

    def is_far_off(self, entered: float, learned: float) -> bool:
        return not 1 / self.far_off < learned / entered < self.far_off
