"""How a series' forecasts have fared lately, and what that says of the model."""

from statistics import median

import numpy as np

from edgecast.forecast.pipeline import Forecast
from edgecast.forecast.state import Stateful
from edgecast.series import HOUR, Floats, History

WEEK = 168
LEADS = (1, 24)  # hours ahead
_KEPT_HOURS = 5 * WEEK
_OUTSIDE_HOURS = 8
_MOST_CORRELATION = 0.75
_DRIFT_SHARE, _DRIFT_SIGMAS = 0.25, 4


class TrackRecord(Stateful):
    def __init__(self) -> None:
        self._hours = np.full((_KEPT_HOURS, 2), np.nan)  # the load, and the outdoor temperature
        # By hour of issue, then lead: the mean, q05 and q95.
        self._issued = np.full((WEEK + max(LEADS), len(LEADS), 3), np.nan)

    def add(self, forecast: Forecast, history: History) -> None:
        rows = forecast.issued.astype(np.int64) // HOUR - history.first_hour
        columns = np.array(LEADS) - 1
        bands = forecast.quantiles[:, columns]
        issued = np.stack([forecast.load_kw[:, columns], bands[..., 0], bands[..., -1]], axis=-1)
        hours = np.column_stack([history.measured_kw[rows], forecast.temperature[:, 0]])
        for kept, new in (self._hours, hours), (self._issued, issued):
            kept[:] = np.concatenate([kept, new])[-len(kept) :]

    @property
    def load_kw(self) -> Floats:
        """The last weeks' measured loads, as they were learned."""
        return self._hours[:, 0]

    def against_forecast(self, lead: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Each hour's load this week, and the mean, q05 and q95 given `lead` hours before."""
        mean, low, high = self._issued[-WEEK - lead : -lead, LEADS.index(lead)].T
        return self._hours[-WEEK:, 0], mean, low, high

    def accuracy(self, lead: int) -> tuple[float | None, float | None]:
        """The RMSE in kW, and the share of hours inside the 90 % band."""
        load, mean, low, high = self.against_forecast(lead)
        known = np.isfinite(load - mean)
        if not known.any():
            return None, None
        inside = (low <= load) & (load <= high)
        return float(np.sqrt(np.mean((load - mean)[known] ** 2))), float(inside[known].mean())

    def symptoms(self) -> dict[str, str]:
        """Alarms by name, with their detail."""
        found = {
            "load_outside_bands": self._outside_bands(),
            "residuals_correlated": self._correlation(),
            "coefficients_drifting": self._drift(),
        }
        return {name: detail for name, detail in found.items() if detail}

    def _outside_bands(self) -> str | None:
        """Errors come in runs, so just outside the band for some hours is nothing unusual."""
        load, _, low, high = (series[-_OUTSIDE_HOURS:] for series in self.against_forecast(24))
        margin = (high - low) / 4
        if ((load < low - margin) | (load > high + margin)).all():
            return f"for {_OUTSIDE_HOURS} hours the load has been far outside its day-ahead band"
        return None

    def _correlation(self) -> str | None:
        """A model that fits leaves hour-ahead errors that are close to white (Bacher et al., 7)."""
        load, mean, *_ = self.against_forecast(1)
        errors = load - mean
        pairs = errors[1:] * errors[:-1]
        if np.isfinite(pairs).sum() < 0.8 * WEEK:
            return None
        variance = np.nanmean(errors**2)
        is_large = variance > (0.03 * np.nanmean(self._hours[:, 0])) ** 2 > 0
        if is_large and (correlation := np.nanmean(pairs) / variance) > _MOST_CORRELATION:
            return f"this week's hour-ahead errors have an autocorrelation of {correlation:.2f}"
        return None

    def _drift(self) -> str | None:
        """Whether this week has left the line of load on temperature of the four weeks before."""
        load, temperature = self._hours.reshape(-1, 24, 2).mean(axis=1).T
        if np.isnan(temperature).all():
            temperature = np.zeros(len(load))
        is_known, is_recent = np.isfinite(load + temperature), np.arange(len(load)) >= len(load) - 7
        if (before := is_known & ~is_recent).sum() < 21:
            return None
        low, high = temperature[before].min() - 2, temperature[before].max() + 2
        if (
            recent := is_known & is_recent & (low <= temperature) & (temperature <= high)
        ).sum() < 5:
            return None  # the line says nothing of other weather
        # By hand: numpy's solver and median would each cost the service a megabyte.
        usual, warmer = load[before].mean(), temperature - temperature[before].mean()
        slope = (warmer * load)[before].sum() / ((warmer[before] ** 2).sum() + 1e-9)
        errors = load - usual - slope * warmer
        shift = errors[recent].mean()
        # Robust, as a change may have begun in the earlier weeks.
        sigma = 1.5 * median(np.abs(errors[before] - median(errors[before])))
        if usual > 0 and abs(shift) > max(_DRIFT_SHARE * usual, _DRIFT_SIGMAS * sigma):
            return f"in the same weather, the load is {shift / usual:+.0%} against the last month"
        return None
