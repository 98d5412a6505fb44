"""The plant as its meters have shown it, with the data sheet as the prior."""

import math
import zlib
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from edgecast.planning.cylinder.draws import Draws
from edgecast.planning.observing.balance import LONGEST_HOURS, Balance
from edgecast.planning.observing.decline import Decline
from edgecast.planning.observing.estimate import Estimate
from edgecast.planning.observing.lessons import lessons_for
from edgecast.planning.observing.lessons.base import Lesson
from edgecast.planning.observing.lessons.machine import Efficiency
from edgecast.planning.observing.lessons.rooms import Building
from edgecast.planning.rooms.evidence import Evidence
from edgecast.planning.rounding import tidy
from edgecast.planning.tank import Tank

# What is learned is a departure from these keys.
_SHEET_KEYS = (
    *("kind", "capacity_kwh", "volume_litres", "ice_kg", "standing_loss_watts", "loss_per_hour"),
    *("supply_temperature", "min_temperature", "max_temperature", "sensor_heights"),
    *("max_output_kw", "cop", "cop_by_flow", "ice_cop_share", "part_load_gain"),
)
_NEARLY_ALL = 0.99


@dataclass
class Learned:
    since: float = 0.0  # evidence from before this no longer counts
    sheet: int = 0  # a digest of the keys that it is for
    n_hours: int = 0
    n_own_hours: int = 0  # in a row, in which the machine's own control has run it
    estimates: dict[str, Estimate] = field(default_factory=dict)
    decline: Decline = field(default_factory=Decline)
    draws: Draws = field(default_factory=Draws)  # of a cylinder
    rooms: Evidence = field(default_factory=Evidence)
    room_flow: Estimate = field(default_factory=Estimate)


class Learning:
    plant: Tank
    building: Building | None

    def __init__(self, sheet: Tank, learned: Learned, zone: ZoneInfo) -> None:
        self._sheet, self._learned, self._zone = sheet, learned, zone
        self._lessons = lessons_for(sheet)
        keys = [getattr(sheet, key) for key in _SHEET_KEYS]
        keys += [sheet.capacity] * sheet.is_cylinder  # of which its draws are shares
        digest = zlib.crc32(repr(keys).encode())
        if learned.sheet != digest:
            vars(learned).update(vars(Learned(learned.since, digest)))
        learned.estimates = {
            lesson.name: estimate
            for lesson in self._lessons
            if (estimate := learned.estimates.get(lesson.name)) and estimate.fits(lesson.prior)
        }
        self._begin()

    def start_again(self, now: float) -> None:
        vars(self._learned).update(vars(Learned(now, self._learned.sheet)))
        self._begin()

    @property
    def is_cop_cost_measured(self) -> bool:
        """Of an offset in the rooms: by the flow that it asks for, or by both meters."""
        is_metered = self._learned.estimates.get(Efficiency.name, Estimate()).is_shown
        return is_metered or bool(self.building and self.building.is_flow_measured)

    def take(self, hour: Balance, n_own_hours: int) -> None:
        """Only an hour that was metered from end to end teaches anything."""
        learned = self._learned
        if self.building and hour.intervals[0].start >= learned.since:
            self.building.take(hour, n_own_hours)
        is_whole = np.isfinite(hour.demand + hour.rise).all() and hour.total_hours < LONGEST_HOURS
        if not is_whole or hour.intervals[0].start < learned.since:
            return
        learned.n_hours += 1
        if self._sheet.is_cylinder and not hour.advised("away").any():
            self._take_draws(hour)
        is_weather_lacking = math.isnan(hour.outdoor) and self._sheet.goes_by_weather
        for lesson in self._lessons:
            if lesson.goes_by_weather and is_weather_lacking:
                continue
            estimate = self._estimate(lesson)
            if sample := lesson.sample(hour, estimate.shown_values(lesson.prior), n_own_hours):
                if estimate.learn(lesson.prior, sample):
                    learned.estimates[lesson.name] = estimate
                if isinstance(lesson, Efficiency):
                    learned.decline.take(sample)
        self.plant = self._plant()

    def comparison(self, outdoor: float) -> list[dict[str, Any]]:
        """The plan's `plant`."""
        rows, at = [], np.array([outdoor])
        for lesson in self._lessons:
            entered, learned = lesson.read(self._sheet, at), lesson.read(self.plant, at)
            is_shown = self._estimate(lesson).is_shown
            has_outdoor = lesson.goes_by_weather and not math.isnan(outdoor)
            rows.append(
                {
                    "name": lesson.name,
                    "unit": lesson.unit,
                    "entered": tidy(entered),
                    "learned": tidy(learned) if is_shown else None,
                    "outdoor": round(outdoor, 1) if has_outdoor else None,
                    "is_far_off": is_shown and lesson.is_far_off(entered, learned),
                }
            )
        return rows

    def _begin(self) -> None:
        sheet, learned = self._sheet, self._learned
        self.plant, self.building = self._plant(), None
        if sheet.has_rooms:
            self.building = Building(sheet, learned.rooms, learned.room_flow, self._zone)

    def _take_draws(self, hour: Balance) -> None:
        draws, per_kw = self._learned.draws, hour.total_hours / self._sheet.capacity
        start = datetime.fromtimestamp(hour.intervals[0].start, self._zone)
        drawn = hour.mean(hour.demand) * per_kw
        draws.take(24 * start.toordinal() + start.hour, drawn)
        if hour.is_advised and (hour.advised("held_off") > _NEARLY_ALL).all():
            lost = hour.mean(hour.loss) * per_kw
            draws.take_low_hour(hour.mean(hour.made) * per_kw, drawn + lost)

    def _estimate(self, lesson: Lesson) -> Estimate:
        return self._learned.estimates.get(lesson.source) or Estimate()

    def _plant(self) -> Tank:
        keys: dict[str, Any] = {}
        for lesson in self._lessons:
            if (estimate := self._estimate(lesson)).is_shown:
                keys = lesson.keys(estimate.values(lesson.prior)) | keys
        return replace(self._sheet, **keys) if keys else self._sheet
