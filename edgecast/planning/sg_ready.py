"""A plan's first step as an SG-Ready state, within the rules for blocking a heat pump."""

from dataclasses import dataclass, field

from edgecast.series import HOUR

BLOCKED, NORMAL, ENCOURAGED = 1, 2, 3  # state 4 means the opposite on newer heat pumps

_SHORTEST_SECONDS = 600
_LONGEST_BLOCK_SECONDS = 2 * HOUR
_BLOCKS_A_DAY = 3


@dataclass
class SgReady:
    state: int = NORMAL
    since: float = 0.0
    blocks: list[float] = field(default_factory=list)  # when the last day's began

    def request(self, wish: int, now: float) -> int:
        self.blocks = [start for start in self.blocks if 0 <= now - start < 24 * HOUR]
        held = abs(now - self.since)
        if wish == BLOCKED:
            is_spent = self.state != BLOCKED and len(self.blocks) >= _BLOCKS_A_DAY
            if is_spent or (self.state == BLOCKED and held >= _LONGEST_BLOCK_SECONDS):
                wish = NORMAL
        if wish != self.state and held >= _SHORTEST_SECONDS:
            self.state, self.since = wish, now
            if wish == BLOCKED:
                self.blocks.append(now)
        return self.state

    def release(self, now: float) -> None:
        """Go back to normal at once."""
        if self.state != NORMAL:
            self.state, self.since = NORMAL, now

    def next_review(self, now: float) -> float:
        """When the state may have to change with no new wish."""
        if now < self.since + _SHORTEST_SECONDS:
            return self.since + _SHORTEST_SECONDS
        return self.since + _LONGEST_BLOCK_SECONDS if self.state == BLOCKED else float("inf")
