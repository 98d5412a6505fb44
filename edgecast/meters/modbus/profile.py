"""Device profiles: the registers of a model of meter, read from YAML."""

import struct
from dataclasses import dataclass, field
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Annotated, Literal

from edgecast import documents
from edgecast.checks import Identifier, between
from edgecast.errors import InputError, suggest
from edgecast.meters.units import KW_PER_UNIT, KWH_PER_UNIT

STRUCT_FORMATS = {
    "int16": ">h",
    "uint16": ">H",
    "int32": ">i",
    "uint32": ">I",
    "int64": ">q",
    "uint64": ">Q",
    "float32": ">f",
    "float64": ">d",
}

Address = Annotated[int, between(0, 0xFFFF)]  # as sent on the wire, counted from 0


@dataclass(frozen=True)
class Range:
    min: int
    max: int

    def __post_init__(self) -> None:
        if self.min > self.max:
            raise InputError(f"min {self.min} is above max {self.max}")

    def __str__(self) -> str:
        return f"{self.min} to {self.max}"


Values = tuple[int | Range, ...]


def is_among(value: int, values: Values) -> bool:
    return any(
        item.min <= value <= item.max if isinstance(item, Range) else item == value
        for item in values
    )


@dataclass(frozen=True, kw_only=True)
class Register:
    address: Address
    type: str
    scale: float = 1.0
    invalid: Values = ()  # bit patterns that mean "no value", written high word first

    def __post_init__(self) -> None:
        if self.type not in STRUCT_FORMATS:
            raise InputError(f"unknown type {self.type!r}; {suggest(self.type, STRUCT_FORMATS)}")
        if self.address + self.n_words > 0x10000:
            raise InputError(f"a {self.type} at {self.address} ends past the last address, 65535")
        if not 1e-12 <= abs(self.scale) <= 1e12:
            raise InputError(f"scale must be between 1e-12 and 1e12 in size, not {self.scale:g}")

    @property
    def n_words(self) -> int:
        return struct.calcsize(STRUCT_FORMATS[self.type]) // 2

    @property
    def span(self) -> range:
        return range(self.address, self.address + self.n_words)


@dataclass(frozen=True, kw_only=True)
class Quantity(Register):
    """A register in a fixed unit, or in the unit whose code the meter holds at `unit_address`."""

    unit: str | None = None
    unit_address: Address | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.unit is None) == (self.unit_address is None):
            raise InputError("give either 'unit' or 'unit_address'")


@dataclass(frozen=True, kw_only=True)
class Sensor(Register):
    faults: dict[float, str] = field(default_factory=dict)  # value after scaling: what it means


@dataclass(frozen=True)
class Direction:
    """The counter runs while one sensor is warmer than another."""

    warmer: str
    colder: str


@dataclass(frozen=True)
class Counter:
    energy: Quantity
    power: Quantity | None = None
    direction: Direction | None = None  # for a power register that serves heat and cooling alike

    def __post_init__(self) -> None:
        for quantity, units in ((self.energy, KWH_PER_UNIT), (self.power, KW_PER_UNIT)):
            if quantity and quantity.unit is not None and quantity.unit not in units:
                raise InputError(f"unknown unit {quantity.unit!r}; {suggest(quantity.unit, units)}")


@dataclass(frozen=True)
class Check:
    """A word that tells this model and layout from others that would give believable numbers."""

    address: Address
    values: Values
    hint: str

    def __post_init__(self) -> None:
        if not self.values:
            raise InputError("'values' is empty, so no meter could pass")


@dataclass(frozen=True)
class DeviceProfile:
    name: str
    function: Literal[3, 4]
    word_order: Literal["high-first", "low-first"]
    counters: dict[Identifier, Counter]  # the first is the default
    sensors: dict[str, Sensor] = field(default_factory=dict)
    unit_codes: dict[int, str] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()

    def __post_init__(self) -> None:
        if not self.counters:
            raise InputError("'counters' needs at least one counter")
        units = KWH_PER_UNIT | KW_PER_UNIT
        for unit in self.unit_codes.values():
            if unit not in units:
                raise InputError(f"unit_codes: unknown unit {unit!r}; {suggest(unit, units)}")
        for name, counter in self.counters.items():
            self._check_references(f"counters.{name}", counter)

    def _check_references(self, where: str, counter: Counter) -> None:
        for quantity, units in ((counter.energy, KWH_PER_UNIT), (counter.power, KW_PER_UNIT)):
            if quantity and not quantity.unit and units.keys().isdisjoint(self.unit_codes.values()):
                raise InputError(f"{where}: 'unit_address' needs its units listed in 'unit_codes'")
        if direction := counter.direction:
            for sensor in (direction.warmer, direction.colder):
                if sensor not in self.sensors:
                    raise InputError(f"{where}.direction: {sensor!r} is not listed in 'sensors'")


def shipped_devices() -> dict[str, Traversable]:
    files = (resources.files("edgecast.firmware_config") / "devices").iterdir()
    return dict(sorted((Path(f.name).stem, f) for f in files if f.name.endswith(".yaml")))


def load_profile(device: str, folder: Path) -> DeviceProfile:
    """A shipped profile by its name, or the user's own by its path from `folder`."""
    if device.lower().endswith((".yaml", ".yml")):
        return documents.load(DeviceProfile, folder / device)
    shipped = shipped_devices()
    if device.lower() not in shipped:
        raise InputError(
            f"unknown device {device!r} (a profile of your own must end in .yaml); "
            f"{suggest(device, shipped)}"
        )
    with resources.as_file(shipped[device.lower()]) as path:
        return documents.load(DeviceProfile, path)
