"""The ARMA reference (section 2.1)."""

from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from edgecast.errors import import_extra
from edgecast.forecast.published.haykal.refitting import Refitted
from edgecast.forecast.settings import Settings
from edgecast.series import Floats

ORDERS = tuple(product((1, 2, 7), (0, 1)))  # (p, q); seven lags can hold a weekly pattern


class Arma(Refitted):
    """The paper gives no orders, so the Bayesian information criterion chooses them."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._arima = import_extra("statsmodels.tsa.arima.model", "analysis").ARIMA
        self.order = ORDERS[0]
        self._fitted: Any = None

    def search(self, past: Floats) -> None:
        fits = {order: self._fit(past, order) for order in ORDERS}
        criteria = {order: fit.bic for order, fit in fits.items() if fit}
        self.order = min(criteria, key=criteria.__getitem__, default=self.order)

    def fit(self, past: Floats) -> None:
        self._fitted = self._fit(past, self.order) or self._fitted

    def predict(self, load: Floats, start: int) -> Floats:
        forecasts = np.full((len(load) - start, self.horizon), np.nan)
        if self._fitted:
            # A Kalman filter looks only back, and steps over missing days.
            filtered = self._fitted.apply(load).filter_results
            states = filtered.predicted_state[:, start + 1 :]
            for ahead in forecasts.T:
                ahead[:] = states[0]
                states = filtered.transition[..., 0] @ states
        return forecasts

    def _fit(self, past: Floats, order: tuple[int, int]) -> Any:
        model = self._arima(past, order=(order[0], 0, order[1]), trend="n")
        with suppress(np.linalg.LinAlgError, ValueError):
            if np.isfinite((fitted := model.fit(cov_type="none")).bic):
                return fitted
        return None
