"""Forecast errors by horizon, added up a block at a time."""

import numpy as np

from edgecast.forecast.bands import QUANTILES
from edgecast.series import Floats

_LEVELS = np.array(list(QUANTILES.values()))
_BANDS = {"cover80": ("q10", "q90"), "cover90": ("q05", "q95")}


class Score:
    def __init__(self, horizon: int) -> None:
        self.counts = np.zeros(horizon)
        self._squared_errors = np.zeros(horizon)
        self._pinball = 0.0
        self._covered = dict.fromkeys(_BANDS, 0)

    def add(self, actual: Floats, mean: Floats, quantiles: Floats | None = None) -> None:
        """`actual` and `mean` are (n_hours, horizon). A pair with either missing is not scored."""
        scored = ~np.isnan(errors := actual - mean)
        self.counts += scored.sum(axis=0)
        self._squared_errors += np.where(scored, errors**2, 0.0).sum(axis=0)
        if quantiles is not None:
            above = actual[scored][:, None] - quantiles[scored]
            self._pinball += float((above @ _LEVELS).sum() - np.minimum(above, 0).sum())
            by_name = dict(zip(QUANTILES, above.T, strict=True))
            for band, (low, high) in _BANDS.items():
                self._covered[band] += int(((by_name[low] >= 0) & (by_name[high] <= 0)).sum())

    @property
    def rmse_by_horizon(self) -> Floats:
        """Bacher et al. 2013, eq. 15."""
        return np.sqrt(self._squared_errors / self.counts)

    @property
    def rmse(self) -> float:
        return float(self.rmse_by_horizon.mean())

    @property
    def of_quantiles(self) -> dict[str, float]:
        n_pairs = float(self.counts.sum())
        coverage = {band: count / n_pairs for band, count in self._covered.items()}
        return {"pinball": self._pinball / n_pairs / len(_LEVELS)} | coverage
