"""Whether the load still moves as the offsets should move it.

The evidence goes by how days differ, so it takes weeks to see that the offsets are no longer
applied. The steps from hour to hour show that within days.
"""

import math
from dataclasses import dataclass

_N_HOURS = 36  # that are remembered
_LEAST_SHARE = 0.6  # of the expected steps, that must be thought possible


@dataclass
class Heeding:
    """A surprise is the load less what was expected, and a shift the part that was put down to
    the offset. The sums are of their steps."""

    last: tuple[float, ...] = ()
    shifts: float = 0.0  # squared
    surprises: float = 0.0  # squared
    both: float = 0.0

    def take(self, shift: float, surprise: float) -> None:
        """Of the next hour. NaN is unknown."""
        before, self.last = self.last, (shift, surprise) if math.isfinite(shift + surprise) else ()
        if len(before) == len(self.last) == 2:
            shift, surprise, kept = shift - before[0], surprise - before[1], 1 - 1 / _N_HOURS
            self.shifts = kept * self.shifts + shift**2
            self.surprises = kept * self.surprises + surprise**2
            self.both = kept * self.both + shift * surprise

    @property
    def has_ceased(self) -> bool:
        if self.shifts <= 0:
            return False
        doubt = math.sqrt(max(self.surprises, 0) / _N_HOURS / self.shifts)
        return 1 + self.both / self.shifts + 2 * doubt < _LEAST_SHARE
