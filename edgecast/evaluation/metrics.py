"""Measures of forecast error: of one series, and by horizon, added up a block at a time.

A pair with either value missing is left out. A measure that would divide by zero is NaN.
"""

from dataclasses import dataclass

import numpy as np

from edgecast.forecast.bands import QUANTILES
from edgecast.series import Floats

LEVELS = np.array(list(QUANTILES.values()))
BANDS = {"cover80": ("q10", "q90"), "cover90": ("q05", "q95")}


def cv(actual: Floats, predicted: Floats) -> float:
    """The RMSE in % of the mean load."""
    return _Sums.of(actual, predicted).cv


def mbe(actual: Floats, predicted: Floats) -> float:
    """The mean error in % of the mean load; above zero if too much was predicted."""
    return _Sums.of(actual, predicted).mbe


def eep(actual: Floats, predicted: Floats) -> float:
    """The RMSE in % of the largest load."""
    return _Sums.of(actual, predicted).eep


def r2(actual: Floats, predicted: Floats) -> float:
    """The share of the load's variance that is explained."""
    return _Sums.of(actual, predicted).r2


def yec(actual: Floats, predicted: Floats) -> float:
    """How far the predicted energy is from the measured, in % and either way."""
    return _Sums.of(actual, predicted).yec


def ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan


@dataclass
class _Sums:
    n_pairs: int = 0
    mean: float = 0.0  # of the load
    spread: float = 0.0  # the sum of the load's squared distances from its mean
    peak: float = 0.0
    excess: float = 0.0  # the sum of predicted minus actual
    squared_errors: float = 0.0

    @classmethod
    def of(cls, actual: Floats, predicted: Floats) -> "_Sums":
        sums, scored = cls(), ~np.isnan(actual - predicted)
        sums.add(actual[scored], predicted[scored])
        return sums

    def add(self, actual: Floats, predicted: Floats) -> None:
        if not (n_new := len(actual)):
            return
        # Merging means, as Chan et al. do, keeps the spread of a flat load at exactly zero.
        mean = float(actual[0] + (actual - actual[0]).mean())
        share, shift = n_new / (self.n_pairs + n_new), mean - self.mean
        self.spread += float(((actual - mean) ** 2).sum()) + shift**2 * share * self.n_pairs
        self.mean += shift * share
        self.n_pairs += n_new
        self.peak = max(self.peak, float(np.abs(actual).max()))
        self.excess += float((predicted - actual).sum())
        self.squared_errors += float(((predicted - actual) ** 2).sum())

    @property
    def rmse(self) -> float:
        return float(np.sqrt(ratio(self.squared_errors, self.n_pairs)))

    @property
    def eep(self) -> float:
        """Kawashima et al. 1995, eq. 2, with the largest load, as their text has it."""
        return 100 * ratio(self.rmse, self.peak)

    @property
    def cv(self) -> float:
        """Kawashima et al. 1995, eq. 3."""
        return 100 * ratio(self.rmse, abs(self.mean))

    @property
    def mbe(self) -> float:
        """Kawashima et al. 1995, eq. 4, with the division by n that it lacks."""
        return 100 * ratio(self.excess, self.n_pairs * abs(self.mean))

    @property
    def r2(self) -> float:
        return 1 - ratio(self.squared_errors, self.spread)

    @property
    def yec(self) -> float:
        """Lumbreras et al. 2022, eq. 5."""
        return abs(self.mbe)


class Score:
    def __init__(self, horizon: int) -> None:
        self.counts = np.zeros(horizon)
        self._squared_errors = np.zeros(horizon)
        self._sums = _Sums()
        self._pinball = 0.0
        self._covered = dict.fromkeys(BANDS, 0)

    def add(self, actual: Floats, mean: Floats, quantiles: Floats | None = None) -> None:
        """`actual` and `mean` are (n_hours, horizon)."""
        scored = ~np.isnan(errors := actual - mean)
        self.counts += scored.sum(axis=0)
        self._squared_errors += np.where(scored, errors**2, 0.0).sum(axis=0)
        self._sums.add(loads := actual[scored], mean[scored])
        if quantiles is not None:
            above = loads[:, None] - quantiles[scored]
            self._pinball += float((above @ LEVELS).sum() - np.minimum(above, 0).sum())
            by_name = dict(zip(QUANTILES, above.T, strict=True))
            for band, (low, high) in BANDS.items():
                self._covered[band] += int(((by_name[low] >= 0) & (by_name[high] <= 0)).sum())

    @property
    def rmse_by_horizon(self) -> Floats:
        """Bacher et al. 2013, eq. 15."""
        return np.sqrt(self._squared_errors / self.counts)

    @property
    def rmse(self) -> float:
        return float(self.rmse_by_horizon.mean())

    @property
    def mean_load(self) -> float:
        return self._sums.mean

    @property
    def of_all_pairs(self) -> dict[str, float]:
        sums = self._sums
        return {"cv": sums.cv, "mbe": sums.mbe, "eep": sums.eep, "r2": sums.r2, "yec": sums.yec}

    @property
    def of_quantiles(self) -> dict[str, float]:
        n_pairs = float(self.counts.sum())
        coverage = {band: count / n_pairs for band, count in self._covered.items()}
        return {"pinball": self._pinball / n_pairs / len(LEVELS)} | coverage
