"""From a meter's readings to its hourly mean load."""

import math
from dataclasses import dataclass, field

from edgecast.meters.counter import Counter
from edgecast.meters.reading import Reading
from edgecast.series import HOUR

MAX_GAP_SECONDS = 35 * 60  # a longer silence over the turn of an hour blurs the hours around it
MAX_SPREAD_HOURS = 2 * 8760  # beyond this it is the clock that moved, not the meter
_LATEST_START_SECONDS = 60  # the first hour is kept only if the readings began this early in it


@dataclass(frozen=True)
class HourlyLoad:
    hour: int
    load_kw: float
    estimated: bool


@dataclass
class Tally:
    """Shares the energy between readings out over the hours. Its fields are all of its state."""

    counter: Counter | None = None
    hour_kwh: float = 0.0  # so far in the hour that the counter has reached
    hour_seconds: float = 0.0
    hour_estimated: bool = False
    # Readings that the counter cannot have reached, until more of them agree: (time, kWh).
    suspects: list[tuple[float, float]] = field(default_factory=list)

    def add(self, time: float, reading: Reading) -> list[HourlyLoad]:
        """Take a reading, and give the hours that it completes."""
        counter = self.counter
        if counter is None or abs(time - counter.time) > MAX_SPREAD_HOURS * HOUR:
            self.counter, self.suspects = Counter.at(time, reading), []
            self._start_hour()
            return []
        start = counter.time
        if time <= start:
            return []

        doubtful = reading.sensor_fault is not None
        if counter.is_stuck(time, reading):
            return []
        if counter.can_reach(time, reading):
            energy_kwh = counter.advance(time, reading)
        elif self._is_confirmed(time, reading):
            energy_kwh, is_counted = counter.jump(time, reading, since=self.suspects[0])
            doubtful |= not is_counted
        else:
            return []
        self.suspects = []
        return self._share_out(start, time, energy_kwh, doubtful)

    def has_completed(self, hour: int) -> bool:
        return self.counter is not None and self.counter.time >= hour * HOUR

    def load_so_far(self) -> float | None:
        """The best idea of the load when no hour is complete."""
        if self.hour_kwh > 0 and not self.hour_estimated:
            return self.hour_kwh * HOUR / self.hour_seconds
        return self.counter.power_kw if self.counter else None

    def _is_confirmed(self, time: float, reading: Reading) -> bool:
        """Three readings in a row that never fall are no glitch, unless they are zeros."""
        if self.suspects and reading.energy_kwh < self.suspects[-1][1]:
            self.suspects = []
        if reading.energy_kwh > 0:
            self.suspects.append((time, reading.energy_kwh))
        return len(self.suspects) >= 3 and time > self.suspects[0][0]

    def _share_out(
        self, start: float, end: float, energy_kwh: float, doubtful: bool
    ) -> list[HourlyLoad]:
        turns = range(math.floor(start / HOUR) + 1, math.floor(end / HOUR) + 1)
        doubtful |= bool(turns) and end - start > MAX_GAP_SECONDS
        rate = energy_kwh / (end - start)
        hours = []
        for hour in turns:
            self._book(hour * HOUR - start, rate, doubtful)
            if self.hour_seconds >= HOUR - _LATEST_START_SECONDS:
                hours.append(HourlyLoad(hour, round(self.hour_kwh, 6), self.hour_estimated))
            self._start_hour()
            start = hour * HOUR
        self._book(end - start, rate, doubtful)
        return hours

    def _book(self, seconds: float, rate: float, doubtful: bool) -> None:
        self.hour_kwh += rate * seconds
        self.hour_seconds += seconds
        self.hour_estimated |= doubtful and seconds > 0

    def _start_hour(self) -> None:
        self.hour_kwh, self.hour_seconds, self.hour_estimated = 0.0, 0.0, False
