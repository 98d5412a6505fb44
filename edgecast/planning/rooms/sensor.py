"""The room's temperature: whether it can be believed, and what is usual for it."""

import math
from dataclasses import dataclass

import numpy as np

from edgecast.feeds.room import RoomState
from edgecast.series import DAY, HOUR, QUARTER, Floats, Integers

BELIEVABLE = 5.0, 40.0  # °C
_HOLDS_SECONDS = QUARTER + 300  # until the next call is overdue
_USUAL_HOURS = 7  # at the same time of day, and so a week
_STILL_SECONDS, _STILL_KELVIN = DAY / 2, 0.7  # by which the offsets should have moved it
_LEAST_TURN = 0.25  # K of the thermostat


@dataclass
class Sensor:
    """Temperatures are in °C. A rise is what the offsets have added to one."""

    time: float = 0.0  # of the last report
    temperature: float | None = None
    setting: float | None = None  # the owner's own, if it is reported
    turned: float = 0.0  # when the owner or a schedule last changed that
    usual: tuple[float, ...] = ()  # by the hour of the day: the setting, or else the room's own
    n_hours: tuple[float, ...] = ()  # that each of those rests on
    # Since the temperature last changed.
    still_since: float = 0.0
    least_rise: float = 0.0
    most_rise: float = 0.0

    def report(self, now: float, room: RoomState | None, of_day: int, rise: float) -> None:
        """None is a sensor that has fallen silent."""
        hours, self.time = min(max(now - self.time, 0), QUARTER) / HOUR, now
        if room is None:
            self.temperature = None
            return
        if room.temperature != self.temperature:
            self.still_since, self.least_rise, self.most_rise = now, rise, rise
        self.least_rise, self.most_rise = min(self.least_rise, rise), max(self.most_rise, rise)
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
        has_stood = now - self.still_since >= _STILL_SECONDS
        if has_stood and self.most_rise - self.least_rise >= _STILL_KELVIN:
            return f"the room's sensor has stood at {self.temperature:g} °C through several offsets"
        return None

    def wanted(self, of_day: Integers, sign: int) -> Floats:
        """The temperature that the owner is taken to want, by hour from now on. NaN is unknown."""
        if len(self.usual) != 24 or not any(self.n_hours):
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
        is_whole = len(self.usual) == len(self.n_hours) == 24
        usual, n_hours = (
            list(one if is_whole else [0.0] * 24) for one in (self.usual, self.n_hours)
        )
        n_hours[of_day] = round(min(max(n_hours[of_day], 0) + hours, _USUAL_HOURS), 4) or hours
        share = min(hours / n_hours[of_day], 1)
        usual[of_day] = round(usual[of_day] + (temperature - usual[of_day]) * share, 4)
        self.usual, self.n_hours = tuple(usual), tuple(n_hours)
