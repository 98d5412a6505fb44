"""One poll of a Modbus meter, as its profile describes it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal

from edgecast.meters.display import (
    Count,
    Display,
    Effect,
    ErrorState,
    counted_one_way,
    counted_while,
)
from edgecast.meters.floats import float_step
from edgecast.meters.modbus.profile import (
    Check,
    Counter,
    DeviceProfile,
    Quantity,
    Register,
    is_among,
)
from edgecast.meters.modbus.registers import Snapshot, Words, decode
from edgecast.meters.reading import MeterError, Reading
from edgecast.meters.units import KW_PER_UNIT, KWH_PER_UNIT


def read_meter(bus: Words, unit: int, profile: DeviceProfile, counter: str) -> Reading:
    return display(bus, unit, profile, counter).reading()


def display(bus: Words, unit: int, profile: DeviceProfile, counter: str) -> Display:
    """Read one of the profile's counters. Power and sensors are left out where they fail."""
    chosen = profile.counters[counter]
    poll = _Poll(profile, Snapshot(bus, unit, profile.function, _spans(profile, chosen)))
    for check in profile.checks:
        poll.verify(check)
    count = poll.energy(chosen.energy)
    sensors = poll.sensors()
    power_kw = poll.power(chosen.power) if chosen.power else None
    if way := chosen.direction:
        counted_kw = counted_while(power_kw, sensors.get(way.warmer), sensors.get(way.colder))
    else:
        counted_kw = counted_one_way(power_kw)
    return Display(
        count=count,
        power_kw=power_kw,
        counted_kw=counted_kw,
        flow_temperature=sensors.get("inlet"),
        return_temperature=sensors.get("outlet"),
        errors=tuple(
            ErrorState(f"{name} sensor: {meaning}", Effect.STOPS)
            for name, value in sensors.items()
            if (meaning := profile.sensors[name].faults.get(value)) is not None
        ),
    )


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

    def energy(self, quantity: Quantity) -> Count:
        factor = self._factor(quantity, KWH_PER_UNIT)
        number = self._number(quantity)
        if not 0 <= (energy_kwh := float(number * factor)) < math.inf:
            raise MeterError(
                f"address {quantity.address} gives a counter of {energy_kwh:g} kWh; "
                "check the device, and the profile's type and word order"
            )
        n_bytes, size = 2 * quantity.n_words, abs(factor)
        if quantity.type.startswith("float"):
            return Count(energy_kwh, float(float_step(number, size, n_bytes) * size), None)
        n_counts = 256**n_bytes // (1 if quantity.type.startswith("uint") else 2)
        return Count(energy_kwh, float(size), float(n_counts * size))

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
