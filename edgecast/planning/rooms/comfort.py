"""What the people in the rooms allow: the offsets that may be given, and how far a room may go.

Kelvin are signed so that more is fuller, and arrays are by step.
"""

import math
from typing import Literal, NamedTuple, Self

import numpy as np

from edgecast.planning.rooms.band import STEP_KELVIN
from edgecast.planning.rooms.sensor import Sensor
from edgecast.planning.rooms.warmth import Warmth
from edgecast.planning.steps import ByStep, Steps
from edgecast.series import HOUR, Booleans, Floats

Cause = Literal["no_sensor", "resting", "owner", "too_cold", "too_warm"]

# In °C, beyond which no room is led: if the owner's setting is unknown, and if it is known.
_LIVABLE = {False: (19.0, 27.0), True: (16.0, 30.0)}
_OFF_KELVIN = 0.5  # short of what is wanted, from which nothing more is taken from a room
_LEAST_EDGE = 1.0  # K from what is wanted. Any room strays so far, even if its band is narrower
_FELT_SHARE = 0.5  # of the way to that edge, in which it is felt
_SWING_KELVIN = 0.25  # more on the full side, as what is wanted is read at the room's leanest
_NOISE_KELVIN, _DUST_KELVIN = 0.25, 1e-6
_GRAIN_KELVIN = 0.25  # a smaller change in the room is not worth a new plan
_FADING_HOURS = 4.0  # in which a room comes back to what is wanted
_HELD_HOURS = 2.0  # for which what is seen now rules an offset out, at the least
MOST_OWED_HOURS, _WARNING_HOURS = 48, 12  # at the band's edge, that may be owed to the mean
_SUN_KELVIN = 0.75  # by which free heat warms a room once it has taken all the load,
_SUN_FROM = 0.6  # and the share of the usual load under which it begins to


class Situation(NamedTuple):
    """All that the limits go by. It is coarse, as the rooms are planned anew when it changes."""

    excess: float = 0.0  # of the unshifted room over what is wanted
    spare_below: float = math.inf  # from there to where a room is not livable, and
    spare_above: float = math.inf
    no_less: Cause | None = None  # why no offset may take from the rooms, and
    no_more: Cause | None = None  # why none may add to them
    is_learning: bool = False
    owed: int = 0  # to the rooms, in hours at the band's edge. Under 0, they have had too much

    @classmethod
    def of(
        cls, now: float, sensor: Sensor, warmth: Warmth, rise: float, wanted: float, sign: int
    ) -> Self:
        """`rise` is what the offsets have added to the room, and `wanted` is in °C."""
        if sensor.fault(now) or sensor.temperature is None or math.isnan(wanted):
            return cls(no_less="no_sensor", no_more="no_sensor")
        if 0 <= now - sensor.turned < _HELD_HOURS * HOUR:
            return cls(no_less="owner", no_more="owner")
        own, edge = sensor.temperature - rise, max(warmth.band, _LEAST_EDGE)
        seen, excess = sign * (sensor.temperature - wanted), sign * (own - wanted)
        below, above = sorted(sign * (np.array(_LIVABLE[sensor.setting is not None]) - own))
        lacking: Cause = "too_cold" if sign > 0 else "too_warm"
        overfull: Cause = "too_warm" if sign > 0 else "too_cold"
        lacks = (seen < 0 and excess <= -_OFF_KELVIN) or seen < -edge - _NOISE_KELVIN or below >= 0
        is_full = seen > edge + _SWING_KELVIN + _NOISE_KELVIN * (excess < edge)
        is_full |= above <= 0
        return cls(
            _coarse(excess),
            _coarse(min(-below, 4)),
            _coarse(min(above, 4)),
            lacking if lacks else None,
            overfull if is_full else None,
        )


class Limits(ByStep):
    def __init__(
        self, situation: Situation, band: Floats, steps: Steps, free_share: Floats
    ) -> None:
        """`band` is by quarter-hour. `free_share` of the usual load is met by the sun."""
        self.band: Floats = np.minimum.reduceat(band, steps.quarter)
        most = np.minimum(self.band, STEP_KELVIN) if situation.is_learning else self.band
        ahead = steps.quarter / 4  # from the start of the running hour
        self.least_offset: Floats = -most * ~_is_barred(situation.no_less, ahead)
        self.most_offset: Floats = most * ~_is_barred(situation.no_more, ahead)

        if (owed := abs(situation.owed)) >= MOST_OWED_HOURS - _WARNING_HOURS:
            # It is seen coming, so the plan can choose the hour in which the building makes it up.
            is_due = (ahead >= MOST_OWED_HOURS - owed) & (ahead < _WARNING_HOURS + _HELD_HOURS)
            (self.least_offset if situation.owed > 0 else self.most_offset)[is_due] = 0

        excess = situation.excess * np.exp(-np.maximum(ahead - 1, 0) / _FADING_HOURS)
        sun = _SUN_KELVIN * np.maximum(1 - (1 - free_share) / _SUN_FROM, 0)
        self.excess: Floats = excess + np.maximum(sun - np.maximum(excess, 0), 0)
        # How far the offsets may move the room, and from where on that begins to be felt.
        edge = np.maximum(self.band, _LEAST_EDGE)
        below = np.minimum(edge + np.minimum(excess, 0), situation.spare_below)
        above = np.minimum(edge + _SWING_KELVIN - np.maximum(self.excess, 0), situation.spare_above)
        self.lowest: Floats = -np.clip(below, 0, self.band) - _DUST_KELVIN
        self.highest: Floats = np.clip(above, 0, self.band) + _DUST_KELVIN
        self.low: Floats = -np.maximum(below - _FELT_SHARE * edge, 0)
        self.high: Floats = np.maximum(above - _SWING_KELVIN - _FELT_SHARE * edge, 0)


def _is_barred(cause: Cause | None, ahead: Floats) -> Booleans:
    hours = {None: 0.0, "no_sensor": math.inf, "resting": 24.0}.get(cause, 1 + _HELD_HOURS)
    return ahead < hours


def _coarse(kelvin: float) -> float:
    return _GRAIN_KELVIN * round(kelvin / _GRAIN_KELVIN)
