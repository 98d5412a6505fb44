"""A Multical that can be told to misbehave, over TCP or on a pseudo-terminal."""

import itertools
import socket
import struct
import time

from tests.meters.peers import SerialPeer, TcpPeer, meters_on_a_line, with_crc
from tests.meters.words import MULTICAL

TIMEOUT_SECONDS = 0.25
LINK_FAULTS = "silence", "short", "late", "wrong function", "noise"
TCP_FAULTS = "reset", "wrong id"
VALUE_FAULTS = "zero", "spike", "marker", "stuck", "power refused"


def float32(value):
    return list(struct.unpack(">2H", struct.pack(">f", value)))


class FieldMeter(TcpPeer):
    def __init__(self, timeout_seconds=TIMEOUT_SECONDS):
        super().__init__()
        self._steps = itertools.repeat(self._answer_tcp)
        self.fault, self.timeout_seconds = None, timeout_seconds
        self.offset_kwh, self.unit = 0, (3, 1000)  # the code, and its kWh
        self.words, self.before_answer = dict(MULTICAL), None

    def set(self, energy_kwh, power_kw):
        if self.fault == "stuck":
            return
        counted = int(energy_kwh + self.offset_kwh) % 10**7
        shown = {"zero": 0, "spike": 8e6 + counted % 7 * -1e5}.get(self.fault, counted) / self.unit[
            1
        ]
        words = self.words | {4: float32(power_kw or 0), 20: float32(shown), 92: [self.unit[0]]}
        if self.fault == "marker":
            words[20] = [0x4F80, 0]
        if self.fault == "power refused" or power_kw is None:
            del words[4]
        self.words = words

    def on_serial(self, link):
        return SerialPeer(link, self._answer_rtu)

    def _answer_rtu(self, request):
        self.requests.clear()
        if self.before_answer:
            self.before_answer()
        if (reply := meters_on_a_line({1: self.words})(request)) is None or self.fault == "silence":
            return None
        if self.fault == "late":
            time.sleep(1.3 * self.timeout_seconds)
        return {
            "short": with_crc(reply[:2] + bytes([max(reply[2] - 2, 0)]) + reply[3:-4]),
            "wrong function": with_crc(reply[:1] + b"\x03" + reply[2:-2]),
            "noise": reply[:3] + b"\xff\x00" + reply[4:],
        }.get(self.fault, reply)

    def _answer_tcp(self, request, connection):
        if self.fault == "reset":
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            connection.close()
            return None
        if (reply := self._answer_rtu(with_crc(request[6:]))) is None:
            return None
        transaction = {"wrong id": b"\xff\xfe", "id zero": bytes(2)}.get(self.fault, request[:2])
        body = b"\x01\x7f\xff" if self.fault == "noise" else reply[:-2]
        return transaction + struct.pack(">HH", 0, len(body)) + body
