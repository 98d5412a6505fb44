"""Following an energy counter between its steps, and judging what it can have reached.

The counter is the authority, but it may move only once in hours. So the energy between readings
is the integral of the power, held to within one step of the counter.
"""

import math
from dataclasses import dataclass
from typing import Self

from edgecast.meters.reading import Reading
from edgecast.series import HOUR

_HEADROOM = 5  # times the highest load seen: faster growth needs confirming
_ANY_METER_KW = 20  # confirmed growth is believed as if at least this load had been seen
_LARGE_METER_KW = 10_000
_COARSEST_KWH = 1000.0
_WIDTH_STEPS = 1e6  # no register rolls over with fewer digits
_STUCK_STEPS = 3
_GAIN_MEMORY_STEPS = 20


@dataclass
class Counter:
    time: float
    energy_kwh: float
    resolution_kwh: float
    power_kw: float | None  # as read, or else the mean between the last two steps
    moved_at: float
    is_converted: bool = False
    least_move_kwh: float = _COARSEST_KWH
    n_moves_in_a_row: int = 0

    # The estimate of how far the true energy is above the counter, and how much higher it may be
    # because the first reading caught the counter somewhere within a step.
    above_kwh: float = 0.0
    slack_kwh: float = math.inf

    sensed_kwh: float = 0.0  # the integral of the power since the counter moved
    has_moved: bool = False
    recent_counted_kwh: float = 0.0  # these two calibrate the power against the counter
    recent_sensed_kwh: float = 0.0
    peak_kw: float = 0.0

    @classmethod
    def at(cls, time: float, reading: Reading) -> Self:
        return cls(
            time,
            reading.energy_kwh,
            reading.resolution_kwh,
            reading.power_kw,
            time,
            reading.is_converted,
        )

    @property
    def step_kwh(self) -> float:
        """What its digits show; or for a converted counter that often stands, its least move."""
        if self.is_converted and self.n_moves_in_a_row < 3:
            return max(self.resolution_kwh, self.least_move_kwh)
        return self.resolution_kwh

    def is_blind(self, time: float) -> bool:
        """With no power reading, a counter that stands tells nothing until its pace is known."""
        return self.power_kw is None and HOUR / 6 < time - self.moved_at < 24 * HOUR

    def can_reach(self, time: float, reading: Reading) -> bool:
        return self._is_plausible(reading.energy_kwh - self.energy_kwh, time, reading)

    def could_count(self, energy_kwh: float, seconds: float) -> bool:
        return energy_kwh <= _HEADROOM * self._highest_kw * seconds / HOUR

    def shift(self, seconds: float) -> None:
        self.time += seconds
        self.moved_at += seconds
        self.has_moved = False  # the time of its next step tells nothing of its pace

    def is_stuck(self, time: float, reading: Reading) -> bool:
        """Whether it stands still against the power reading. A summer zero has no power."""
        return (
            reading.energy_kwh == self.energy_kwh
            and bool(reading.power_kw)
            and time - self.moved_at > HOUR
            and self.sensed_kwh > _STUCK_STEPS * self.step_kwh
        )

    def advance(self, time: float, reading: Reading) -> float:
        """Move on to a reading, and give the energy since the one before."""
        counted, sensed = reading.energy_kwh - self.energy_kwh, self._sensed(time, reading)
        if counted > 0:  # a garbled reading that changes nothing must not refine the step
            self.resolution_kwh = min(self.resolution_kwh, reading.resolution_kwh)
            self.least_move_kwh = min(self.least_move_kwh, counted)
        self.n_moves_in_a_row = self.n_moves_in_a_row + 1 if counted > 0 else 0
        if reading.power_kw is None:  # nothing tells where in its step the counter began
            self.slack_kwh = 0.0
        energy = self._hold_to_counter(
            sensed if reading.power_kw is None else self._gain * sensed, counted
        )
        self.sensed_kwh += sensed
        if counted > 0:
            self._note_step(time, counted)
        if reading.power_kw is not None:
            self.power_kw = reading.power_kw
        self.time, self.energy_kwh = time, reading.energy_kwh
        return energy

    def jump(self, time: float, reading: Reading, since: tuple[float, float]) -> tuple[float, bool]:
        """Move on to a reading out of reach, which others have confirmed `since` a time and value.

        Gives the energy since the last good reading, and whether the counter vouches for it.
        """
        first_time, first_kwh = since
        growth_kw = (reading.energy_kwh - first_kwh) * HOUR / (time - first_time)
        if reading.power_kw or not _ANY_METER_KW < growth_kw < _LARGE_METER_KW:
            growth_kw = _ANY_METER_KW  # garbage may happen to rise, and the power knows better
        steps = 10 ** math.ceil(math.log10(self.energy_kwh / self.resolution_kwh + 1))
        roll_overs = [steps * self.resolution_kwh] if steps >= _WIDTH_STEPS else []
        for rolled_over in 0.0, *roll_overs:
            counted = reading.energy_kwh + rolled_over - self.energy_kwh
            if self._is_plausible(counted, time, reading, growth_kw):
                self.energy_kwh -= rolled_over
                return self.advance(time, reading), True

        # Another meter, or another unit: only the power tells what was used in between.
        energy = min(self._sensed(time, reading), self._highest_kw * (time - self.time) / HOUR)
        vars(self).update(vars(self.at(time, reading)), peak_kw=self.peak_kw)
        return energy, False

    def _is_plausible(
        self, counted: float, time: float, reading: Reading, growth_kw: float = 0.0
    ) -> bool:
        fastest = max(self._highest_kw, reading.power_kw or 0.0, growth_kw)
        in_time = _HEADROOM * fastest * (time - self.time) / HOUR
        return 0 <= counted <= in_time + 2 * (self.step_kwh + self.sensed_kwh)

    def _sensed(self, time: float, reading: Reading) -> float:
        powers = [power for power in (self.power_kw, reading.power_kw) if power is not None]
        if not powers or reading.sensor_fault:
            return 0.0
        return sum(powers) / len(powers) * (time - self.time) / HOUR

    @property
    def _highest_kw(self) -> float:
        return max(self.peak_kw, self.power_kw or 0.0)

    @property
    def _gain(self) -> float:
        prior = 0.1 * self.step_kwh
        return min(
            2, max(0.5, (self.recent_counted_kwh + prior) / (self.recent_sensed_kwh + prior))
        )

    def _hold_to_counter(self, energy: float, counted: float) -> float:
        """Correct an estimate of the energy, so that the total stays within the counter's step."""
        self.slack_kwh = max(0.0, min(self.slack_kwh, self.step_kwh - self.above_kwh))
        energy = max(0.0, min(energy, counted + self.step_kwh - self.above_kwh))
        behind = counted - self.above_kwh - energy
        if behind > 0:
            excused = min(behind, self.slack_kwh)
            self.slack_kwh -= excused
            energy += behind - excused
        self.above_kwh = max(0.0, -behind)
        return energy

    def _note_step(self, time: float, counted: float) -> None:
        if self.has_moved:  # before its first step, the counter's place in it was unknown
            kept = math.exp(-counted / (_GAIN_MEMORY_STEPS * self.step_kwh))
            self.recent_counted_kwh = kept * self.recent_counted_kwh + counted
            self.recent_sensed_kwh = kept * self.recent_sensed_kwh + self.sensed_kwh
            self.power_kw = counted * HOUR / (time - self.moved_at)
            self.peak_kw = max(self.peak_kw, self.power_kw)
        self.has_moved, self.moved_at, self.sensed_kwh = True, time, 0.0
