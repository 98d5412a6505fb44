"""What one poll of a meter gives, whatever the device and the transport."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Reading:
    energy_kwh: float  # the cumulative counter
    # The counter's step is at most this: 11.05 MWh allows 10 kWh, a later 11.051 only 1 kWh.
    resolution_kwh: float
    power_kw: float | None = None
    # Set while a broken sensor stops the counter: the load is then unknown, not zero.
    sensor_fault: str | None = None
    wraps_at_kwh: float | None = None  # where the register starts over, if its width is known
    warning: str | None = None  # an error state that leaves the counter running
    flow_temperature: float | None = None  # °C
    return_temperature: float | None = None


def coarsest_step(count: Decimal, kwh_per_count: Decimal) -> Decimal:
    """The coarsest step that a counter's digits allow, in its own unit."""
    # Zeros before the point are chance: no counter moves by more than one unit or one kWh.
    exponent = max(0, (1 / kwh_per_count).adjusted())
    if count:  # zeros at the end may be mere padding
        exponent = min(exponent, int(count.normalize().as_tuple().exponent))
    return Decimal(10) ** exponent


class MeterError(Exception):
    """A poll gave no usable reading. The message names the cause."""
