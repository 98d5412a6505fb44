"""What a model's errors say about what it has missed."""

from statistics import NormalDist

import numpy as np

from edgecast.evaluation.backtest import Trial, actual_ahead
from edgecast.evaluation.metrics import LEVELS
from edgecast.forecast.pipeline import Forecast
from edgecast.series import Floats


class Trace:
    """The little that a report needs of a backtest's forecasts. Give it every block in turn."""

    def __init__(self, trial: Trial) -> None:
        horizon = trial.settings.horizon
        self.lead = min(horizon, 24)  # of the forecasts that are drawn
        self._load, self._burn_in, self._n_issued = trial.measured, trial.burn_in, 0
        # Each is filed under the step that it forecasts, and is NaN where that is not scored.
        self._next = np.full(len(trial) + 1, np.nan)
        self._ahead = np.full((len(trial) + self.lead, 1 + len(LEVELS)), np.nan)
        self._n_below, self._n_pairs = np.zeros(len(LEVELS)), 0

    def add(self, forecast: Forecast) -> None:
        n_new, horizon = forecast.load_kw.shape
        rows = np.arange(max(self._burn_in - self._n_issued, 0), n_new)
        issued, mean, quantiles = self._n_issued + rows, forecast.load_kw, forecast.quantiles[rows]
        self._n_issued += n_new
        self._next[issued + 1] = mean[rows, 0]
        self._ahead[issued + self.lead, 0] = mean[rows, self.lead - 1]
        self._ahead[issued + self.lead, 1:] = quantiles[:, self.lead - 1]
        above = actual_ahead(self._load, horizon)[issued][..., None] - quantiles
        # A tie, as when both are zero, counts half.
        self._n_below += np.nansum((1 - np.sign(above)) / 2, axis=(0, 1))
        self._n_pairs += int(np.sum(~np.isnan(above[..., 0])))

    @property
    def mean(self) -> Floats:
        return self._ahead[: len(self._load), 0]

    @property
    def quantiles(self) -> Floats:
        return self._ahead[: len(self._load), 1:]

    @property
    def residuals(self) -> Floats:
        """Measured minus forecast, one step ahead: only there should errors be independent."""
        return np.asarray(self._load - self._next[:-1])

    @property
    def shares_below(self) -> Floats:
        """How often the load was below each quantile, over all horizons."""
        return self._n_below / self._n_pairs


def cross_correlation(residuals: Floats, series: Floats, max_lag: int) -> Floats:
    """Of the residuals with the series 0 to `max_lag` steps earlier; NaN if either is flat."""
    both = ~np.isnan(residuals + series)
    if not both.any() or not (np.ptp(residuals[both]) and np.ptp(series[both])):
        return np.full(max_lag + 1, np.nan)
    late, early = (np.where(both, v - v[both].mean(), 0.0) for v in (residuals, series))
    sums = [late[lag:] @ early[: max(len(early) - lag, 0)] for lag in range(max_lag + 1)]
    return np.asarray(np.array(sums) / np.sqrt((late @ late) * (early @ early)))


def autocorrelation(residuals: Floats, max_lag: int) -> Floats:
    return cross_correlation(residuals, residuals, max_lag)


def noise_limit(residuals: Floats) -> float:
    """The size that 95 % of the correlations of white noise stay within."""
    return float(1.96 / np.sqrt(np.sum(~np.isnan(residuals))))


def normal_quantiles(residuals: Floats) -> tuple[Floats, Floats]:
    """A Q-Q plot: where a standard normal would have each residual, and the residuals sorted."""
    ranked, normal = np.sort(residuals[~np.isnan(residuals)]), NormalDist()
    shares = (np.arange(len(ranked)) + 0.5) / len(ranked)
    return np.array([normal.inv_cdf(share) for share in shares.tolist()]), ranked
