"""The time that the gateway goes by. All that is decided about a wrong clock is decided here.

It counts on from the monotonic clock, so a step of the system's clock changes nothing until it is
believed. Readings that were dated by a time which then proves wrong are dated again.
"""

import logging
from dataclasses import asdict, dataclass, replace
from queue import SimpleQueue
from typing import TypeVar

from edgecast.clock import Clock
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.series import DAY, HOUR, stamp
from edgecast.store import loads, readings, state
from edgecast.store.database import Change, Database

STEP_SECONDS = 60  # less is ordinary adjustment
_SETTING_SECONDS = HOUR  # after a start, in which the clock is expected to be set
_PATIENCE_SECONDS = 12 * HOUR  # that a step must last, to be believed against a time that was sound
_STUBBORN_SECONDS = 7 * DAY  # the same without NTP, for a step back into the history
_EARLIEST = 946_684_800  # the year 2000; a board that has never been set starts before it
_REDATED_SECONDS = 3 * DAY  # for which readings are kept in case NTP comes

T = TypeVar("T")
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Step:
    seconds: float
    since: float  # times from this one on were wrong by that much


@dataclass(frozen=True)
class _Run:
    """What the next start needs to know of this one. A sound run needs only the first."""

    has_had_ntp: bool = False
    boot: str | None = None
    offset: float = 0.0  # of the time from the monotonic clock
    system_offset: float = 0.0
    unsure_since: float | None = None
    vouched_until: float = 0.0


class Timekeeper(Clock):
    def __init__(self, system: Clock, database: Database) -> None:
        self._system, self._started_at = system, system.monotonic()
        last = self._last = state.read_note(database, "clock", lambda n: _Run(**n)) or _Run()
        self._has_had_ntp, read_until = last.has_had_ntp, readings.latest_time(database)
        self._stored_until = max(loads.latest_hour(database) * HOUR, _EARLIEST)
        self._doubt: tuple[float, float] | None = None  # the system's offset, and since when
        self._unsure_since: float | None  # None once NTP has agreed
        system_offset = system.now() - self._started_at
        if last.boot == system.boot_id() and abs(last.system_offset - system_offset) < 2:
            self._offset, self._unsure_since = last.offset, last.unsure_since
            self._vouched_until = last.vouched_until
        else:  # a board without a battery starts in the past, but not before the last reading
            self._offset = max(system_offset, read_until - self._started_at)
            self._unsure_since = self.now()
            self._vouched_until = max(read_until, min(self._stored_until, self.now()))
        self._follow()

    @property
    def unvouched_start(self) -> float | None:
        """The start of this run, unless NTP vouches for the time on both sides of it."""
        is_vouched = self._unsure_since is None and self._last.unsure_since is None
        return None if is_vouched else self._started_at + self._offset

    def now(self) -> float:
        theirs, ours = self._system.now(), self._system.monotonic() + self._offset
        return theirs if abs(theirs - ours) < STEP_SECONDS else ours

    def monotonic(self) -> float:
        return self._system.monotonic()

    def wait(self, inbox: SimpleQueue[T], until: float, longest: float) -> T | None:
        error = self._system.now() - self.now()
        return self._system.wait(inbox, until + error * (abs(error) >= STEP_SECONDS), longest)

    @property
    def is_sound(self) -> bool:
        """Whether nothing shows the time to be wrong."""
        return self._unsure_since is None or not (self._doubt or self._is_before_history)

    @property
    def is_settled(self) -> bool:
        """Whether anything may be stored under this time. Until then, readings wait in memory."""
        if self._unsure_since is None:
            return True
        is_expected = self._has_had_ntp or self._doubt is not None
        return not (self._is_before_history or (is_expected and self._is_being_set))

    @property
    def may_redate(self) -> bool:
        """Whether the readings since some time may yet have to be dated again."""
        since = self._unsure_since
        return self._doubt is not None or (
            since is not None and self.now() - since < _REDATED_SECONDS
        )

    def watch(self) -> Step | None:
        """Look at the system's clock, and tell of a step once it is believed."""
        if self._follow():
            return None
        now, offset = self.now(), self._system.now() - self.monotonic()
        seconds = offset - self._offset
        if self._doubt is None or abs(offset - self._doubt[0]) >= STEP_SECONDS:
            log.warning(
                "the clock shows %s, where %s was expected", stamp(now + seconds), stamp(now)
            )
            self._doubt = offset, now
        since = self._doubt[1] if self._unsure_since is None else self._unsure_since
        if seconds < 0 and self._unsure_since is not None and self._last.unsure_since is not None:
            # If it is ahead, that comes from the run before, for which nothing vouched either.
            since = min(since, self._last.unsure_since)
            self._vouched_until = self._last.vouched_until
        step = Step(seconds, since)
        if now - self._doubt[1] < self._patience(step):
            return None
        log.warning("the clock is believed, and readings are dated again by %+.0f s", seconds)
        self._offset, self._unsure_since = offset, step.since + seconds
        self._vouched_until = min(self._vouched_until, self._unsure_since)
        self._last = replace(self._last, unsure_since=None) if seconds < 0 else self._last
        self._follow()
        return step

    def changes(self) -> list[Change]:
        run = _Run(has_had_ntp=True)
        if self._unsure_since is not None or self._doubt:
            offsets = round(self._offset), round(self._doubt[0] if self._doubt else self._offset)
            run = _Run(
                self._has_had_ntp,
                self._system.boot_id(),
                *offsets,
                self._unsure_since,
                self._vouched_until,
            )
        return [state.put_note("clock", asdict(run))]

    def flags(self) -> list[str]:
        is_behind = self._is_before_history or (self._doubt and self._doubt[0] < self._offset)
        return ["clock_behind"] if is_behind else []

    def alarms(self, now: float) -> Alarms:
        shown = stamp(self._system.now())
        if self._is_before_history:
            yield Alarm(
                "clock_behind",
                "clock",
                f"it shows {shown}, but it cannot be earlier than {stamp(self._stored_until)}",
            )
        elif self._doubt:
            name = "clock_behind" if self.flags() else "clock_ahead"
            yield Alarm(name, "clock", f"it shows {shown}, but the gateway goes by {stamp(now)}")

    def _follow(self) -> bool:
        """Take small adjustments over, and tell whether the system's clock agrees."""
        offset = self._system.now() - self.monotonic()
        if agrees := abs(offset - self._offset) < STEP_SECONDS:
            self._offset, self._doubt = offset, None
            if self._system.is_synchronised():
                self._unsure_since, self._has_had_ntp, self._vouched_until = None, True, self.now()
        return agrees

    def _patience(self, step: Step) -> float:
        has_ntp = self._system.is_synchronised()
        if step.seconds < 0 and step.since + step.seconds < self._vouched_until - STEP_SECONDS:
            return _PATIENCE_SECONDS if has_ntp else _STUBBORN_SECONDS
        was_awaited = has_ntp or self._is_being_set or not self.is_settled
        return 0 if self._unsure_since is not None and was_awaited else _PATIENCE_SECONDS

    @property
    def _is_being_set(self) -> bool:
        return self.monotonic() - self._started_at < _SETTING_SECONDS

    @property
    def _is_before_history(self) -> bool:
        return self._unsure_since is not None and self.now() < self._stored_until - STEP_SECONDS
