"""From a meter's readings to its hourly mean load."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

from edgecast.meters.counter import Counter
from edgecast.meters.reading import Reading
from edgecast.series import HOUR

MAX_GAP_SECONDS = 35 * 60  # a longer silence over the turn of an hour blurs the hours around it
MAX_REPORT_GAP_SECONDS = 65 * 60  # the same for a meter that reports by itself, perhaps hourly
MAX_SPREAD_HOURS = 2 * 8760  # beyond this it is the clock that moved, not the meter
_HARMLESS_SHARE = 0.05  # of an hour's energy, that a step of the clock may put in it
_LATEST_START_SECONDS = 60  # the first hour is kept only if the readings began this early in it

OnEnergy = Callable[[float, float, float], None]  # the start, end and kWh of an interval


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
    reached: float = 0.0  # the latest time up to which energy is shared out
    held_kwh: float = 0.0  # used while the clock stood behind that time
    doubted_kwh: float = 0.0  # by which the counter last leapt, out of all reach
    replaced_at: float = 0.0  # when it did

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> Self:
        """The inverse of dataclasses.asdict, by way of JSON."""
        return cls(**fields | {"counter": Counter(**fields["counter"])})

    def add(
        self, time: float, reading: Reading, on_energy: OnEnergy | None = None
    ) -> list[HourlyLoad]:
        """Take a reading, and give the hours that it completes."""
        counter = self.counter
        if counter is None or time - self.reached > MAX_SPREAD_HOURS * HOUR:
            vars(self).update(vars(Tally(Counter.at(time, reading), reached=time)))
            return []
        if time <= counter.time:  # the clock was set back
            counter.shift(time - 1 - counter.time)
            self.suspects = []

        doubtful = reading.sensor_fault is not None or (
            reading.power_kw is None and counter.is_blind(time)
        )
        if counter.is_stuck(time, reading):
            return []
        if counter.can_reach(time, reading):
            energy_kwh = counter.advance(time, reading)
        elif self._is_confirmed(time, reading):
            leap_kwh = reading.energy_kwh - counter.energy_kwh
            energy_kwh, is_counted = counter.jump(time, reading, since=self.suspects[0])
            if not is_counted:
                doubtful, self.doubted_kwh = True, max(leap_kwh - energy_kwh, 0)
                self.replaced_at = time
        else:
            return []
        self.suspects = []
        if time <= self.reached:
            self.held_kwh += energy_kwh
            return []
        doubtful |= self.held_kwh > _HARMLESS_SHARE * (self.hour_kwh + energy_kwh)
        energy_kwh, self.held_kwh = energy_kwh + self.held_kwh, 0.0
        if on_energy:
            on_energy(self.reached, time, energy_kwh)
        longest = MAX_REPORT_GAP_SECONDS if reading.is_converted else MAX_GAP_SECONDS
        doubtful |= time // HOUR > self.reached // HOUR and time - self.reached > longest
        return self._share_out(time, energy_kwh, doubtful)

    def note_leap(self, seconds: float) -> None:
        """The clock was set forward, so a leap of the counter may have been time that it missed."""
        if (
            self.doubted_kwh
            and self.counter
            and self.counter.could_count(self.doubted_kwh, seconds)
        ):
            self.held_kwh, self.replaced_at = self.held_kwh + self.doubted_kwh, 0.0
        self.doubted_kwh = 0.0

    def rewind(self, time: float, energy_kwh: float) -> None:
        """Go on from an earlier time, with the energy of the misdated hours after it."""
        self.hour_kwh += energy_kwh
        self.reached, self.hour_seconds, self.hour_estimated = time, time % HOUR, True

    def has_completed(self, hour: int) -> bool:
        return self.reached >= hour * HOUR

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

    def _share_out(self, end: float, energy_kwh: float, doubtful: bool) -> list[HourlyLoad]:
        start, self.reached = self.reached, end
        turns = range(math.floor(start / HOUR) + 1, math.floor(end / HOUR) + 1)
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
