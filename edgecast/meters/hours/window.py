"""The readings that are kept as evidence: enough to derive the recent hours again."""

from typing import NamedTuple

from edgecast.meters.reading import Reading
from edgecast.series import HOUR

SLOT_SECONDS = 600  # of the counter's changes in a slot, the first and the last are kept
MOST_SAMPLES = 2500
_BURST_SECONDS = 60
_MOST_KW = 1e7  # a garbled power must not swamp the digits of its integral


class Sample(NamedTuple):
    time: int
    kwh: float
    step_kwh: float
    sensed_kwh: float  # the integral of the power reading so far
    is_faulty: bool


class Window:
    def __init__(self, samples: list[Sample]) -> None:
        self.samples = samples
        self._power_kw: float | None = None
        self._resumed_at = 0  # after the latest silence

    def add(self, time: int, reading: Reading) -> None:
        samples, sensed_kwh = self.samples, 0.0
        power_kw = min(max(reading.power_kw or 0.0, 0.0), _MOST_KW)
        if samples:
            last, before_kw = samples[-1], power_kw if self._power_kw is None else self._power_kw
            if time < last.time:
                return
            sensed_kwh = last.sensed_kwh + (before_kw + power_kw) / 2 * (time - last.time) / HOUR
            if time - last.time > 2 * _BURST_SECONDS:
                self._resumed_at = time
            elif time == last.time or 0 <= time - self._resumed_at < _BURST_SECONDS:
                samples.pop()  # of readings that were queued, only the newest is of this time
        self._power_kw, is_faulty = power_kw, reading.sensor_fault is not None
        self._thin(Sample(time, reading.energy_kwh, reading.resolution_kwh, sensed_kwh, is_faulty))

    def _thin(self, new: Sample) -> None:
        """Append a sample, in the place of those that it makes needless."""
        samples = self.samples
        if len(samples) > 2 and len({s.is_faulty for s in (*samples[-3:], new)}) == 1:
            shown = samples[-1].kwh
            if samples[-2].kwh == shown == new.kwh:
                is_idle = samples[-2].sensed_kwh == new.sensed_kwh
                if is_idle or samples[-2].time // SLOT_SECONDS == new.time // SLOT_SECONDS:
                    samples.pop()
            elif shown < new.kwh:
                slot = [s for s in samples[-7:] if s.time >= new.time - new.time % SLOT_SECONDS]
                values = [s.kwh for s in slot]
                if len(set(values)) > 2 and values == sorted(values):
                    del samples[-values.count(shown) :]
        samples.append(new)
        if len(samples) > MOST_SAMPLES:
            del samples[MOST_SAMPLES // 8 : MOST_SAMPLES // 2 : 2]  # the last changes are in front
