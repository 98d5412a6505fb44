"""Whether the COP has fallen well below its own past, which is how a failing machine shows."""

import math
from dataclasses import dataclass, field

from edgecast.planning.observing.estimate import Estimate, Sample
from edgecast.planning.observing.lessons.machine import Efficiency

# These count hours in which the machine ran.
_PAST = Efficiency.prior._replace(n_remembered=8000)
_LEAST_PAST_HOURS, _RECENT_HOURS = 200, 36
# Of the COP that the past would give, in the same weather and at the same flow.
_FALLEN, _RECOVERED, _TOO_GOOD = 0.8, 0.9, 1.3


@dataclass
class Decline:
    past: Estimate = field(default_factory=Estimate)
    n_past_hours: int = 0
    recent: float = 0.0  # the logarithm of that share
    has_fallen: bool = False

    def take(self, sample: Sample) -> None:
        if self.n_past_hours >= _RECENT_HOURS:
            surprise = sample.target - float(self.past.values(_PAST) @ sample.terms)
            self.recent += (min(max(surprise, -1), 1) - self.recent) / _RECENT_HOURS
        share, has_past = math.exp(self.recent), self.n_past_hours >= _LEAST_PAST_HOURS
        self.has_fallen = has_past and share < (_RECOVERED if self.has_fallen else _FALLEN)
        # A fault, of the machine or of a meter, must not become the new normal.
        if (share >= _RECOVERED or not has_past) and share < _TOO_GOOD:
            self.n_past_hours += self.past.learn(_PAST, sample)

    def finding(self) -> str | None:
        if not self.has_fallen:
            return None
        fall = 1 - math.exp(self.recent)
        return f"its COP is {fall:.0%} below what it was in the same weather and at the same flow"
