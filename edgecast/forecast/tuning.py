"""The parameters that Bacher's and Rasmussen's models leave to be fitted off-line."""

from dataclasses import dataclass, fields, replace
from typing import Annotated, Self

import numpy as np

from edgecast.checks import between
from edgecast.series import Floats

MAX_HARMONICS = 11  # the twelfth's sine is zero at every whole hour

Pole = Annotated[float, between(0, 0.999)]


@dataclass(frozen=True)
class Tuning:
    """Each parameter has a value for each horizon, and its last one stands for those after it.

    One that has no values keeps its default. Models other than the one named pay no heed.
    """

    model: str
    forgetting: tuple[Annotated[float, between(0.9, 1)], ...] = ()
    harmonics: tuple[Annotated[int, between(0, MAX_HARMONICS)], ...] = ()
    temperature_pole: tuple[Pole, ...] = ()
    radiation_pole: tuple[Pole, ...] = ()
    second_radiation_pole: tuple[Pole, ...] = ()
    wind_speed_pole: tuple[Pole, ...] = ()

    @property
    def given(self) -> dict[str, tuple[float, ...]]:
        names = (field.name for field in fields(self)[1:])
        return {name: values for name in names if (values := getattr(self, name))}

    def updated(self, other: "Tuning | None") -> Self:
        """With the values that `other` gives, if it is for this model."""
        if other is None or other.model != self.model:
            return self
        return replace(self, **{name: getattr(other, name) for name in other.given})

    def by_horizon(self, name: str, horizon: int) -> Floats:
        return np.take(self.given[name], np.arange(horizon), mode="clip").astype(float)
