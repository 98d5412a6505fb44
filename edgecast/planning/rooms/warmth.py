"""How far the building is from where it would have been, carried from one call to the next."""

from dataclasses import dataclass, field

import numpy as np

from edgecast.planning.observing.journal import Shift
from edgecast.planning.rooms.physics import QUICK_HOURS, Heating, Response, closing, extra_kw
from edgecast.planning.safeguards.switching import Switching
from edgecast.series import DAY, HOUR

_MEAN_HOURS = 7 * 24


@dataclass
class Warmth:
    """Kelvin are signed so that more is fuller."""

    time: float = 0.0
    mass: float = 0.0
    quick: float = 0.0
    felt: float = 0.0  # as much of the offset as the plant can answer
    total_kh: float = 0.0  # of the mass over all time. The plan steers it back to 0
    mean: float = 0.0  # of the mass over about a week
    # Of the last setpoint.
    offset: float = 0.0
    band: float = 0.0
    heating: tuple[float, ...] = ()
    switching: Switching = field(default_factory=Switching)

    def advance(self, now: float, valid_until: float, response: Response) -> Shift:
        """Go on to a time, and give the means since the last."""
        start, self.time, means = self.time, now, Shift()
        if not 0 <= now - start <= DAY or len(self.heating) != len(Heating._fields):
            self.mass = self.quick = self.felt = 0.0
            return means
        turn = min(max(valid_until, start), now)
        for offset, since, until in (self.offset, start, turn), (0.0, turn, now):
            if until > since:
                part = self._follow(offset, (until - since) / HOUR, response)
                means.blend(part, (until - since) / (until - start))
        return means

    def shift(self, seconds: float) -> None:
        """The clock has been set."""
        self.time, self.switching = self.time + seconds, self.switching.shifted(seconds)

    def rise(self, response: Response) -> float:
        """What the offsets have added to the room's temperature by now."""
        settled = response.room_rise(np.asarray(self.mass), np.asarray(self.felt - self.mass))
        return float(settled) - response.quick_lag * (self.felt - self.quick)

    def _follow(self, offset: float, hours: float, response: Response) -> Shift:
        heating, before = Heating(*np.array(self.heating)), np.array([self.mass, self.quick])
        constants = np.array([response.hours, QUICK_HOURS])
        closed = closing(hours, constants) * hours / constants  # the share of each part's gap
        gains = closed * [response.mass_kwh, response.quick_kwh] / hours
        kw = float(extra_kw(heating, before[0], gains @ (offset - before)))
        self.felt = float((kw - heating.loss * self.mass + gains @ before) / gains.sum())
        self.mass, self.quick = (before + closed * (self.felt - before)).tolist()
        mass = (float(before[0]) + self.mass) / 2
        self.total_kh += mass * hours
        self.mean += (mass - self.mean) * hours / _MEAN_HOURS
        flow = response.flow_rise(np.asarray(mass), np.asarray(offset - mass))
        return Shift(offset, self.felt, mass, kw, float(flow), self.band)
