"""The wire to a simulated meter, over TCP on loopback or on a pseudo-terminal, with its faults."""

import os
import select
import socket
import termios
import threading
import time
import tty
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

from edgecast.network import send_at_once

_WAKE_SECONDS = 0.02


class WiredMeter(ABC):
    """It listens on `port` once entered. Each request must come in one write."""

    def __init__(self, port: int = 0) -> None:
        self.port = port  # zero becomes a free one, once entered
        self.requests: list[bytes] = []  # the latest hundred
        self.echoes = False
        self.is_silent = False
        self.stray = b""  # sent before each reply
        self.piece_bytes: int | None = None  # in which replies are sent
        self.baudrate: int | None = None  # the only speed at which a pseudo-terminal is heard
        self._stack = ExitStack()

    @abstractmethod
    def answer(self, request: bytes) -> bytes: ...

    def __enter__(self) -> Self:
        listener = self._stack.enter_context(socket.create_server(("127.0.0.1", self.port)))
        self.port = listener.getsockname()[1]
        self._stack.enter_context(self._serving(listener))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @contextmanager
    def plugged_in(self, path: Path) -> Iterator[None]:
        """Be behind a serial port at `path`, for so long."""
        line, port = os.openpty()
        with ExitStack() as stack:
            stack.callback(os.close, line)
            stack.callback(os.close, port)
            tty.setraw(port)
            path.symlink_to(os.ttyname(port))
            stack.callback(path.unlink)
            stack.enter_context(self._serving(line))
            yield

    @contextmanager
    def _serving(self, source: socket.socket | int) -> Iterator[None]:
        stopping = threading.Event()
        serve = self._converse if isinstance(source, int) else self._accept
        thread = threading.Thread(target=serve, args=(source, stopping), daemon=True)
        thread.start()
        try:
            yield
        finally:
            stopping.set()
            thread.join()

    def _accept(self, listener: socket.socket, stopping: threading.Event) -> None:
        while _is_readable(listener.fileno(), stopping):
            with listener.accept()[0] as connection, suppress(ConnectionError):
                send_at_once(connection)
                self._converse(connection.fileno(), stopping)

    def _converse(self, line: int, stopping: threading.Event) -> None:
        while _is_readable(line, stopping) and (request := os.read(line, 512)):
            self.requests[:] = [*self.requests[-99:], request]
            reply = b"" if self.is_silent or not self._is_heard(line) else self.answer(request)
            sent = (request if self.echoes else b"") + (reply and self.stray + reply)
            for start in range(0, len(sent), size := self.piece_bytes or 4096):
                time.sleep(0.001 if start else 0)
                os.write(line, sent[start : start + size])

    def _is_heard(self, line: int) -> bool:
        if self.baudrate is None or not os.isatty(line):
            return True
        return bool(termios.tcgetattr(line)[4] == getattr(termios, f"B{self.baudrate}"))


def _is_readable(descriptor: int, stopping: threading.Event) -> bool:
    while not stopping.is_set():
        if select.select([descriptor], [], [], _WAKE_SECONDS)[0]:
            return True
    return False
