"""A provider's newest reply, asked for no more often than its terms allow."""

import hashlib
import json
import logging
import random
import re
import tempfile
from contextlib import suppress
from dataclasses import asdict, dataclass
from email.utils import mktime_tz, parsedate_tz
from http.client import responses
from pathlib import Path

from edgecast.clock import Clock
from edgecast.errors import InputError
from edgecast.feeds.payload import decode, dig
from edgecast.gateway.bridge.download import FetchError, Reply, download
from edgecast.gateway.bridge.feed import Feed
from edgecast.series import HOUR

_LEAST_PAUSE = 600
_RETRY_PAUSES = 60, HOUR  # the first and the longest, after a failure that may pass
_REFUSAL_PAUSES = 600, 6 * HOUR
_LONGEST_HOLD = 7 * 24 * HOUR  # a header that asks for more is taken to be a mistake
_JITTER = 0.15  # of the pause, or of an hour if that is less
_RUSH_SECONDS = 120  # around the top of the hour

log = logging.getLogger(__name__)


@dataclass
class _Memory:
    """Kept on disk, so that a restart neither repeats a request nor cuts a pause short."""

    request_digest: str
    asked_at: float = 0.0
    hold: float = 0.0  # seconds from then in which the provider must not be asked
    pause: float = 0.0  # and those until it is worth asking
    body: str = ""  # as Latin-1, which keeps every byte
    last_modified: str = ""
    problem: str = ""
    n_failures: int = 0


class Source:
    def __init__(self, feed: Feed, file: Path, clock: Clock) -> None:
        self.feed, self._file, self._clock = feed, file, clock
        digest = hashlib.sha256(f"{feed.url()} {feed.user_agent}".encode()).hexdigest()
        self._memory = self._recall(digest) or _Memory(digest)

    def latest(self, *, eager: bool = False) -> bytes:
        """The reply, fetched if that is due or, when `eager`, as soon as it is allowed."""
        memory = self._memory
        if self._age() >= (memory.hold if eager else memory.pause):
            self._ask()
        if memory.problem:
            minutes = max(1, round(self.seconds_until_due() / 60))
            raise FetchError(f"{self.feed.host}: {memory.problem}; next try in {minutes} min")
        return memory.body.encode("latin-1")

    def seconds_until_due(self) -> float:
        return max(0.0, self._memory.pause - self._age())

    def _age(self) -> float:
        now = self._clock.now()
        self._memory.asked_at = min(self._memory.asked_at, now)  # the clock may have been set back
        return now - self._memory.asked_at

    def _ask(self) -> None:
        memory, reply = self._memory, None
        headers = {"User-Agent": self.feed.user_agent}
        if memory.last_modified:
            headers["If-Modified-Since"] = memory.last_modified
        try:
            reply = download(self.feed.url(self._clock.now()), headers)
            least, usual = _LEAST_PAUSE, self._take(reply)
            memory.problem, memory.n_failures = "", 0
        except FetchError as error:
            is_refusal = reply is not None and 400 <= reply.status < 500
            first, longest = _REFUSAL_PAUSES if is_refusal else _RETRY_PAUSES
            least = usual = min(first << min(memory.n_failures, 10), longest)
            memory.problem, memory.n_failures = str(error), memory.n_failures + 1
        now = memory.asked_at = self._clock.now()
        memory.hold = max(least, _hold_asked_for(reply, now)) if reply else 0
        memory.pause = max(usual, memory.hold) + min(usual, HOUR) * random.uniform(0, _JITTER)
        if not memory.problem and (now + memory.pause + _RUSH_SECONDS) % HOUR < 2 * _RUSH_SECONDS:
            memory.pause += 2 * _RUSH_SECONDS
        if reply:  # otherwise the provider has asked for nothing, and a restart may try at once
            self._save()

    def _take(self, reply: Reply) -> float:
        """The seconds until the next request is due."""
        memory = self._memory
        is_unchanged = reply.status == 304 and memory.last_modified
        # A provider may quote the request, so none of its words is repeated where there is a key.
        may_quote = not self.feed.has_key
        if reply.status not in (200, 203) and not is_unchanged:
            status = f"{reply.status} {responses.get(reply.status, '')}".rstrip()
            raise FetchError(f"it answered {status}{_reason(reply) if may_quote else ''}")
        if reply.status == 203:
            log.warning("%s says that this version of its service will end", self.feed.host)
        body = memory.body.encode("latin-1") if is_unchanged else reply.body()
        try:
            seconds = self.feed.check(body, self._clock.now())
        except InputError as error:
            raise FetchError(f"not a usable reply{f': {error}' if may_quote else ''}") from None
        if not is_unchanged:
            modified = reply.headers.get("Last-Modified", "")
            memory.body = body.decode("latin-1")
            memory.last_modified = modified if re.fullmatch(r"[ -~]{1,64}", modified) else ""
        return seconds

    def _recall(self, digest: str) -> _Memory | None:
        with suppress(OSError, ValueError, TypeError):
            memory = _Memory(**json.loads(self._file.read_bytes()))
            if memory.request_digest == digest:
                return memory
        return None

    def _save(self) -> None:
        try:
            with tempfile.TemporaryDirectory(dir=self._file.parent) as folder:
                draft = Path(folder, "draft")
                draft.write_text(json.dumps(asdict(self._memory)))
                draft.replace(self._file)
        except OSError as error:
            log.warning("cannot keep the reply in %s: %s", self._file, error.strerror)


def _hold_asked_for(reply: Reply, now: float) -> float:
    """Counted from the server's own time, as the gateway's clock may be wrong."""
    sent = _http_time(reply.headers.get("Date", "")) or now
    retry_after = reply.headers.get("Retry-After", "").strip()
    holds = [(_http_time(text) or sent) - sent for text in (retry_after, reply.headers["Expires"])]
    if re.fullmatch(r"[0-9]{1,12}", retry_after):
        holds.append(int(retry_after))
    return min(max(holds), _LONGEST_HOLD)


def _http_time(text: str | None) -> float | None:
    with suppress(ValueError, OverflowError):
        return mktime_tz(fields) if (fields := parsedate_tz(text or "")) else None
    return None


def _reason(reply: Reply) -> str:
    with suppress(InputError, FetchError):
        if isinstance(reason := dig(decode(reply.body()), "reason"), str):
            return f": {reason[:200]!r}"
    return ""
