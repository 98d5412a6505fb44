"""The autoregressive model of the residuals."""

import numpy as np

from edgecast.forecast.base import Block
from edgecast.forecast.rls import RLSBank
from edgecast.forecast.smoothing import or_else
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import Recall, as_forecast
from edgecast.series import Floats

FORGETTING = 0.997


class Noise(Stateful):
    """Eq. 25, for every horizon: its two latest residuals, and its latest at the hour forecast.

    One hour ahead those are lags 1, 2 and 24.
    """

    def __init__(self, horizon: int) -> None:
        self._issued = Recall(1, horizon)
        self._earlier = np.zeros((23, horizon))
        self._lagged = Recall(3, horizon)
        self._bank = RLSBank(horizon, [1.0] * 3, FORGETTING, in_kw=True)

    def __call__(self, block: Block, forecast: Floats) -> Floats:
        """The residual that is expected of each forecast."""
        residuals = block.load[:, None] - as_forecast(self._issued(forecast)[0])
        known = np.concatenate([self._earlier, or_else(residuals, 0.0)])
        self._earlier[:] = known[-23:]
        rows, columns = np.ogrid[: len(forecast), : block.horizon]
        lagged = self._lagged(known[23:], known[22:-1], known[rows + columns % 24, columns])
        return self._bank.run([lagged], residuals, block.scale)
