"""Finding the meters on a Modbus line."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from edgecast.meters.diagnosis import Found, Walk
from edgecast.meters.failures import DeviceFailureError, OpenError, RefusedError
from edgecast.meters.link import Parity
from edgecast.meters.modbus.bus import Bus
from edgecast.meters.modbus.diagnosis import likely_devices
from edgecast.meters.modbus.settings import RTU_UNITS, ModbusSettings
from edgecast.meters.reading import MeterError

_SPEEDS = (19200, 9600, 2400, 4800, 38400, 115200)
_PARITIES: tuple[Parity, ...] = ("E", "N", "O")
_ANY_REGISTER = 4, 0, 2  # a refusal shows a meter as well as a value does


def scan_seconds(line: ModbusSettings) -> float:
    return 0.3


def lines(named: ModbusSettings) -> list[ModbusSettings]:
    first = replace(named, unit=named.unit if named.unit in RTU_UNITS else 1)
    if named.serial:
        others = [replace(first, baudrate=b, parity=p) for p in _PARITIES for b in _SPEEDS]
    else:
        others = [replace(first, framing="tcp"), replace(first, framing="rtu")]
    return list(dict.fromkeys([first, *others]))


def answers(line: ModbusSettings) -> bool:
    with closing(Bus(line)) as bus:
        return _is_there(bus, line.unit)


def meters_on(line: ModbusSettings, walk: Walk | None) -> Iterator[Found]:
    with closing(Bus(line)) as bus:
        for unit in walk(RTU_UNITS) if walk else [line.unit]:
            if _is_there(bus, unit):
                devices = likely_devices(bus, unit)
                yield Found(replace(line, unit=unit), " or ".join(devices), *devices[:1])


def _is_there(bus: Bus, unit: int) -> bool:
    try:
        bus.read(unit, *_ANY_REGISTER)
    except OpenError:
        raise
    except MeterError as error:
        # Some TCP servers report a failure for each unit that they lack.
        return isinstance(error, RefusedError) and not isinstance(error, DeviceFailureError)
    return True
