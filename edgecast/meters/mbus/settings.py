"""The `mbus:` mapping of a meter in the site file."""

import re
from dataclasses import dataclass
from typing import Annotated

from edgecast.checks import between
from edgecast.errors import InputError
from edgecast.meters.link import BatteryLinkSettings, Link, LinkSettings, Parity

PRIMARY_ADDRESSES = range(251)
ANY_METER = 254


@dataclass(frozen=True)
class RecordChoice:
    """Which of a telegram's energy records is the counter."""

    tariff: Annotated[int, between(0, 2**20)] = 0
    subunit: Annotated[int, between(0, 2**10)] = 0
    storage: Annotated[int, between(0, 2**41)] = 0
    backward: bool = False

    def __str__(self) -> str:
        keys = [f"{key}: {value}".lower() for key, value in vars(self).items() if value]
        return f"{{{', '.join(keys or ['tariff: 0'])}}}"


@dataclass(frozen=True, kw_only=True)
class MbusSettings(BatteryLinkSettings):
    KEY = "mbus"
    BATTERY_POLL_SECONDS = 900.0
    DRAINING_POLL_SECONDS = 300.0

    baudrate: int = 2400
    parity: Parity = "E"
    address: int | None = None  # with no address at all, the only meter on the bus
    secondary_address: str | None = None
    record: RecordChoice | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.address is not None and self.secondary_address is not None:
            raise InputError("give either 'address' or 'secondary_address'")
        if self.address not in (None, ANY_METER, *PRIMARY_ADDRESSES):
            raise InputError(
                f"address must be between 0 and 250, not {self.address}; "
                "the meter's 8-digit number goes in 'secondary_address'"
            )
        secondary = self.secondary_address
        if secondary is not None and not re.fullmatch(r"([0-9a-fA-F]{8}){1,2}", secondary):
            raise InputError(
                "secondary_address must be the meter's 8 digits, or 16 with its maker, version "
                f"and medium, not {secondary!r}"
            )

    def new_link(self) -> Link:
        from edgecast.meters.mbus.bus import Bus

        return Bus(self)

    @property
    def is_addressed(self) -> bool:
        return self.secondary_address is not None or self.address in PRIMARY_ADDRESSES

    @property
    def meter(self) -> str:
        if self.secondary_address:
            return f"secondary address {self.secondary_address}"
        return f"address {self.address}" if self.is_addressed else "its only meter"

    def check_beside(self, other: LinkSettings) -> None:
        super().check_beside(other)
        if isinstance(other, MbusSettings) and other.is_addressed != self.is_addressed:
            raise InputError(f"{self} has several meters, so each needs its address")
