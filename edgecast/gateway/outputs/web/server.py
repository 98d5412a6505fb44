"""A small HTTP server. Its threads, and each request's size and time, have fixed limits."""

import io
import ipaddress
import logging
import re
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler

N_THREADS = 6  # further connections wait their turn in the kernel
TIMEOUT_SECONDS = 5  # for the whole request, and again for the reply
MAX_REQUEST_BYTES = 16_384

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reply:
    text: str
    status: HTTPStatus = HTTPStatus.OK
    content_type: str = "text/plain"


def url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


class Server:
    """Listens from the start. Its threads sleep in accept(), so an idle one costs no CPU."""

    def __init__(self, host: str, port: int, answer: Callable[[str], Reply]) -> None:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        self._listener = socket.create_server(address, family=family, dualstack_ipv6=host == "::")
        bound, port = self._listener.getsockname()[:2]
        self.url, self._answer = url(host, port), answer
        self._name = host.lower() if _is_loopback(bound) else None
        self._is_closed = threading.Event()
        for _ in range(N_THREADS):
            threading.Thread(target=self._serve, name="web", daemon=True).start()

    def close(self) -> None:
        self._is_closed.set()
        with self._listener, suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)  # which wakes the threads

    def reply_to(self, host_header: str, target: str) -> Reply:
        # Any web site can point its own name at 127.0.0.1, and read the page through a browser.
        name = re.sub(r":[0-9]*$", "", host_header.lower()).strip("[]")
        if self._name and name not in (self._name, "localhost") and not _is_loopback(name):
            return Reply("On loopback, ask for localhost or 127.0.0.1.\n", HTTPStatus.FORBIDDEN)
        try:
            return self._answer(target)
        except Exception:
            if not self._is_closed.is_set():  # or else it came too late to be answered
                log.exception("the status page failed", extra={"kind": "web"})
            return Reply("It failed; the journal says why.\n", HTTPStatus.INTERNAL_SERVER_ERROR)

    def _serve(self) -> None:
        while not self._is_closed.is_set():
            try:
                connection, peer = self._listener.accept()
            except OSError:  # closed, or out of file descriptors
                self._is_closed.wait(1)
                continue
            with connection, suppress(OSError):
                _Exchange(connection, peer, self)  # type: ignore[arg-type]


class _Exchange(BaseHTTPRequestHandler):
    """One request and its reply. Methods other than GET and HEAD are refused."""

    server: Server  # type: ignore[assignment]
    server_version, sys_version = "edgecast", ""

    def setup(self) -> None:
        super().setup()
        self.rfile.close()
        head, deadline = b"", time.monotonic() + TIMEOUT_SECONDS
        while not (is_whole := b"\n\r\n" in head or b"\n\n" in head):
            if len(head) >= MAX_REQUEST_BYTES:
                break
            self.connection.settimeout(max(deadline - time.monotonic(), 1e-6))
            if not (part := self.connection.recv(MAX_REQUEST_BYTES - len(head))):
                raise ConnectionAbortedError
            head += part
        self.connection.settimeout(TIMEOUT_SECONDS)
        self.rfile, self._is_whole = io.BytesIO(head), is_whole

    def handle(self) -> None:
        if self._is_whole:
            self.handle_one_request()
        else:
            self.wfile.write(b"HTTP/1.0 431 Request Header Fields Too Large\r\n\r\n")

    def do_GET(self) -> None:
        reply = self.server.reply_to(self.headers.get("Host", ""), self.path)
        body = reply.text.encode(errors="replace")
        self.send_response(reply.status)
        self.send_header("Content-Type", f"{reply.content_type}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        for name, value in _HEADERS.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def do_HEAD(self) -> None:
        self.do_GET()

    def log_message(self, *_: object) -> None:
        """A line for each request would wear the SD card."""


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False
