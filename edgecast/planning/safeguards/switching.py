"""How often a machine's setting may change, and for how long the machine may be blocked."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from edgecast.series import DAY, HOUR

BLOCKED, NORMAL, BOOSTED = -1, 0, 1  # from the last on, a setting raises the machine's own
HOLD_SECONDS = 600


@dataclass(frozen=True)
class Rules:
    changes_a_day: float = 12  # a setting may be kept in memory that wears out
    blocks_a_day: int = 0
    longest_block_seconds: int = 0
    must_rest: bool = True  # after a block, for as long as it lasted
    is_contact: bool = False  # which holds for its ten minutes even against the way back to normal


SETTING = Rules()
SG_READY = Rules(blocks_a_day=3, longest_block_seconds=2 * HOUR, is_contact=True)
RELAY = Rules(blocks_a_day=6, longest_block_seconds=6 * HOUR, is_contact=True)
# A cylinder is held off for most of the day, and no building cools meanwhile.
_ENDLESS = Rules(blocks_a_day=6, longest_block_seconds=400 * DAY, must_rest=False)
CYLINDER = {"temperature": _ENDLESS, "relay": replace(_ENDLESS, is_contact=True)}


class Span(NamedTuple):
    """A step, in seconds."""

    start: float
    end: float
    # By when a block and the rest after it must be over: the grid operator's next block, or a time
    # in the past if the machine must not be blocked at all.
    barred_from: float


@dataclass
class Switching:
    setting: int = NORMAL
    since: float = 0.0
    free_until: float = 0.0  # after a block, for as long as it lasted
    blocks: tuple[float, ...] = ()  # when the last day's began
    changes: tuple[float, ...] = ()

    def request(self, setting: int, rules: Rules, span: Span) -> bool:
        """Take a setting for a step, if the rules permit it.

        They always permit either the present setting or the normal one.
        """
        if is_permitted := self._permits(setting, rules, span):
            self.set(setting, span.start)
        return is_permitted

    def set(self, setting: int, now: float) -> None:
        if setting == self.setting:
            return
        if self.setting == BLOCKED:
            self.free_until = now + min(now - self.since, DAY)
        if setting == BLOCKED:
            self.blocks = _last_day([*self.blocks, now])
        self.setting, self.since, self.changes = setting, now, _last_day([*self.changes, now])

    def lapse(self, valid_until: float, now: float) -> None:
        """The setpoint has run out, so a controller has let go then, or will by now."""
        if self.setting != NORMAL:
            self.set(NORMAL, now)
            self.since = valid_until

    def n_changes(self, now: float) -> int:
        """In the last day."""
        return len(self.changes) - bisect_left(self.changes, now - DAY)

    def block_ends(self, rules: Rules, barred_from: float) -> float:
        """At the latest."""
        if self.setting != BLOCKED:
            return math.inf
        seconds = float(rules.longest_block_seconds)
        if rules.must_rest:
            seconds = min(seconds, (barred_from - self.since) / 2)
        return self.since + max(seconds, HOLD_SECONDS)

    def shifted(self, seconds: float) -> Self:
        return replace(
            self,
            since=self.since + seconds,
            free_until=self.free_until + seconds,
            blocks=tuple(time + seconds for time in self.blocks),
            changes=tuple(time + seconds for time in self.changes),
        )

    def _permits(self, setting: int, rules: Rules, span: Span) -> bool:
        now = span.start
        is_held = now < self.since + HOLD_SECONDS
        if setting == self.setting:
            return is_held or span.end <= self.block_ends(rules, span.barred_from)
        if setting == NORMAL:
            return not (is_held and rules.is_contact)
        # One change is always kept for the way back to normal.
        if is_held or self.n_changes(now) + 2 > rules.changes_a_day:
            return False
        if setting != BLOCKED:
            return True
        n_blocks = len(self.blocks) - bisect_right(self.blocks, now - DAY)
        can_rest = now + 2 * max(span.end - now, HOLD_SECONDS) <= span.barred_from
        has_rest = not rules.must_rest or (now >= self.free_until and can_rest)
        return has_rest and n_blocks < rules.blocks_a_day


def _last_day(times: list[float]) -> tuple[float, ...]:
    return tuple(time for time in times if times[-1] - time <= DAY)
