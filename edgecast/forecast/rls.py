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
    unit, which makes the bank indifferent to the size of the site.
    """

    def __init__(
        self,
        horizon: int,
        prior: ArrayLike,
        forgetting: ArrayLike,
        in_kw: ArrayLike = False,
        path: str = rls.PATHS[-1],
    ) -> None:
        self.prior = np.array(prior, dtype=float)
        self.forgetting = np.full(horizon, forgetting, dtype=float)
        self.in_kw = np.full(len(self.prior), in_kw, dtype=bool)
        self.path = path
        n_regressors, n_groups = len(self.prior), -(-horizon // rls.GROUP_SIZE)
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
        unit = np.ones(len(target)) if scale is None else scale
        prior = self.prior / np.where(self.in_kw, unit[:, None] ** 2, 1.0)
        forecast = np.empty((len(target), len(self.forgetting)))
        if target.ndim == 1:
            target = np.broadcast_to(target[:, None], forecast.shape)
        rls.run(
            terms,
            target,
            self.forgetting,
            prior,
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
