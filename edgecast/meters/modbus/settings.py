"""The `modbus:` mapping of a meter or a tank in the site file."""

from dataclasses import dataclass
from typing import Literal

from edgecast.meters.link import Link, LinkSettings, Parity

RTU_UNITS = range(1, 248)
_RTU_PAUSE_SECONDS = 0.1  # Eastron meters miss requests that come sooner


@dataclass(frozen=True, kw_only=True)
class ModbusSettings(LinkSettings):
    KEY = "modbus"

    port: int = 502
    framing: Literal["tcp", "rtu"] = "tcp"  # rtu: through a transparent serial converter
    baudrate: int = 19200
    parity: Parity = "E"
    unit: int = 1
    pause_seconds: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        units = (RTU_UNITS[0], RTU_UNITS[-1]) if self.is_rtu else (0, 255)
        self._check_limits(unit=units, pause_seconds=(0, 10))

    def new_link(self) -> Link:
        from edgecast.meters.modbus.bus import Bus

        return Bus(self)

    @property
    def meter(self) -> str:
        return f"unit {self.unit}"

    @property
    def usual_poll_seconds(self) -> float:
        return 30.0

    @property
    def is_rtu(self) -> bool:
        return self.serial is not None or self.framing == "rtu"

    @property
    def pause(self) -> float:
        """From a reply to the next request."""
        usual = _RTU_PAUSE_SECONDS if self.is_rtu else 0.0
        # Frames are told apart by a silence of 3.5 characters of 11 bits, and 1.75 ms at least.
        least = max(3.5 * 11 / self.baudrate, 0.00175) if self.serial else 0.0
        return max(usual if self.pause_seconds is None else self.pause_seconds, least)

    def _shared_keys(self) -> tuple[str, ...]:
        return *super()._shared_keys(), *(("framing",) if self.host else ()), "pause_seconds"
