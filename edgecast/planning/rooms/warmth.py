"""How far the building is from where it would have been, carried from one call to the next."""

from dataclasses import dataclass, field

import numpy as np

from edgecast.planning.observing.journal import Shift
from edgecast.planning.rooms.physics import Heating, Response, closing, extra_kw
from edgecast.planning.safeguards.switching import Switching
from edgecast.series import DAY, HOUR

_MEAN_HOURS = 7 * 24


@dataclass
class Warmth:
    """Kelvin are signed so that more is fuller."""

    time: float = 0.0
    mass: float = 0.0
    gap: float = 0.0  # from the mass to the offset, as far as the plant can answer it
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
            self.mass = self.gap = 0.0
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

    def _follow(self, offset: float, hours: float, response: Response) -> Shift:
        heating, before = Heating(*np.array(self.heating)), np.asarray(self.mass)
        open_share = closing(hours, response.hours)
        kw = float(extra_kw(response, heating, before, (offset - before) * open_share))
        gap = (kw - float(heating.loss) * self.mass) / response.gain
        self.mass += gap * hours / response.hours
        mass = (float(before) + self.mass) / 2
        self.gap = gap + mass - self.mass
        self.total_kh += mass * hours
        self.mean += (mass - self.mean) * hours / _MEAN_HOURS
        flow = response.flow_rise(np.asarray(mass), np.asarray(offset - mass))
        return Shift(offset, float(before + gap / open_share), mass, kw, float(flow), self.band)
