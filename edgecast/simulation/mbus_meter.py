"""Simulated meters on an M-Bus, written out apart from the codec that reads them."""

import math
from dataclasses import dataclass, field
from functools import reduce
from itertools import zip_longest
from operator import and_

from edgecast.simulation.wire import WiredMeter

_ACKNOWLEDGE = b"\xe5"
_SELECTED, _ANY = 253, 254


@dataclass
class MbusMeter:
    address: int = 1
    id: str = "71234567"
    maker: str = "SIM"
    medium: int = 0x04
    status: int = 0
    telegrams: list[bytes] = field(default_factory=lambda: [b""])  # the records of each
    can_be_selected: bool = True

    _is_selected: bool = False
    _last_control: int | None = None
    _n_asked: int = 0

    def set(self, energy_kwh: float, power_kw: float) -> None:
        """Last year's counter comes first, and the current values in a second telegram."""
        last_year = b"\x44\x06" + bytes(4)
        energy = b"\x0c\x06" + bytes.fromhex(f"{math.floor(energy_kwh + 1e-6) % 10**8:08}")[::-1]
        power = b"\x04\x2b" + round(1000 * power_kw).to_bytes(4, "little", signed=True)
        self.telegrams = [last_year, energy + power + bytes.fromhex("025A BC02 025E 9001")]

    def answer(self, request: bytes) -> bytes:
        if request.startswith(b"\x68\x0b\x0b\x68") and request[5:7] == b"\xfd\x52":
            digits = zip(request[7:15].hex(), self._identity().hex(), strict=True)
            self._is_selected = self.can_be_selected and all(a in ("f", b) for a, b in digits)
            return _ACKNOWLEDGE if self._is_selected else b""
        if (
            len(request) != 5
            or request[::4] != b"\x10\x16"
            or sum(request[1:3]) % 256 != request[3]
        ):
            return b""
        control, address = request[1:3]
        if address not in (self.address, _ANY) and not (address == _SELECTED and self._is_selected):
            return b""
        if control == 0x40:
            self._is_selected &= address != _SELECTED
            self._last_control, self._n_asked = None, 0
            return _ACKNOWLEDGE
        if control not in (0x5B, 0x7B):
            return b""
        self._n_asked += control != self._last_control
        self._last_control = control
        return self.frame((self._n_asked - 1) % len(self.telegrams))

    def frame(self, number: int = 0) -> bytes:
        more = b"\x1f" if number + 1 < len(self.telegrams) else b""
        header = bytes([0x08, self.address, 0x72, *self._identity(), 0, self.status, 0, 0])
        body = header + self.telegrams[number] + more
        return bytes([0x68, len(body), len(body), 0x68, *body, sum(body) % 256, 0x16])

    def _identity(self) -> bytes:
        maker = reduce(lambda code, letter: code << 5 | ord(letter) - 64, self.maker, 0)
        return bytes.fromhex(self.id)[::-1] + maker.to_bytes(2, "little") + bytes([1, self.medium])


class SimulatedMbus(WiredMeter):
    def __init__(self, *meters: MbusMeter, port: int = 0) -> None:
        super().__init__(port)
        self.meters = list(meters or [MbusMeter()])

    def set(self, energy_kwh: float, power_kw: float) -> None:
        self.meters[0].set(energy_kwh, power_kw)

    def answer(self, request: bytes) -> bytes:
        """Where meters answer at once, a zero bit from any of them wins."""
        replies = [meter.answer(request) for meter in self.meters]
        return bytes(reduce(and_, column) for column in zip_longest(*replies, fillvalue=0xFF))
