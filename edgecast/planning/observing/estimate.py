"""One estimator of the RLS core, for how far some values are from those that were entered."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgecast._kernels import rls
from edgecast.series import Floats

_TOLERANCE = 3.0  # usual errors, beyond which a sample is doubted
_SHOWN_SHARE = 0.5  # of the prior's deviation, under which the samples outweigh the data sheet


class Prior(NamedTuple):
    """By coefficient. Each is 0 where the data sheet is right."""

    deviations: tuple[float, ...]
    bounds: tuple[tuple[float, float], ...]
    n_remembered: float  # samples


class Sample(NamedTuple):
    terms: list[float]
    target: float
    noise: float  # the standard deviation of the target


@dataclass
class Estimate:
    """The state of the kernel's first lane. It is empty before the first sample."""

    coefficients: tuple[float, ...] = ()
    diagonal: tuple[float, ...] = ()
    upper: tuple[float, ...] = ()
    is_shown: bool = False

    def values(self, prior: Prior) -> Floats:
        return np.array(self.coefficients or [0.0] * len(prior.deviations))

    def shown_values(self, prior: Prior) -> Floats:
        """Until the samples outweigh the data sheet, that holds."""
        return self.values(prior) * self.is_shown

    def fits(self, prior: Prior) -> bool:
        n_terms = len(prior.deviations)
        sizes = len(self.coefficients), len(self.diagonal), len(self.upper)
        return sizes == (n_terms, n_terms, n_terms * (n_terms - 1) // 2)

    def learn(self, prior: Prior, sample: Sample) -> bool:
        """A sample that no values within the bounds could give is a fault, and is left out."""
        reach = np.sort(np.array(prior.bounds) * np.array(sample.terms)[:, None]).sum(axis=0)
        if not abs(sample.target - np.clip(sample.target, *reach)) <= _TOLERANCE * sample.noise:
            return False
        n_terms, variances = len(prior.deviations), np.square(prior.deviations)
        triangle = self.upper or [0.0] * (n_terms * (n_terms - 1) // 2)
        # Everything is divided by the noise, which makes the usual error 1.
        error, coefficients = _in_lanes([1.0]), _in_lanes(self.values(prior))
        diagonal, upper = _in_lanes(self.diagonal or variances), _in_lanes(triangle)
        rls.run(
            [np.repeat(np.reshape(sample.terms, (-1, 1, 1)) / sample.noise, 2, axis=1)],
            np.full((1, 1), sample.target / sample.noise),
            np.array([1 - 1 / prior.n_remembered]),
            variances[None],
            _TOLERANCE,
            error,
            coefficients,
            diagonal,
            upper,
            np.empty((1, 1)),
            rls.PATHS[0],
        )
        bounded = np.clip(coefficients[0, :, 0], *np.transpose(prior.bounds))
        self.coefficients = tuple(bounded.tolist())
        self.diagonal, self.upper = (tuple(one[0, :, 0].tolist()) for one in (diagonal, upper))
        self.is_shown |= self.diagonal[0] < (_SHOWN_SHARE * prior.deviations[0]) ** 2
        return True


def _in_lanes(values: ArrayLike) -> Floats:
    return np.repeat(np.array(values, float).reshape(1, -1, 1), rls.GROUP_SIZE, axis=2)
