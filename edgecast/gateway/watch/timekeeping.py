"""Noticing a clock that steps or is wrong, and keeping the history true through it."""

import logging

from edgecast.clock import Clock
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.inputs.metering import Metering
from edgecast.meters.hourly import MAX_GAP_SECONDS, MAX_SPREAD_HOURS
from edgecast.series import HOUR, stamp
from edgecast.store import loads, state
from edgecast.store.database import Change, Database

_STEP_SECONDS = 60  # less is ordinary adjustment
_WAITED_OUT_SECONDS = HOUR  # a clock so little behind the history is left to catch up
_BOOT_SECONDS = 7 * 24 * HOUR  # a first step later than this is not put down to a stale boot

log = logging.getLogger(__name__)


class Timekeeper:
    """While the clock is behind the history, energy is held and no hour is written.

    If it was the history that was dated wrongly, its hours are set aside instead. That is so when
    NTP vouches for the clock, or when the clock only takes back a step forward.
    """

    def __init__(self, clock: Clock, meterings: list[Metering], database: Database) -> None:
        self._clock, self._meterings = clock, meterings
        self._offset = clock.now() - clock.monotonic()
        self._unsure_since = None if clock.is_synchronised() else clock.now()
        self._leap: list[float] | None = state.read_note(database, "leap")  # from and to

    def is_sound(self, now: float) -> bool:
        return self._reached() - now <= _STEP_SECONDS

    def watch(self) -> tuple[bool, list[Change]]:
        """Whether the clock has stepped since the last look, and what that changes."""
        now = self._clock.now()
        offset = now - self._clock.monotonic()
        step, self._offset = offset - self._offset, offset
        if abs(step) < _STEP_SECONDS:
            return False, []
        log.warning("the clock stepped from %s to %s", stamp(now - step), stamp(now))
        unsure_since, self._unsure_since = self._unsure_since, None
        for metering in self._meterings if step > 0 else ():
            metering.tally.note_leap(step)
        if step < MAX_GAP_SECONDS:
            return True, []

        self._leap = [self._reached(), now]
        changes = [state.put_note("leap", self._leap)]
        if unsure_since is not None and now - step - unsure_since < _BOOT_SECONDS:
            # The gateway started with a stale time, so the hours since then bear wrong dates.
            hours = range(int(unsure_since // HOUR) + 1, int((now - step) // HOUR) + 1)
            if hours and step > MAX_SPREAD_HOURS * HOUR:  # too far back to join the history
                names = [name for m in self._meterings for name in m.meter.histories]
                changes += [change for name in names for change in loads.set_aside(name, hours)]
            changes += [loads.distrust(hours), state.next_revision()] if hours else []
        return True, changes

    def must_rewind(self, now: float) -> bool:
        if self._reached() - now <= _WAITED_OUT_SECONDS:
            return False
        is_taken_back = (
            self._leap is not None and self._leap[0] - _STEP_SECONDS <= now < self._leap[1]
        )
        return is_taken_back or self._clock.is_synchronised()

    def rewind(self, now: float) -> list[Change]:
        log.warning("hours after %s were dated by a wrong clock, and are set aside", stamp(now))
        self._leap = None
        changes = [change for metering in self._meterings for change in metering.rewind(now)]
        return [*changes, state.put_note("leap", None), state.next_revision()]

    def alarms(self, now: float) -> Alarms:
        if not self.is_sound(now):
            yield Alarm("clock_behind", "clock", f"the history reaches {stamp(self._reached())}")

    def _reached(self) -> float:
        return max(metering.tally.reached for metering in self._meterings)
