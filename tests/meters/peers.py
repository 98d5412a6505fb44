"""Scripted Modbus peers that frame their bytes apart from the code under test."""

import os
import select
import socket
import struct
import threading
import tty
from contextlib import suppress

from edgecast.meters.reading import Reading


def bare(reading):
    """Without what only some meters tell."""
    return Reading(
        reading.energy_kwh, reading.resolution_kwh, reading.power_kw, reading.sensor_fault
    )


def with_crc(frame):
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 if crc & 1 else 0)
    return frame + struct.pack("<H", crc)


def rtu(text):
    return with_crc(bytes.fromhex(text))


def tcp(request, text, transaction_id=None):
    """A reply to `request`; `text` is hex, from the function code on."""
    body = request[6:7] + bytes.fromhex(text)
    return (transaction_id or request[:2]) + struct.pack(">HH", 0, len(body)) + body


class _Peer:
    def __enter__(self):
        self.requests = []
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()
        self._close()

    def _wait_for(self, source):
        while not self._stopping.is_set():
            if select.select([source], [], [], 0.01)[0]:
                return True
        return False


class TcpPeer(_Peer):
    """Meets each request with the next step: a function of the request and the connection."""

    def __init__(self, *steps):
        self._steps = iter(steps)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.n_connections = 0
        self.step_done = threading.Semaphore(0)

    def _serve(self):
        while self._wait_for(self._listener):
            connection, _ = self._listener.accept()
            self.n_connections += 1
            with connection, suppress(ConnectionError):
                while connection.fileno() >= 0 and self._wait_for(connection):
                    if not (request := connection.recv(256)):
                        break
                    self.requests.append(request)
                    if reply := next(self._steps)(request, connection):
                        connection.sendall(reply)
                    self.step_done.release()

    def _close(self):
        self._listener.close()


class SerialPeer(_Peer):
    """An RS-485 line on a pseudo-terminal behind `link`. `answer` turns a request into bytes."""

    def __init__(self, link, answer):
        self._link, self._answer = link, answer
        self._line, self._port = os.openpty()
        tty.setraw(self._port)
        link.symlink_to(os.ttyname(self._port))

    def send(self, data):
        os.write(self._line, data)

    def _serve(self):
        while self._wait_for(self._line):
            self.requests.append(request := os.read(self._line, 8))
            if reply := self._answer(request):
                self.send(reply)

    def _close(self):
        self._link.unlink()
        os.close(self._line)
        os.close(self._port)


def meters_on_a_line(units):
    """An `answer` for meters given as {unit: {address: words}}. Other units are silent."""

    def answer(request):
        unit, function, start, count = struct.unpack(">BBHH", request[:6])
        if unit not in units or with_crc(request[:6]) != request:
            return None
        held = {a + i: word for a, words in units[unit].items() for i, word in enumerate(words)}
        words = [held.get(address) for address in range(start, start + count)]
        if None in words:
            return with_crc(bytes([unit, function | 0x80, 2]))
        return with_crc(struct.pack(f">BBB{count}H", unit, function, 2 * count, *words))

    return answer
