"""A small HTTP server. One thread serves all, and never waits for a client."""

import io
import ipaddress
import logging
import re
import selectors
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler

MAX_CONNECTIONS = 64  # one more closes the oldest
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


@dataclass
class _Client:
    deadline: float
    request: bytes = b""
    reply: bytes = b""  # what is left to send


def url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


class Server:
    """Listens from the start. With no client its thread sleeps, so it costs no CPU."""

    def __init__(self, host: str, port: int, answer: Callable[[str], Reply]) -> None:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        self._listener = socket.create_server(address, family=family, dualstack_ipv6=host == "::")
        self._listener.setblocking(False)
        bound, port = self._listener.getsockname()[:2]
        self.url, self._answer = url(host, port), answer
        self._name = host.lower() if _is_loopback(bound) else None
        self._clients: dict[socket.socket, _Client] = {}  # the oldest first
        self._selector = selectors.DefaultSelector()
        self._closer, self._closing = socket.socketpair()  # closing one end wakes the thread
        self._thread = threading.Thread(target=self._serve, name="web", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closer.close()
        self._thread.join()

    def reply_to(self, host_header: str, target: str) -> Reply:
        # Any web site can point its own name at 127.0.0.1, and read the page through a browser.
        name = re.sub(r":[0-9]*$", "", host_header.lower()).strip("[]")
        if self._name and name not in (self._name, "localhost") and not _is_loopback(name):
            return Reply("On loopback, ask for localhost or 127.0.0.1.\n", HTTPStatus.FORBIDDEN)
        try:
            return self._answer(target)
        except Exception:
            log.exception("the status page failed", extra={"kind": "web"})
            return Reply("It failed; the journal says why.\n", HTTPStatus.INTERNAL_SERVER_ERROR)

    def _serve(self) -> None:
        with self._listener, self._closing, self._selector as selector:
            selector.register(self._listener, selectors.EVENT_READ)
            selector.register(self._closing, selectors.EVENT_READ)
            while self._closing not in (ready := self._ready()):
                now = time.monotonic()  # a client is not late for the time that others take
                for link, client in list(self._clients.items()):
                    if (link in ready and not self._advance(link, client)) or now > client.deadline:
                        self._hang_up(link)
                if self._listener in ready:
                    self._accept()
            for link in list(self._clients):
                self._hang_up(link)

    def _ready(self) -> set[object]:
        waits = (client.deadline - time.monotonic() for client in self._clients.values())
        return {key.fileobj for key, _ in self._selector.select(min(waits, default=None))}

    def _accept(self) -> None:
        if len(self._clients) >= MAX_CONNECTIONS:
            self._hang_up(next(iter(self._clients)))
        try:
            link, _ = self._listener.accept()
        except OSError:  # the client has gone, or there is no file descriptor left
            time.sleep(0.1)
            return
        link.setblocking(False)
        self._clients[link] = _Client(time.monotonic() + TIMEOUT_SECONDS)
        self._selector.register(link, selectors.EVENT_READ)

    def _advance(self, link: socket.socket, client: _Client) -> bool:
        """Read or send what can be at once, and tell whether there is more to do."""
        with suppress(OSError, ValueError):
            if not client.reply:
                part = link.recv(MAX_REQUEST_BYTES - len(client.request))
                client.request += part
                if b"\n\r\n" in client.request or b"\n\n" in client.request:
                    client.reply = _Exchange(client.request, self).wfile.getvalue()
                elif len(client.request) >= MAX_REQUEST_BYTES:
                    client.reply = b"HTTP/1.0 431 Request Header Fields Too Large\r\n\r\n"
                else:
                    return bool(part)
                client.deadline = time.monotonic() + TIMEOUT_SECONDS
                self._selector.modify(link, selectors.EVENT_WRITE)
            client.reply = client.reply[link.send(client.reply) :]
            return bool(client.reply)
        return False

    def _hang_up(self, link: socket.socket) -> None:
        self._selector.unregister(link)
        del self._clients[link]
        link.close()


class _Exchange(BaseHTTPRequestHandler):
    """One request and its reply, in memory. Methods other than GET and HEAD are refused."""

    wfile: io.BytesIO
    server_version, sys_version = "edgecast", ""

    def __init__(self, request: bytes, server: Server) -> None:
        self.rfile, self.wfile, self._server = io.BytesIO(request), io.BytesIO(), server
        self.handle_one_request()

    def do_GET(self) -> None:
        reply = self._server.reply_to(self.headers.get("Host", ""), self.path)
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
