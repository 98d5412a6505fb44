"""The `tanks:` and `prices:` of the site file. The tank itself is in planning/."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from edgecast.checks import between
from edgecast.errors import InputError
from edgecast.feeds.tank import Quantity, TankState
from edgecast.gateway.config.broker import Topic
from edgecast.gateway.config.meters import PollSeconds
from edgecast.meters.modbus.profile import Register
from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.planning.inputs import tank_state
from edgecast.planning.tank import Tank
from edgecast.planning.tariff import Tariff, check_complete


@dataclass(frozen=True)
class PriceSettings:
    area: str | None = None
    currency: str | None = None
    fixed: Annotated[Tariff, check_complete] = ()


@dataclass(frozen=True)
class StateSource:
    """Where a tank's state comes from."""

    topic: Topic | None = None
    quantity: Quantity | None = None  # of a plain number, or of the registers
    modbus: ModbusSettings | None = None
    registers: tuple[Register, ...] = ()
    function: Literal[3, 4] = 3
    word_order: Literal["high-first", "low-first"] = "high-first"
    poll_seconds: PollSeconds = 60.0
    stale_minutes: Annotated[float, between(0.01, 1440)] = 30.0

    def __post_init__(self) -> None:
        if (self.modbus or self.registers) and not (
            self.modbus and self.registers and self.quantity
        ):
            raise InputError("'modbus', 'registers' and 'quantity' go together")
        if len(self.registers) > (16 if self.quantity == "temperature" else 1):
            raise InputError("give one register, or up to 16 for temperatures")


@dataclass(frozen=True)
class RoomSource:
    """Where the room's temperature comes from."""

    topic: Topic | None = None
    stale_minutes: Annotated[float, between(0.01, 1440)] = 60.0


@dataclass(frozen=True, kw_only=True)
class SiteTank(Tank):
    state: StateSource = field(default_factory=StateSource)
    room: RoomSource = field(default_factory=RoomSource)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.has_store and self.state != StateSource():
            raise InputError("'state' is for a tank, so give 'capacity_kwh' or 'volume_litres'")
        if self.room != RoomSource() and self.is_cylinder:
            raise InputError("'room' is not for a tap-water cylinder")
        if self.state.quantity == "temperature":
            tank_state(self, TankState("temperature", []))

    @property
    def demand_id(self) -> str | None:
        """Of the series that its demand is stored as, unless a meter measures that."""
        return f"{self.id}-demand" if self.meter_side == "machine" or self.has_rooms else None
