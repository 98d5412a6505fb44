"""Keeps up with the rooms between plans, and notes in the journal what the offsets did."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from edgecast.calendar import Calendar
from edgecast.feeds.room import RoomState
from edgecast.planning.memory import Memory
from edgecast.planning.observing.learning import Learning
from edgecast.planning.rooms.physics import Response
from edgecast.planning.tank import Tank


class RoomWatch:
    def __init__(self, tank: Tank, memory: Memory, learning: Learning, calendar: Calendar) -> None:
        self._sign, self._memory, self._learning = tank.sign, memory, learning
        self._zone = calendar.zone
        self.warmth, self.sensor = memory.warmth, memory.room

    @property
    def response(self) -> Response:
        assert self._learning.building
        return self._learning.building.response

    @property
    def rise(self) -> float:
        """In °C, that the offsets have added to the room's temperature by now."""
        return self._sign * self.warmth.rise(self.response)

    def report(self, now: float, room: RoomState | None) -> None:
        self.sensor.report(now, room, self._of_day(now), self.rise, self.warmth.offset)

    def pass_time(self, now: float) -> None:
        """Before the journal's running interval is brought up to now."""
        memory, sensor = self._memory, self.sensor
        shift = self.warmth.advance(now, memory.valid_until, self.response)
        if not (running := memory.journal.running) or now <= running.end:
            return
        if not sensor.fault(now):
            (wanted,) = sensor.wanted(np.array([self._of_day(now)]), self._sign)
            known = None if np.isnan(wanted) else float(wanted)
            shift = replace(shift, temperature=sensor.temperature, wanted=known)
        running.rooms = running.rooms or shift
        running.rooms.blend(shift, (now - running.end) / (now - running.start))

    def findings(self, now: float) -> dict[str, str]:
        found = {}
        if fault := self.sensor.fault(now):
            found["no_room_temperature"] = f"{fault}, so the rooms are left alone"
        if self.response.is_absent:
            found["rooms_no_answer"] = "the building's load has not answered the room offsets"
        return found

    def _of_day(self, time: float) -> int:
        return datetime.fromtimestamp(time, self._zone).hour
