"""An M-Bus master, on a serial port or over TCP."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import TypeVar

from edgecast.meters.failures import GarbledError, SilentError, at
from edgecast.meters.mbus import frames
from edgecast.meters.mbus.settings import ANY_METER, PRIMARY_ADDRESSES, MbusSettings
from edgecast.meters.mbus.telegram import Telegram, read_telegram, secondary_address
from edgecast.meters.port import Port

T = TypeVar("T")

_MOST_TELEGRAMS = 16
_PAUSE_BITS = 33  # while a meter turns from sending to listening


class Bus:
    def __init__(self, settings: MbusSettings) -> None:
        self._port = Port(settings, _PAUSE_BITS / settings.baudrate)

    def read(self, meter: MbusSettings, take: Callable[[Iterator[Telegram]], T]) -> T:
        """Give `take` the meter's telegrams, each of which is asked for once it is needed."""
        with at(f"{meter}, {meter.meter}"):
            return self._port.twice(
                lambda: take(self._telegrams(meter, needs_acknowledge=True)),
                # Some meters answer requests, but not the reset before them.
                lambda: take(self._telegrams(meter, needs_acknowledge=False)),
            )

    def acknowledged(self, request: bytes) -> None:
        self._port.ask(request, frames.find_acknowledge)

    def reply(self, address: int, telegram: int = 0, sender: str = "") -> frames.Reply:
        """`sender` is the pattern of the secondary address that must answer."""
        find = partial(_find_reply, address, sender.upper())
        return self._port.ask(frames.ask_data(address, telegram), find)

    def close(self) -> None:
        self._port.close()

    def _telegrams(self, meter: MbusSettings, needs_acknowledge: bool) -> Iterator[Telegram]:
        address = ANY_METER if meter.address is None else meter.address
        if sender := meter.secondary_address or "":
            address = frames.SELECTED
            self.acknowledged(frames.select(sender))
        with suppress(*() if needs_acknowledge else (SilentError, GarbledError)):
            self.acknowledged(frames.reset(address))
        if sender:  # the reset, which only a selected meter hears, has ended the selection
            self.acknowledged(frames.select(sender))
        for number in range(_MOST_TELEGRAMS):
            yield (telegram := read_telegram(self.reply(address, number, sender).data))
            if not telegram.has_more:
                return


def _find_reply(address: int, sender: str, received: bytes) -> frames.Reply | None:
    """A late reply from another meter on the bus must never pass for this one's."""
    replies = [reply for reply in frames.find_replies(received) if _is_from(reply, address, sender)]
    if len({secondary_address(reply.data) for reply in replies}) > 1:
        raise GarbledError("several meters answer at once")
    return replies[0] if replies else None


def _is_from(reply: frames.Reply, address: int, sender: str) -> bool:
    if address in PRIMARY_ADDRESSES and reply.address in PRIMARY_ADDRESSES:
        return reply.address == address
    digits = zip(sender, secondary_address(reply.data) or "", strict=False)
    return all(wanted in ("F", digit) for wanted, digit in digits)
