"""The bank of k-step RLS estimators that every model is built from."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from edgecast._kernels import rls
from edgecast.forecast.state import Stateful
from edgecast.series import Floats


class RLSBank(Stateful):
    """One recursive least squares estimator per horizon, all with the same regressors.

    `forgetting` is one factor, or one per horizon. `prior` is the variance of each coefficient
    before any data, relative to the noise, and also the most that forgetting can bring it back to.
    The regressors marked `in_kw` are loads themselves. Their prior is for the load's scale as the
    unit, which makes the bank indifferent to the size of the site. An error of more than
    `tolerance` times the recent mean error is weighted down, by Huber's rule.
    """

    def __init__(
        self,
        horizon: int,
        prior: ArrayLike,
        forgetting: ArrayLike,
        in_kw: ArrayLike = False,
        tolerance: float = np.inf,
        path: str = rls.PATHS[-1],
    ) -> None:
        self.prior = np.array(prior, dtype=float)
        self.forgetting = np.full(horizon, forgetting, dtype=float)
        self.in_kw = np.full(len(self.prior), in_kw, dtype=bool)
        self.tolerance = tolerance
        self.path = path
        n_regressors, n_groups = len(self.prior), -(-horizon // rls.GROUP_SIZE)
        self._mean_error = _aligned_state(n_groups, 1)
        self._coefficients = _aligned_state(n_groups, n_regressors)
        self._diagonal = _aligned_state(n_groups, n_regressors)
        self._diagonal[:] = np.inf
        self._upper = _aligned_state(n_groups, n_regressors * (n_regressors - 1) // 2)

    @property
    def coefficients(self) -> Floats:
        """(horizon, n_regressors)"""
        by_lane = self._coefficients.transpose(0, 2, 1).reshape(-1, len(self.prior))
        return by_lane[: len(self.forgetting)]

    def run(self, terms: Iterable[Floats], target: Floats, scale: Floats | None = None) -> Floats:
        """Learn from each hour's target, then forecast; gives (n_hours, horizon).

        `terms` are described in terms.py. `target` is (n_hours,) or (n_hours, horizon).
        `scale` is the size of the load at each hour, above zero.
        """
        n_hours, horizon = len(target), len(self.forgetting)
        prior, forecast = np.empty((n_hours, len(self.prior))), np.empty((n_hours, horizon))
        prior[:] = self.prior
        if scale is not None:
            np.divide(prior, scale[:, None] ** 2, out=prior, where=self.in_kw)
        if target.ndim == 1:
            target = np.ascontiguousarray(target)
            target = np.ndarray(forecast.shape, float, target, strides=(target.itemsize, 0))
        rls.run(
            terms,
            target,
            self.forgetting,
            prior,
            self.tolerance,
            self._mean_error,
            self._coefficients,
            self._diagonal,
            self._upper,
            forecast,
            self.path,
        )
        return forecast


def _aligned_state(n_groups: int, n_elements: int) -> Floats:
    """Zeros placed so that no vector straddles two cache lines."""
    size = n_groups * n_elements * rls.GROUP_SIZE
    buffer = np.zeros(size + rls.GROUP_SIZE)
    start = -(buffer.ctypes.data // buffer.itemsize) % rls.GROUP_SIZE
    return buffer[start : start + size].reshape(n_groups, n_elements, rls.GROUP_SIZE)
