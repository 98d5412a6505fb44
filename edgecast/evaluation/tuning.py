"""Off-line optimisation (Bacher et al. 2013, section 3.4) and forward selection (section 4)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from edgecast.evaluation.tuning_site import Site
from edgecast.files.tuning import default_tuning
from edgecast.forecast.published import bacher
from edgecast.forecast.published.bacher.inputs import SUN, TEMPERATURE, WIND
from edgecast.forecast.tuning import MAX_HARMONICS, Tuning
from edgecast.series import Floats

STRIDES = (4, 4, 4, 2, 2, 2, 1, 1, 1, 1)  # along a grid, in each round of the search
HORIZON_STRIDES = (4, 2, 2, 1, 1)
SMALLEST_GAIN = 1e-4  # a move must gain this share of the error, so idle parameters stay put
WORTH_AN_INPUT = 0.005  # and a larger model this share


def _by_memory(shortest: float, longest: float) -> Floats:
    """Factors whose time constants, in hours, lie half a doubling apart."""
    hours = 2 ** np.arange(np.log2(shortest), np.log2(longest) + 0.25, 0.5)
    return np.exp(-1 / hours).round(5)


_GRIDS = {"forgetting": _by_memory(16, 8192), "harmonics": np.arange(MAX_HARMONICS + 1.0)}
_POLES = np.concatenate([[0.0], _by_memory(0.5, 256)])
# A candidate that lacks one of these is still worth trying for its other inputs.
_DROP_OUT = {TEMPERATURE, SUN, WIND}


@dataclass(frozen=True)
class Fit:
    tuning: Tuning
    nrmse: float  # on the hours tuned on: the mean over horizons and sites


@dataclass(frozen=True)
class Candidate:
    step: int
    model: str
    nrmse: float
    improvement: float | None  # over the choice of the step before (eq. 16), as a share
    chosen: bool


@dataclass(frozen=True)
class Tuner:
    """Finds one tuning for all its sites, with a value for each horizon or one for all."""

    sites: Sequence[Site]
    per_horizon: bool

    def parameters(self, model: str) -> list[str]:
        """Those of the model that matter: a filter of weather that no site has does not."""
        return [
            name
            for name in default_tuning(model).given
            if name in _GRIDS or self._has(name.removeprefix("second_").removesuffix("_pole"))
        ]

    def n_trials(self, model: str) -> int:
        return 2 * len(self._rounds) * len(self.parameters(model))

    def tune(self, model: str, advance: Callable[[int], object]) -> Fit:
        """A search from the defaults, one parameter at a time, in strides that are halved.

        Horizons do not affect each other, so one run of the model tries a move for each of them.
        """
        best, names = default_tuning(model), self.parameters(model)
        errors_of = cache(self._errors)  # so a round costs nothing once the search has settled
        for (stride, is_pooled), name, sign in product(self._rounds, names, (1, -1)):
            errors = errors_of(best)
            grid, values = _GRIDS.get(name, _POLES), best.by_horizon(name, len(errors))
            nearest = np.abs(values[:, None] - grid).argmin(axis=1)
            moved = grid.take(nearest + sign * stride, mode="clip")
            margin = errors * (1 - SMALLEST_GAIN) - errors_of(_with(best, name, moved))
            is_better = (margin.mean() if is_pooled else margin) > 0
            best = _with(best, name, np.where(is_better, moved, values))
            advance(1)
        return Fit(best, float(errors_of(best).mean()))

    def steps(self) -> dict[int, list[str]]:
        """The candidates at each step of the selection that the sites have the inputs for."""
        steps: dict[int, list[str]] = {}
        tried = set()
        for number, step in enumerate(bacher.STEPS):
            for model, inputs in step.items():
                usable = frozenset(each for each in inputs if all(map(self._has, each.needs)))
                if usable not in tried and set(inputs) - usable <= _DROP_OUT:
                    steps.setdefault(number, []).append(model)
                    tried.add(usable)
        return steps

    def select(self, advance: Callable[[int], object]) -> tuple[Fit, list[Candidate]]:
        """Tune each step's candidates, and take the best if it gains enough on the last choice."""
        (_, (simplest,)), *steps = self.steps().items()
        choice = self.tune(simplest, advance)
        candidates = [Candidate(0, simplest, choice.nrmse, None, True)]
        for step, models in steps:
            fits, before = [self.tune(model, advance) for model in models], choice.nrmse
            best = min(fits, key=lambda fit: fit.nrmse)
            choice = best if best.nrmse < before * (1 - WORTH_AN_INPUT) else choice
            candidates += [
                Candidate(step, fit.tuning.model, fit.nrmse, gain(before, fit.nrmse), fit is choice)
                for fit in fits
            ]
        return choice, candidates

    @property
    def _rounds(self) -> list[tuple[int, bool]]:
        """Horizons part only from their pooled best: alone, each is apt to end in a side valley."""
        apart = HORIZON_STRIDES if self.per_horizon else ()
        return [(stride, True) for stride in STRIDES] + [(stride, False) for stride in apart]

    def _has(self, need: str) -> bool:
        return any(site.has(need) for site in self.sites)

    def _errors(self, tuning: Tuning) -> Floats:
        by_horizon: Floats = np.mean([site.nrmse(tuning) for site in self.sites], axis=0)
        return by_horizon


def gain(before: float, after: float) -> float:
    return 1 - after / before if before else 0.0


def time_constant(factor: float) -> float:
    """In hours, of a filter's pole or of a forgetting factor."""
    return float(-1 / np.log(factor)) if factor else 0.0


def _with(tuning: Tuning, name: str, values: Floats) -> Tuning:
    kept = values[:1] if (values == values[0]).all() else values
    changes: dict[str, Any] = {name: tuple(kept.astype(type(tuning.given[name][0])).tolist())}
    return replace(tuning, **changes)
