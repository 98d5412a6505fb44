"""Reading a meter for a person: raw words beside values, and the likely cause of a failure."""

from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path

from edgecast.meters.diagnosis import Advice, Diagnosis
from edgecast.meters.failures import (
    DeviceFailureError,
    GarbledError,
    GatewayError,
    RefusedError,
    SilentError,
    UnknownFunctionError,
)
from edgecast.meters.modbus.bus import Bus
from edgecast.meters.modbus.device import display, read_meter
from edgecast.meters.modbus.profile import (
    DeviceProfile,
    Quantity,
    Register,
    load_profile,
    shipped_devices,
)
from edgecast.meters.modbus.registers import decode
from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.meters.reading import MeterError
from edgecast.meters.units import KW_PER_UNIT, KWH_PER_UNIT

_OTHER_ORDER = {"high-first": "low-first", "low-first": "high-first"}
# No building gives numbers beyond these, but swapped words do.
_LEAST, _MOST_KW, _MOST_KWH, _MOST_OF_A_SENSOR = 1e-6, 1e5, 1e9, 1e6

_ADVICE: Advice = {
    GatewayError: ["The converter answers, but no meter does. Check the unit and the wiring."],
    DeviceFailureError: [
        "Some devices answer like this for a unit that they lack. Check the unit."
    ],
    UnknownFunctionError: ["Try the other 'function', 3 or 4, in a profile of your own."],
    GarbledError: [
        "Something answers, garbled. Check the speed, parity, framing and termination, and that "
        "no two meters share an address."
    ],
}
_SILENT_RTU = [
    "Check the address. A Multical's is usually the last digits of its customer number, not 1.",
    "Check the speed and the parity, and try A and B swapped.",
]
_SILENT_TCP = ["Check the unit. A transparent serial converter needs the framing 'rtu'."]
_OTHER_LAYOUT = (
    "The meter answers, but not with the profile's registers. It may be another model, or a "
    "Multical in the legacy layout, which needs datagram 300 loaded with METERTOOL HCW."
)


@dataclass(frozen=True)
class Row:
    name: str
    address: int
    words: list[int]  # none if the meter would not give them
    value: Decimal | None = None  # in the meter's own unit, as on its display
    swapped: Decimal | None = None  # what the other word order would give
    unit: str = ""


def diagnose(settings: ModbusSettings, profile: DeviceProfile, counter: str) -> Diagnosis:
    """Poll as the gateway does. Only this unit is asked, and only to read."""
    found = Diagnosis()
    with closing(Bus(settings)) as link:
        bus = _RememberingBus(link, settings.unit)
        try:
            found.display = display(bus, settings.unit, profile, counter)
        except MeterError as error:
            silent = _SILENT_RTU if settings.is_rtu else _SILENT_TCP
            found.fail(error, {**_ADVICE, SilentError: silent})
            if found.advice or not bus.has_answered:
                return found
        rows = list(_rows(bus, profile, counter))
        _judge(found, rows, bus, profile)
    is_in_doubt = bool(found.problem) or profile not in _shipped().values()
    found.table = [line if is_in_doubt else line[:-1] for line in _table(rows)]
    return found


def likely_devices(link: Bus, unit: int) -> list[str]:
    """The shipped devices that a unit answers like. One whose checks pass outranks the others."""
    bus = _RememberingBus(link, unit)
    fitting = {name: profile for name, profile in _shipped().items() if _fits(bus, profile)}
    return [name for name, profile in fitting.items() if profile.checks] or list(fitting)


def _shipped() -> dict[str, DeviceProfile]:
    return {name: load_profile(name, Path()) for name in shipped_devices()}


def _table(rows: list[Row]) -> Iterator[list[str]]:
    def shown(value: Decimal | None, unit: str) -> str:
        return "-" if value is None else f"{float(value):.12g} {unit}".rstrip()

    yield ["", "address", "words", "value", "swapped"]
    for row in rows:
        words = " ".join(f"{word:04X}" for word in row.words) or "not given"
        swapped = shown(row.swapped, row.unit) if len(row.words) > 1 else "-"
        yield [row.name, str(row.address), words, shown(row.value, row.unit), swapped]


class _RememberingBus:
    """Asks one unit for each word once, so that the words shown are the words that were decoded."""

    def __init__(self, link: Bus, unit: int) -> None:
        self._link, self.unit = link, unit
        self.has_answered = False
        self._words: dict[tuple[int, int], int] = {}
        self._silence: MeterError | None = None

    def read(self, unit: int, function: int, address: int, count: int) -> list[int]:
        keys = [(function, address + offset) for offset in range(count)]
        if not all(key in self._words for key in keys):
            if self._silence:
                raise self._silence
            try:
                words = self._link.read(unit, function, address, count)
            except RefusedError:
                self.has_answered = True
                raise
            except MeterError as error:
                self._silence = error
                raise
            self.has_answered = True
            self._words = dict(zip(keys, words, strict=True)) | self._words
        return [self._words[key] for key in keys]

    def words_or_none(self, function: int, address: int, count: int) -> list[int]:
        with suppress(MeterError):
            return self.read(self.unit, function, address, count)
        return []


def _rows(bus: _RememberingBus, profile: DeviceProfile, counter: str) -> Iterator[Row]:
    words_at = partial(bus.words_or_none, profile.function)
    chosen = profile.counters[counter]
    registers = [("energy", chosen.energy), ("power", chosen.power), *profile.sensors.items()]
    for name, register in registers:
        if register is None:
            continue
        unit = ""
        if isinstance(register, Quantity):
            unit = register.unit or ""
            if register.unit_address is not None and (code := words_at(register.unit_address, 1)):
                unit = profile.unit_codes.get(code[0], f"(unit code {code[0]})")
        words = words_at(register.address, register.n_words)
        orders = profile.word_order, _OTHER_ORDER[profile.word_order]
        value, swapped = (_value(register, words, order) for order in orders)
        yield Row(name, register.address, words, value, swapped, unit)
    for check in profile.checks:
        words = words_at(check.address, 1)
        yield Row("check", check.address, words, Decimal(words[0]) if words else None)


def _value(register: Register, words: list[int], order: str) -> Decimal | None:
    with suppress(MeterError):
        return decode(register, words, order) * Decimal(repr(register.scale)) if words else None
    return None


def _judge(found: Diagnosis, rows: list[Row], bus: _RememberingBus, profile: DeviceProfile) -> None:
    """Look for what gives wrong numbers, whether or not the poll went through."""
    rows = [row for row in rows if row.name != "check"]
    strange = [row.name for row in rows if not _is_believable(row.value, row.unit)]
    lacks_power = any(row.name == "power" and row.value is None for row in rows)
    if strange:
        found.cause = "wrong_device"
        found.problem = found.problem or f"not believable: {', '.join(strange)}"
    if others := _other_models(bus, profile, is_in_doubt=bool(found.problem or lacks_power)):
        found.cause = "wrong_device"
        found.problem = found.problem or f"this does not seem to be {profile.name}"
        found.advice.append(f"It answers like the device {' or '.join(others)}. Try that.")
    elif strange and all(_is_believable(row.swapped, row.unit) for row in rows):
        found.advice.append(
            "The words seem swapped. If the swapped values match the display, copy the profile "
            f"and set 'word_order: {_OTHER_ORDER[profile.word_order]}'."
        )
    elif found.problem:
        found.advice.append(_OTHER_LAYOUT)
    elif found.display:
        found.show(found.display)
        if lacks_power:
            found.advice.append("The power cannot be read. The gateway will use the counter alone.")


def _is_believable(value: Decimal | None, unit: str) -> bool:
    if not value:
        return True
    if unit in KWH_PER_UNIT:
        return _LEAST <= value * KWH_PER_UNIT[unit] <= _MOST_KWH
    if unit in KW_PER_UNIT:
        return _LEAST <= abs(value) * KW_PER_UNIT[unit] <= _MOST_KW
    return _LEAST <= abs(value) <= _MOST_OF_A_SENSOR


def _other_models(bus: _RememberingBus, profile: DeviceProfile, is_in_doubt: bool) -> list[str]:
    """The shipped devices that fit better. One whose checks pass outranks those that have none."""
    shipped = _shipped()
    if not is_in_doubt and (profile.checks or profile not in shipped.values()):
        return []
    others = {name: other for name, other in shipped.items() if other != profile}
    identified = [name for name, other in others.items() if other.checks and _fits(bus, other)]
    # A meter that serves every address fits any profile without checks, so a failed check stands.
    was_refused = not all(bus.words_or_none(profile.function, c.address, 1) for c in profile.checks)
    if identified or not is_in_doubt or (profile.checks and not was_refused):
        return identified
    return [name for name, other in others.items() if _fits(bus, other)]


def _fits(bus: _RememberingBus, profile: DeviceProfile) -> bool:
    counter = next(iter(profile.counters))
    try:
        reading = read_meter(bus, bus.unit, profile, counter)
    except MeterError:
        return False
    rows = _rows(bus, profile, counter)
    is_whole = all(row.value is not None and _is_believable(row.value, row.unit) for row in rows)
    return bool(profile.checks) or (is_whole and reading.energy_kwh > 0)
