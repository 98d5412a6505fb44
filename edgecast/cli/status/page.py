"""Asking the service directly, which works without the broker and gives its newest readings."""

import json
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException

from edgecast.cli.status.findings import GARBLED
from edgecast.gateway.config import Config

_ANSWER_SECONDS = 5
_MAX_REPLY_BYTES = 1 << 22
_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def from_page(config: Config, topics: list[str]) -> dict[str, bytes] | None:
    """What the service retains on those topics, or None unless this site's page answers."""
    if not (address := config.web_address) or not address[1]:
        return None
    host, port = _EVERY_ADDRESS.get(address[0], address[0]), address[1]

    def get(path: str) -> bytes:
        with closing(HTTPConnection(host, port, _ANSWER_SECONDS)) as connection:
            connection.request("GET", path)
            reply = connection.getresponse()
            return b"" if reply.status == HTTPStatus.NOT_FOUND else reply.read(_MAX_REPLY_BYTES)

    try:
        if json.loads(health := get("/health"))["site"] != config.site.id:
            return None
        found = {t: get("/topics" + t.removeprefix(config.topic())).strip() for t in topics}
    except (OSError, HTTPException, *GARBLED):
        return None
    # The page of a release that has no /topics would seem to say that the service was never seen.
    return found | {config.topic("health"): health} if found[config.topic("status")] else None
