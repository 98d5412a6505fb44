"""Splitting a heat meter's load into space heating and hot water (Bacher et al. 2013, 2.1).

Heating changes slowly, and hot water is drawn in short spikes. When an hour ends, a robust kernel
smoother runs through its 10-minute values and those before it. What stands out is hot water.
"""

import numpy as np

from edgecast.meters.hours import Derived, energy_until
from edgecast.meters.hours.window import SLOT_SECONDS
from edgecast.series import HOUR, Floats

SLOTS = HOUR // SLOT_SECONDS
REACH = 8  # slots to each side that the kernel weighs
HEATING_SLOTS = 4  # a rise that lasts this long is heating, as after a night setback
SPIKE_SPREADS = 4.5  # median deviations, which is three standard ones
SPIKE_SHARE = 0.25  # of the heating; a smaller rise is no spike even where the load is smooth


def hot_water_kw(derived: Derived) -> Floats:
    """The part of each hour's load that is hot water. An estimated hour has none."""
    hours, water = derived.hours, np.zeros(len(derived.hours))
    edges = np.arange((hours.start - 1) * HOUR, (hours.stop - 1) * HOUR + 1, SLOT_SECONDS)
    slots = np.diff(energy_until(edges, derived.pieces)).tolist() if hours else []
    for row in np.flatnonzero((derived.load_kw > 0) & ~derived.estimated).tolist():
        values = slots[max(row * SLOTS - REACH, 0) : (row + 1) * SLOTS]
        water[row] = sum(_spike(values, i) for i in range(len(values) - SLOTS, len(values)))
    return np.minimum(water.round(6), derived.load_kw)


def _spike(values: list[float], i: int) -> float:
    """How far a value is above the heating, if that is far enough to be hot water."""
    near = [
        (value, 1 - ((j - i) / (REACH + 1)) ** 2)  # Epanechnikov's kernel
        for j, value in enumerate(values)
        if abs(j - i) <= REACH
    ]
    smooth = _median(near)
    spread = _median([(abs(value - smooth), weight) for value, weight in near])
    starts = range(max(i - HEATING_SLOTS + 1, 0), min(i, len(values) - HEATING_SLOTS) + 1)
    heating = max(smooth, *(min(values[start : start + HEATING_SLOTS]) for start in starts))
    excess = values[i] - heating
    return excess if excess > max(SPIKE_SPREADS * spread, SPIKE_SHARE * heating) else 0.0


def _median(weighted: list[tuple[float, float]]) -> float:
    left = sum(weight for _, weight in weighted) / 2
    return next(value for value, weight in sorted(weighted) if (left := left - weight) <= 0)
