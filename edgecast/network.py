"""Small things that every network link needs."""

import re
import socket
from typing import Annotated, Any

from edgecast.errors import InputError

_NAME = r"([\w-]{1,63}\.)*[\w-]{1,63}\.?"
_IPV6 = r"[0-9a-fA-F]*(:[0-9a-fA-F.]*){2,7}(%[\w.-]+)?"


def check_host(host: str) -> None:
    if not re.fullmatch(f"{_NAME}|{_IPV6}", host):
        raise InputError(f"host {host!r} must be a bare name or address, without a port")


Host = Annotated[str, check_host]


def send_at_once(link: Any) -> None:
    """Keep a TCP socket from holding a small message back until the last one is acknowledged."""
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
