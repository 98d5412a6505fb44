"""How much to keep in the tank against a forecast that turns out too low."""

from dataclasses import dataclass

import numpy as np

from edgecast.planning.tank import Tank
from edgecast.series import Floats

CORRELATION = 0.7  # between the errors of neighbouring hours
WANTED_HOURS, WANTED_SIGMAS = 2, 1.0
NEEDED_HOURS, NEEDED_SIGMAS = 12, 3.0
_SIGMAS_TO_Q95 = 1.645


@dataclass(frozen=True)
class Reserve:
    """Contents in kWh at the end of each hour."""

    needed: Floats  # without it, demand may go unmet with the machine at full output
    wanted: Floats  # without it, the machine may have to start at a bad price


def spread(quantiles: Floats) -> Floats:
    """The standard deviation that the upper half of a forecast's band implies."""
    return (quantiles[..., -1] - quantiles[..., quantiles.shape[-1] // 2]) / _SIGMAS_TO_Q95


def reserve(tank: Tank, demand: Floats, sigma: Floats) -> Reserve:
    n_hours = len(demand)
    ahead = np.minimum(np.arange(n_hours)[:, None] + np.arange(1, NEEDED_HOURS + 1), n_hours - 1)
    lags = np.subtract.outer(np.arange(NEEDED_HOURS), np.arange(NEEDED_HOURS))
    # Each further hour adds its own variance, and twice its covariance with the hours before.
    added = np.triu(2 * CORRELATION ** np.abs(lags), 1) + np.eye(NEEDED_HOURS)
    sigma_of_sum = np.sqrt(np.cumsum(sigma[ahead] * (sigma[ahead] @ added), axis=1))

    needed = np.zeros(n_hours)
    if tank.backup_price is None:
        excess = demand[ahead] - tank.max_output_kw - tank.heater_kw
        worst = np.cumsum(excess, axis=1) + NEEDED_SIGMAS * sigma_of_sum
        needed = np.maximum(worst.max(axis=1), 0)
        when_empty, per_kwh = tank.melt_line
        if tank.kind == "ice" and per_kwh > 0:  # and enough to melt at the rate that a peak takes
            peak = excess[:, 0] + NEEDED_SIGMAS * sigma_of_sum[:, 0]
            needed = np.maximum(needed, (peak - when_empty) / per_kwh)
    wanted = np.maximum(WANTED_SIGMAS * sigma_of_sum[:, WANTED_HOURS - 1], needed)
    return Reserve(np.minimum(needed, tank.capacity), np.minimum(wanted, tank.capacity))
