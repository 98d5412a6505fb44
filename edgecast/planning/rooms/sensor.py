"""The room's temperature: whether it can be believed, and what is usual for it."""

import math
from dataclasses import dataclass

import numpy as np

from edgecast.feeds.room import RoomState
from edgecast.planning.rooms.band import STEP_KELVIN
from edgecast.series import DAY, HOUR, QUARTER, Floats, Integers

BELIEVABLE = 5.0, 40.0  # °C
_HOLDS_SECONDS = QUARTER + 300  # until the next call is overdue
_USUAL_HOURS = 7  # at the same time of day, and so a week
_STILL_KELVIN = 1.0  # between the offsets of a day, through which a sound sensor moves
_LEAST_TURN = 0.25  # K of the thermostat


@dataclass
class Sensor:
    """Temperatures are in °C. A rise is what the offsets have added to one."""

    time: float = 0.0  # of the last report
    temperature: float | None = None
    setting: float | None = None  # the owner's own, if it is reported
    turned: float = 0.0  # when the owner or a schedule last changed that
    usual: tuple[float, ...] = ()  # by the hour of the day: the setting, or else the room's own
    n_hours: tuple[float, ...] = ()  # for which each has been seen, up to 1
    # Since the temperature last changed.
    still_since: float = 0.0
    least_offset: float = 0.0
    most_offset: float = 0.0

    def report(
        self, now: float, room: RoomState | None, of_day: int, rise: float, offset: float
    ) -> None:
        """None is a sensor that has fallen silent."""
        hours, self.time = min(max(now - self.time, 0), QUARTER) / HOUR, now
        if room is None:
            self.temperature = None
            return
        if room.temperature != self.temperature:
            self.still_since, self.least_offset, self.most_offset = now, offset, offset
        self.least_offset = min(self.least_offset, offset)
        self.most_offset = max(self.most_offset, offset)
        settings = [one for one in (room.setting, self.setting) if one is not None]
        if settings and max(settings) - min(settings) >= _LEAST_TURN:
            self.turned = now
        self.temperature, self.setting = room.temperature, room.setting
        if not self.usual:
            hours = QUARTER / HOUR
        if hours and not self.fault(now):
            own = room.temperature - rise if room.setting is None else room.setting
            self._take_usual(of_day, own, hours)

    def fault(self, now: float) -> str | None:
        """Why there is no temperature to go by."""
        if self.temperature is None or now - self.time > _HOLDS_SECONDS:
            return "no room temperature has come lately"
        if not BELIEVABLE[0] <= self.temperature <= BELIEVABLE[1]:
            return f"the room's sensor reads {self.temperature:g} °C, which cannot be true"
        n_days = 1 if self.temperature % STEP_KELVIN else 2  # for one that may give half degrees
        has_stood = now - self.still_since >= n_days * DAY
        if has_stood and self.most_offset - self.least_offset >= _STILL_KELVIN:
            stood = f"the room has stood at {self.temperature:g} °C through several offsets"
            return f"{stood}, as its sensor is stuck or nothing applies them"
        return None

    def wanted(self, of_day: Integers, sign: int) -> Floats:
        """The temperature that the owner is taken to want, by hour from now on. NaN is unknown."""
        if not (len(self.usual) == len(self.n_hours) == 24 and max(self.n_hours) > 0):
            return np.full(len(of_day), math.nan)
        usual, is_seen = np.array(self.usual), np.array(self.n_hours) > 0
        middle = np.median(usual[is_seen])
        wanted = np.where(is_seen, usual, middle)[of_day]
        if self.setting is None:  # a room that the sun warms each noon is not wanted so warm
            return np.asarray(sign * np.minimum(sign * wanted, sign * middle))
        wanted[0] = self.setting
        return np.asarray(wanted)

    def shift(self, seconds: float) -> None:
        """The clock has been set."""
        self.time += seconds
        self.turned += seconds
        self.still_since += seconds

    def _take_usual(self, of_day: int, temperature: float, hours: float) -> None:
        if not len(self.usual) == len(self.n_hours) == 24:
            self.usual = self.n_hours = (0.0,) * 24
        usual, n_hours = list(self.usual), list(self.n_hours)
        # The first day sets it. No later one weighs more, or a cold day would become the norm.
        seen = max(n_hours[of_day], 0) + hours
        n_hours[of_day], share = min(seen, 1), hours / (seen if seen <= 1 else _USUAL_HOURS)
        usual[of_day] = round(usual[of_day] + (temperature - usual[of_day]) * share, 5)
        self.usual, self.n_hours = tuple(usual), tuple(n_hours)
