"""How a meter's forecasts have fared over the last week."""

import numpy as np

from edgecast.forecast.pipeline import Forecast
from edgecast.forecast.state import Stateful
from edgecast.series import HOUR, Floats, History

WEEK = 168
LEADS = (1, 24)  # hours ahead


class TrackRecord(Stateful):
    def __init__(self) -> None:
        self._load = np.full(WEEK, np.nan)
        # By hour of issue, then lead: the mean, q05 and q95.
        self._issued = np.full((WEEK + max(LEADS), len(LEADS), 3), np.nan)

    def add(self, forecast: Forecast, history: History) -> None:
        rows = forecast.issued.astype(np.int64) // HOUR - history.first_hour
        columns = np.array(LEADS) - 1
        bands = forecast.quantiles[:, columns]
        issued = np.stack([forecast.load_kw[:, columns], bands[..., 0], bands[..., -1]], axis=-1)
        for kept, new in (self._load, history.measured_kw[rows]), (self._issued, issued):
            kept[:] = np.concatenate([kept, new])[-len(kept) :]

    def against_forecast(self, lead: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Each hour's load this week, and the mean, q05 and q95 given `lead` hours before."""
        mean, low, high = self._issued[-WEEK - lead : -lead, LEADS.index(lead)].T
        return self._load, mean, low, high

    def accuracy(self, lead: int) -> tuple[float | None, float | None]:
        """The RMSE in kW, and the share of hours inside the 90 % band."""
        load, mean, low, high = self.against_forecast(lead)
        known = np.isfinite(load - mean)
        if not known.any():
            return None, None
        inside = (low <= load) & (load <= high)
        return float(np.sqrt(np.mean((load - mean)[known] ** 2))), float(inside[known].mean())
