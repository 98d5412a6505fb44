"""Limits on how often something may happen."""


class Allowance:
    """A token bucket: `burst` at once, and `per_second` in the long run."""

    def __init__(self, burst: float, per_second: float) -> None:
        self._burst, self._per_second = burst, per_second
        self._left, self._at = burst, 0.0

    def take(self, now: float, cost: float = 1.0) -> bool:
        self._left = min(self._burst, self._left + abs(now - self._at) * self._per_second)
        self._at = now
        if self._left < cost:
            return False
        self._left -= cost
        return True
