"""What a simulated tank's running has cost."""

from dataclasses import dataclass

import numpy as np

from edgecast.planning.tank import Tank
from edgecast.series import Floats, Integers
from edgecast.simulation.rooms import RoomsRecord
from edgecast.simulation.tank import Record

_LEAST_NUDGE = 0.1  # K, for a machine that has nothing to spare


@dataclass(frozen=True)
class Terms:
    """By quarter-hour."""

    price: Floats  # tariffs included
    solar_kw: Floats
    month: Integers  # counted from the first


def monthly_costs(tank: Tank, record: Record, terms: Terms) -> Floats:
    """Heat or cold that is left unmet, or taken from the tank for good, is paid for too.

    It costs the mean of what was made, so that nothing is saved by going without.
    """
    n_quarters = len(record.electricity_kw)
    price, solar_kw, month = (values[:n_quarters] for values in vars(terms).values())
    imported = np.maximum(record.electricity_kw - solar_kw, 0)
    own = record.electricity_kw - imported
    paid = (
        imported * price + own * tank.export_price + record.backup_kw * (tank.backup_price or 0)
    ) / 4
    made_kwh = record.produced_kw.sum() / 4
    kwh_cost = paid.sum() / made_kwh if made_kwh else 0.0
    if tank.is_cylinder and not made_kwh:  # it starts full, and so can go for long without heating
        kwh_cost = price.mean() / tank.cop_at(np.array([np.nan]))[0]
    costs = np.bincount(month, paid + kwh_cost * record.unmet_kw / 4).astype(float)
    costs[-1] -= kwh_cost * record.gained_kwh
    peaks_kw = np.zeros(len(costs))
    np.maximum.at(peaks_kw, month[::4], imported.reshape(-1, 4).mean(axis=1))
    return np.asarray(costs + tank.peak_charge_per_kw * peaks_kw)


def warmth_costs(
    tank: Tank, record: RoomsRecord, twin: RoomsRecord, nudged: RoomsRecord, terms: Terms
) -> Floats:
    """By month, what is added to a record's costs to put it at its unled twin's mean temperature.

    `nudged` is of the twin's `nudged()`, also unled, and so tells what a kelvin costs.
    """
    month = terms.month[: len(record.room_temperature)]
    lacking, nudge = (
        np.bincount(month, tank.sign * (more.room_temperature - less.room_temperature))
        for more, less in ((twin, record), (nudged, twin))
    )
    dearer = monthly_costs(tank, nudged, terms) - monthly_costs(tank, twin, terms)
    return np.asarray(dearer * lacking / np.maximum(nudge, _LEAST_NUDGE * np.bincount(month)))


def spell_saving(cost: float, following: float) -> str:
    """In per cent of what following the load costs."""
    if not following:
        return "-"
    return f"{round(100 * (following - cost) / abs(following), 1) + 0.0:.1f}%"
