"""What a meter shows, and the one rule by which every link makes a reading of that."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from edgecast.meters.reading import MeterError, Reading


class Effect(Enum):
    """What an error state does to the counter."""

    STOPS = auto()
    MAY_STOP = auto()
    NONE = auto()  # such as a low battery


class ErrorState(NamedTuple):
    text: str
    effect: Effect


class Count(NamedTuple):
    """A counter's value, its step and the value at which it starts over, all in kWh."""

    energy_kwh: float
    resolution_kwh: float
    wraps_at_kwh: float | None


@dataclass(frozen=True, kw_only=True)
class Display:
    count: Count | MeterError  # of the chosen counter, or why there is none
    cooling_kwh: float | None = None
    power_kw: float | None = None  # with its sign
    flow_m3h: float | None = None
    flow_temperature: float | None = None
    return_temperature: float | None = None
    errors: tuple[ErrorState, ...] = ()
    counted_kw: float | None = None  # the rate at which the counter grows

    def reading(self) -> Reading:
        if isinstance(self.count, MeterError):
            raise self.count
        effects = {error.effect for error in self.errors}
        is_idle = not self.power_kw and not self.flow_m3h
        is_stopped = Effect.STOPS in effects or (Effect.MAY_STOP in effects and is_idle)
        errors = "; ".join(error.text for error in self.errors) or None
        return Reading(
            self.count.energy_kwh,
            self.count.resolution_kwh,
            None if is_stopped else self.counted_kw,  # its 0 is then no measurement
            sensor_fault=errors if is_stopped else None,
            warning=None if is_stopped else errors,
            wraps_at_kwh=self.count.wraps_at_kwh,
            flow_temperature=self.flow_temperature,
            return_temperature=self.return_temperature,
        )


def counted_one_way(power_kw: float | None) -> float | None:
    """Export, or heat that flows backwards, leaves the counter standing."""
    return None if power_kw is None else max(0.0, power_kw)


def counted_while(
    power_kw: float | None, warmer: float | None, colder: float | None
) -> float | None:
    """For a power that serves heat and cooling alike, where the temperatures tell which."""
    if power_kw is None or warmer is None or colder is None:
        return None
    return abs(power_kw) if warmer > colder else 0.0
