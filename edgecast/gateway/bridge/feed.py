"""What the bridge needs to know of one thing that it fetches."""

from abc import ABC, abstractmethod
from urllib.parse import parse_qsl, urlencode, urlsplit

from edgecast import __version__

LICENCE = "CC BY 4.0, https://creativecommons.org/licenses/by/4.0/"


class Feed(ABC):
    name: str  # of its input topic
    credit: str
    restriction: str | None = None  # of the provider's terms, where this site may be outside them

    def __init__(self, address: str, query: dict[str, str], contact: str | None) -> None:
        """Parameters in `address` are added to the query, or replace its own."""
        self._parts = urlsplit(address)
        self._query = query | dict(parse_qsl(self._parts.query))
        self.host = self._parts.netloc
        self.has_key = "apikey" in self._query
        self.user_agent = f"edgecast/{__version__} {contact or ''}".rstrip()

    def url(self, now: float | None = None) -> str:
        """Without `now`, the part that never changes."""
        query = self._query if now is None else self.period(now) | self._query
        return self._parts._replace(query=urlencode(query, safe=","), fragment="").geturl()

    def period(self, now: float) -> dict[str, str]:
        """The parameters that say which days are wanted."""
        return {}

    @abstractmethod
    def check(self, reply: bytes, now: float) -> float:
        """The seconds until it is worth asking again. A reply of no use is an InputError."""

    def to_payload(self, reply: bytes) -> bytes:
        return reply
