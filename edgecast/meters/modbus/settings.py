"""Where a Modbus meter is found, and which meters share a link."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from edgecast.errors import InputError
from edgecast.network import check_host

_SERIAL_KEYS = ("baudrate", "parity", "stopbits")


@dataclass(frozen=True)
class ModbusSettings:
    """The `modbus:` mapping of a meter in the site file."""

    host: str | None = None
    port: int = 502
    framing: Literal["tcp", "rtu"] = "tcp"  # rtu: through a transparent serial converter
    serial: Path | None = None
    baudrate: int = 19200
    parity: Literal["N", "E", "O", "none", "even", "odd"] = "E"
    stopbits: Literal[1, 2] = 1
    unit: int = 1
    timeout_seconds: float = 2.0

    def __post_init__(self) -> None:
        if (self.host is None) == (self.serial is None):
            raise InputError("give either 'host' (Modbus TCP) or 'serial' (Modbus RTU)")
        if self.host is not None:
            check_host(self.host)
        object.__setattr__(self, "parity", self.parity[0].upper())
        is_rtu = self.serial is not None or self.framing == "rtu"
        limits = {
            "port": (1, 65535),
            "baudrate": (300, 1_000_000),
            "unit": (1, 247) if is_rtu else (0, 255),
            "timeout_seconds": (0.01, 60),
        }
        for key, (low, high) in limits.items():
            if not low <= (value := getattr(self, key)) <= high:
                raise InputError(f"{key} must be between {low} and {high}, not {value}")
        if self.serial and self.port != ModbusSettings.port:
            raise InputError("'port' is a TCP port and goes with 'host', not with 'serial'")
        for key in _SERIAL_KEYS:
            if self.host and getattr(self, key) != getattr(ModbusSettings, key):
                raise InputError(f"'{key}' goes with 'serial'; a converter is set up on its own")

    @cached_property  # a link under /dev/serial points elsewhere after a replug; the key must not
    def bus(self) -> Hashable:
        """Equal for meters that share one link."""
        return os.path.realpath(self.serial) if self.serial else (str(self.host).lower(), self.port)

    def __str__(self) -> str:
        return str(self.serial) if self.serial else f"{self.host}:{self.port}"


def check_shared(settings: Iterable[ModbusSettings]) -> None:
    """Refuse meters that share a link but disagree on how it is driven."""
    first_on: dict[Hashable, ModbusSettings] = {}
    for meter in settings:
        first = first_on.setdefault(meter.bus, meter)
        for key in (*(_SERIAL_KEYS if meter.serial else ("framing",)), "timeout_seconds"):
            if getattr(meter, key) != getattr(first, key):
                raise InputError(
                    f"the meters on {first} share one link and need the same {key}, but unit "
                    f"{first.unit} has {getattr(first, key)} and unit {meter.unit} has "
                    f"{getattr(meter, key)}"
                )
