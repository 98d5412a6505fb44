"""Splitting a heat meter's load into space heating and hot water (Bacher et al. 2013, 2.1).

Heating changes slowly, and hot water is drawn in short spikes. When an hour ends, a robust kernel
smoother runs through its 10-minute values and those before it. What stands out is hot water.
"""

import math
from dataclasses import dataclass, field

from edgecast.meters.hourly import MAX_GAP_SECONDS
from edgecast.series import HOUR

SLOTS = 6  # in an hour
SLOT_SECONDS = HOUR // SLOTS
REACH = 8  # slots to each side that the kernel weighs
HEATING_SLOTS = 4  # a rise that lasts this long is heating, as after a night setback
SPIKE_SPREADS = 4.5  # median deviations, which is three standard ones
SPIKE_SHARE = 0.25  # of the heating; a smaller rise is no spike even where the load is smooth
KEPT_HOURS = 48  # that were completed and not taken


@dataclass
class HotWaterSplit:
    """Its fields are all of its state. An hour that readings do not cover has no hot water."""

    hour: int = 0  # that is being filled
    seconds: float = 0.0  # of it that readings cover
    slots_kwh: list[float] = field(default_factory=lambda: [0.0] * SLOTS)
    earlier_kwh: list[float] = field(default_factory=list)
    completed: list[tuple[int, float]] = field(default_factory=list)  # (hour, kWh of hot water)

    def add(self, start: float, end: float, energy_kwh: float) -> None:
        """Take the energy between two readings."""
        if not (0 < end - start <= MAX_GAP_SECONDS and 0 <= energy_kwh < math.inf):
            return
        for slot in range(math.floor(start / SLOT_SECONDS), math.ceil(end / SLOT_SECONDS)):
            if (hour := slot // SLOTS + 1) != self.hour:
                self._begin(hour, earlier_kwh=[])
            reached = min(end, (slot + 1) * SLOT_SECONDS)
            seconds = reached - max(start, slot * SLOT_SECONDS)
            self.slots_kwh[slot % SLOTS] += energy_kwh * (seconds / (end - start))
            self.seconds += seconds
            if reached == hour * HOUR:
                self._complete()

    def take(self, hour: int) -> float:
        """The kWh of hot water in a completed hour, which is then forgotten."""
        energy_kwh = dict(self.completed).get(hour, 0.0)
        self.completed = [pair for pair in self.completed if pair[0] != hour]
        return energy_kwh

    def _complete(self) -> None:
        values = []
        if abs(self.seconds - HOUR) < 1:
            values = self.earlier_kwh + self.slots_kwh
            spikes = sum(_spike(values, i) for i in range(len(self.earlier_kwh), len(values)))
            # Rounded down, because the hour's own energy is rounded.
            pair = self.hour, math.floor(spikes * 1e6) / 1e6
            self.completed = [*self.completed, pair][-KEPT_HOURS:]
        self._begin(self.hour + 1, values[-REACH:])

    def _begin(self, hour: int, earlier_kwh: list[float]) -> None:
        self.hour, self.earlier_kwh = hour, earlier_kwh
        self.seconds, self.slots_kwh = 0.0, [0.0] * SLOTS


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
