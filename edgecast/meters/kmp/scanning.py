"""Finding a Multical behind a reading head, and its speed."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

from edgecast.meters.diagnosis import Found, Walk
from edgecast.meters.failures import GarbledError, SilentError
from edgecast.meters.kmp.device import REGISTERS
from edgecast.meters.kmp.eye import Eye
from edgecast.meters.kmp.settings import KmpSettings

_SPEEDS = (1200, 2400)
_SERIAL_NUMBER = 1001


def scan_seconds(line: KmpSettings) -> float:
    return 1.8  # a reply starts within 1.6 s


def lines(named: KmpSettings) -> list[KmpSettings]:
    others = [replace(named, baudrate=speed) for speed in _SPEEDS if named.serial]
    return list(dict.fromkeys([named, *others]))


def answers(line: KmpSettings) -> bool:
    return bool(list(meters_on(line, None)))


def meters_on(line: KmpSettings, walk: Walk | None) -> Iterator[Found]:
    try:
        with closing(Eye(line)) as eye:
            registers = eye.read([_SERIAL_NUMBER, REGISTERS["heat"]], retry=False)
    except (SilentError, GarbledError):
        return
    number = registers.get(_SERIAL_NUMBER)
    yield Found(line, f"Kamstrup Multical {number.number if number else ''}".rstrip())
