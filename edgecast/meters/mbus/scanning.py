"""Finding the meters on an M-Bus: by their secondary addresses, then by the primary ones."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

from edgecast.meters.diagnosis import Found, Walk
from edgecast.meters.failures import GarbledError, SilentError
from edgecast.meters.mbus import frames
from edgecast.meters.mbus.bus import Bus
from edgecast.meters.mbus.settings import ANY_METER, PRIMARY_ADDRESSES, MbusSettings
from edgecast.meters.mbus.telegram import Telegram, read_telegram, secondary_address
from edgecast.meters.reading import MeterError

_SPEEDS = (2400, 9600, 300)
_ID_DIGITS = 8
_COLLISION = "garbled, as when several meters share the address"
_MEDIA = {
    0x02: "electricity",
    0x03: "gas",
    0x04: "heat",
    0x06: "warm water",
    0x07: "water",
    0x0A: "cooling",
    0x0B: "cooling",
    0x0C: "heat",
    0x0D: "heat and cooling",
}


def describe(telegram: Telegram) -> str:
    medium = _MEDIA.get(telegram.medium, f"medium {telegram.medium:02X}")
    return f"{telegram.maker} {telegram.id} ({medium})"


def scan_seconds(line: MbusSettings) -> float:
    """A reply starts within 330 bits and 50 ms. USB adds a little, and a converter more."""
    return round(330 / line.baudrate + (0.15 if line.serial else 0.4), 2)


def lines(named: MbusSettings) -> list[MbusSettings]:
    others = [replace(named, baudrate=speed) for speed in _SPEEDS if named.serial]
    return list(dict.fromkeys([named, *others]))


def answers(line: MbusSettings) -> bool:
    with closing(Bus(line)) as bus:
        return _is_answered(bus, frames.reset(ANY_METER))


def meters_on(line: MbusSettings, walk: Walk | None) -> Iterator[Found]:
    """Old meters have no secondary address. To find several of those takes a `walk`."""
    line = replace(line, address=None, secondary_address=None)
    with closing(Bus(line)) as bus:
        replies: list[frames.Reply] = []
        try:
            replies.extend(_selectable(bus, ""))  # which keeps those before a failure
            is_noisy = False
        except GarbledError:
            is_noisy = True
        n_at = Counter(reply.address for reply in replies)
        for reply in replies:
            # Meters are delivered with address 0, so the next one may well collide with it.
            is_own = n_at[reply.address] == 1 and reply.address in PRIMARY_ADDRESSES[1:]
            number = str(secondary_address(reply.data))[:_ID_DIGITS]
            own = replace(line, address=reply.address) if is_own else None
            yield _found(own or replace(line, secondary_address=number), reply)
        if walk:
            for address in walk([address for address in PRIMARY_ADDRESSES if address not in n_at]):
                try:
                    yield from _meter_at(bus, line, address)
                except GarbledError:
                    if not is_noisy:
                        yield Found(replace(line, address=address), _COLLISION)
        elif not replies:
            with suppress(GarbledError):
                yield from _meter_at(bus, line, ANY_METER)


def _meter_at(bus: Bus, line: MbusSettings, address: int) -> Iterator[Found]:
    with suppress(SilentError):
        if _is_answered(bus, frames.reset(address)):
            reply = bus.reply(address)
            own = reply.address if reply.address in PRIMARY_ADDRESSES else address
            yield _found(replace(line, address=own), reply)


def _selectable(bus: Bus, digits: str) -> Iterator[frames.Reply]:
    """The meters whose ids start with these digits. Where several answer, it adds a digit."""
    if not _is_answered(bus, frames.select(digits)):
        return
    with suppress(GarbledError):
        with suppress(SilentError):
            if secondary_address((reply := bus.reply(frames.SELECTED, sender=digits)).data):
                yield reply
        return
    if len(digits) == _ID_DIGITS:  # or else a noisy line would have all 10^8 ids tried
        raise GarbledError(f"unusable reply from {digits}")
    for digit in "0123456789":
        yield from _selectable(bus, digits + digit)


def _is_answered(bus: Bus, request: bytes) -> bool:
    try:
        with suppress(GarbledError):  # as when several acknowledge
            bus.acknowledged(request)
    except SilentError:
        return False
    return True


def _found(settings: MbusSettings, reply: frames.Reply) -> Found:
    try:
        return Found(settings, describe(read_telegram(reply.data)))
    except MeterError as error:
        return Found(settings, f"A meter that cannot be read ({error})")
