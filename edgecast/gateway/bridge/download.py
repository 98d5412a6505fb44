"""One HTTP request, bounded in time and size. No message repeats the address: it may hold a key."""

import signal
import ssl
import urllib.request
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from email.message import Message
from http.client import HTTPException
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit

from edgecast.feeds.payload import MAX_PAYLOAD_BYTES

TIMEOUT_SECONDS = 30.0
_GZIP_OR_DEFLATE = 32 + zlib.MAX_WBITS
_TOO_LARGE = f"the reply is larger than the limit of {MAX_PAYLOAD_BYTES >> 20} MiB"


class FetchError(Exception):
    """Nothing usable was had from the provider."""


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Message
    raw: bytes

    def body(self) -> bytes:
        body = self.raw
        if self.headers.get("Content-Encoding", "").lower() in ("gzip", "deflate"):
            try:
                body = zlib.decompressobj(_GZIP_OR_DEFLATE).decompress(body, MAX_PAYLOAD_BYTES + 1)
            except zlib.error:
                raise FetchError("the reply's compression is damaged") from None
        if max(len(self.raw), len(body)) > MAX_PAYLOAD_BYTES:
            raise FetchError(_TOO_LARGE)
        return body


def download(url: str, headers: Mapping[str, str]) -> Reply:
    """The reply, whatever its status. For the main thread only."""
    request = urllib.request.Request(url, headers={**headers, "Accept-Encoding": "gzip, deflate"})
    tls = urllib.request.HTTPSHandler(context=ssl.create_default_context())
    try:
        with _deadline(TIMEOUT_SECONDS):
            try:  # a third of the time, so that a host's next address gets its turn
                response = urllib.request.build_opener(tls, _Redirects).open(
                    request, timeout=TIMEOUT_SECONDS / 3
                )
            except HTTPError as refusal:
                response = refusal
            with response:
                return Reply(
                    response.status, response.headers, response.read(MAX_PAYLOAD_BYTES + 1)
                )
    except OSError as error:
        raise FetchError(str(error.reason if isinstance(error, URLError) else error)) from None
    except (HTTPException, ValueError) as error:
        raise FetchError(f"the reply is not sound HTTP ({type(error).__name__})") from None


class _Redirects(urllib.request.HTTPRedirectHandler):
    n_left = 4

    def redirect_request(self, request, body, status, reason, headers, url):  # type: ignore[no-untyped-def]
        body.close()  # or the library reads it, however long
        self.n_left -= 1
        if self.n_left < 0:
            raise FetchError("too many redirections")
        if urlsplit(url).scheme not in ("https", request.type):
            raise FetchError("refused a redirection away from HTTPS")
        return super().redirect_request(request, body, status, reason, headers, url)


@contextmanager
def _deadline(seconds: float) -> Iterator[None]:
    """A socket's timeout starts afresh with each byte, so a trickle could last for ever."""

    def give_up(*_: object) -> None:
        raise FetchError(f"no whole reply within {seconds:g} s")

    previous = signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
