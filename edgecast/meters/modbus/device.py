"""One poll of a Modbus meter, as its profile describes it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal

from edgecast.meters.modbus.bus import Bus
from edgecast.meters.modbus.profile import (
    Check,
    Counter,
    DeviceProfile,
    Quantity,
    Register,
    is_among,
)
from edgecast.meters.modbus.registers import Snapshot, decode, float_spacing
from edgecast.meters.reading import MeterError, Reading, coarsest_step
from edgecast.meters.units import KW_PER_UNIT, KWH_PER_UNIT


def read_meter(bus: Bus, unit: int, profile: DeviceProfile, counter: str) -> Reading:
    """Read one of the profile's counters. Power and sensors are left out where they fail."""
    chosen = profile.counters[counter]
    poll = _Poll(profile, Snapshot(bus, unit, profile.function, _spans(profile, chosen)))
    for check in profile.checks:
        poll.verify(check)
    energy_kwh, resolution_kwh = poll.energy(chosen.energy)
    sensors = poll.sensors()
    faults = [
        f"{name} sensor: {meaning}"
        for name, value in sensors.items()
        if (meaning := profile.sensors[name].faults.get(value)) is not None
    ]
    if faults:  # the power then reads 0, which is not a measurement
        return Reading(energy_kwh, resolution_kwh, sensor_fault="; ".join(faults))
    return Reading(energy_kwh, resolution_kwh, _counted_power(poll, chosen, sensors))


class _Poll:
    def __init__(self, profile: DeviceProfile, snapshot: Snapshot) -> None:
        self._profile = profile
        self._snapshot = snapshot

    def verify(self, check: Check) -> None:
        if not is_among(word := self._word(check.address), check.values):
            raise MeterError(
                f"does not answer like {self._profile.name}: address {check.address} holds "
                f"{word}, not {' or '.join(map(str, check.values))}; {check.hint}"
            )

    def energy(self, quantity: Quantity) -> tuple[float, float]:
        """The counter and the bound on its step, both in kWh."""
        factor = self._factor(quantity, KWH_PER_UNIT)
        number = self._number(quantity)
        if not 0 <= (energy_kwh := float(number * factor)) < math.inf:
            raise MeterError(
                f"address {quantity.address} gives a counter of {energy_kwh:g} kWh; "
                "check the device, and the profile's type and word order"
            )
        return energy_kwh, float(_step(quantity, number, factor) * abs(factor))

    def power(self, quantity: Quantity) -> float | None:
        with suppress(MeterError):
            power_kw = float(self._number(quantity) * self._factor(quantity, KW_PER_UNIT))
            if math.isfinite(power_kw):
                return power_kw
        return None

    def sensors(self) -> dict[str, float]:
        values = {}
        for name, sensor in self._profile.sensors.items():
            with suppress(MeterError):
                values[name] = float(self._number(sensor) * Decimal(repr(sensor.scale)))
        return values

    def _factor(self, quantity: Quantity, units: Mapping[str, Decimal]) -> Decimal:
        unit = quantity.unit
        if quantity.unit_address is not None:  # read every time: it can be changed on the meter
            code = self._word(quantity.unit_address)
            unit = self._profile.unit_codes.get(code)
            if unit not in units:
                raise MeterError(
                    f"address {quantity.unit_address} holds the unit code {code}, which does not "
                    f"fit address {quantity.address}; the meter may lack this counter, "
                    "or use another register layout"
                )
        return Decimal(repr(quantity.scale)) * units[str(unit)]

    def _number(self, register: Register) -> Decimal:
        return decode(register, self._snapshot.words(register.span), self._profile.word_order)

    def _word(self, address: int) -> int:
        return self._snapshot.words(range(address, address + 1))[0]


def _spans(profile: DeviceProfile, counter: Counter) -> Iterator[range]:
    quantities = [quantity for quantity in (counter.energy, counter.power) if quantity]
    yield from (register.span for register in [*quantities, *profile.sensors.values()])
    addresses = [q.unit_address for q in quantities] + [check.address for check in profile.checks]
    yield from (range(address, address + 1) for address in addresses if address is not None)


def _step(register: Register, number: Decimal, kwh_per_count: Decimal) -> Decimal:
    """The coarsest step that the counter can have, before scaling."""
    if not register.type.startswith("float"):
        return Decimal(1)
    step = coarsest_step(number, kwh_per_count)
    if number:
        finest = math.ceil(math.log10(float_spacing(float(number), register.type)))
        step = max(step, Decimal(10) ** finest)
    return step


def _counted_power(poll: _Poll, counter: Counter, sensors: Mapping[str, float]) -> float | None:
    """The rate at which this counter grows, which is never negative."""
    if counter.power is None or (power_kw := poll.power(counter.power)) is None:
        return None
    if counter.direction is None:
        return max(0.0, power_kw)  # export leaves an import counter standing
    warmer, colder = sensors.get(counter.direction.warmer), sensors.get(counter.direction.colder)
    if warmer is None or colder is None:
        return None
    return abs(power_kw) if warmer > colder else 0.0
