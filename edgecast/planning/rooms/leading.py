"""The rooms are planned first, and the tank then serves the building as it is led."""

from dataclasses import replace
from datetime import datetime
from typing import Any, cast

import numpy as np

from edgecast.calendar import Calendar
from edgecast.planning import caution
from edgecast.planning.controls.rooms import RoomOffset
from edgecast.planning.course import Course, Outcome, Path
from edgecast.planning.memory import Memory
from edgecast.planning.model import Model
from edgecast.planning.rooms.band import band_by_quarter
from edgecast.planning.rooms.comfort import MOST_OWED_HOURS, Limits, Situation
from edgecast.planning.rooms.watch import RoomWatch
from edgecast.planning.safeguards.switching import NORMAL
from edgecast.planning.steps import Outlook
from edgecast.planning.stores.rooms import Rooms
from edgecast.planning.tank import FLOW_OVER_MEAN, Tank, on_curve
from edgecast.planning.terms import Terms
from edgecast.series import HOUR, Floats

_GRAIN_SHARE, _GRAIN_KELVIN = 0.02, 0.25  # a smaller change is not worth a new plan of the tank
_NEARLY_ALL = 0.97  # of the output, which leaves some for the tank's loss
_FLOW_DOUBT = 1.5  # K for each of an offset, by which the machine's own curve may rise further
_MOST_KEPT = 1.5  # of what may be owed
_LOWERED_SHARE = 0.75  # of the plan
_TRIED_HOURS, _RESTING_DAYS = 48, 3  # after which every third day rests, until the answer is known


class Leading:
    """Its course, path and situation are those of the last call of `plan`."""

    course: Course
    path: Path
    outcome: Outcome  # by step
    situation: Situation
    wanted: Floats  # in °C, by hour

    def __init__(self, tank: Tank, watch: RoomWatch, memory: Memory, calendar: Calendar) -> None:
        self.watch, self._memory, self._calendar = watch, memory, calendar
        self._solved: tuple[object, Model] | None = None
        self.control = RoomOffset(tank)
        if memory.warmth.switching.setting not in self.control.settings:  # the band has changed
            memory.warmth.switching.setting = NORMAL

    @property
    def store(self) -> Rooms:
        return cast("Rooms", self.course.model.store)

    def plan(self, now: float, plant: Tank, outlook: Outlook, terms: Terms) -> Outlook:
        """Gives the outlook that the tank then has."""
        hours = self._calendar.hours(int(now // HOUR) + 1, len(outlook.load_kw))
        self.wanted = self.watch.sensor.wanted(hours.of_day, plant.sign)
        self.situation = self._situation(now, plant)
        model = self._model(now, plant, outlook, terms)
        store = cast("Rooms", model.store)
        content = store.content_of(np.asarray(self.watch.warmth.mass))
        self.course = Course(model, now, float(content.clip(0, store.capacity[0])), self._memory)
        self.path = self.course.path()
        self.outcome = self.course.outcomes([self.path])
        return self._shifted(plant, outlook)

    def give(self) -> tuple[dict[str, Any], float]:
        """The setpoint's key, which is noted in the memory, and until when it serves."""
        course, warmth, orders = self.course, self.watch.warmth, self.path.orders
        store = cast("Rooms", course.store)
        warmth.switching.set(orders[0], course.now)
        warmth.offset, warmth.band = (
            float(self.control.offsets[orders[0]]),
            float(store.limits.band),
        )
        warmth.heating = tuple(map(float, store.heating))
        # A debt from another season, or from a wider band, is not made up in full.
        most_kh = _MOST_KEPT * MOST_OWED_HOURS * store.tank.widest_band * store.is_in_season
        warmth.total_kh = min(max(warmth.total_kh, -most_kh), most_kh)
        until = self.control.serves_until(course.now, orders[: 4 - course.first], [])
        return self.control.keys(orders[0]), until

    def by_hour(self, values: Floats) -> Floats:
        """The means of values by step. The running hour has that of the running step."""
        steps, first = self.store.steps, self.course.first
        means = np.bincount(steps.hour[first:], values * steps.hours[first:])
        means[0] = values[0]
        return np.asarray(means)

    def masses_and_offsets(self) -> tuple[Floats, Floats]:
        """By step."""
        contents = np.array([self.course.content_kwh, *self.path.contents])
        masses = self.store.mass((contents[:-1] + contents[1:]) / 2)
        return masses, self.control.offsets[list(self.path.orders)]

    def changes(self) -> Floats:
        """By step, the kelvin by which the quick part moves."""
        offsets = self.control.offsets[list(self.path.orders)]
        return np.asarray(np.diff(offsets, prepend=self.watch.warmth.quick))

    def _situation(self, now: float, plant: Tank) -> Situation:
        watch = self.watch
        situation = Situation.of(
            now, watch.sensor, watch.warmth, watch.rise, float(self.wanted[0]), plant.sign
        )
        is_learning = not watch.response.is_known
        # The same offsets on every day could not be told from the building's own habits.
        is_tried = is_learning and self._memory.learned.rooms.n_led_hours >= _TRIED_HOURS
        is_tried &= not plant.peak_charge_per_kw  # whose offsets go by the weather
        day = datetime.fromtimestamp(now, self._calendar.zone).toordinal()
        if is_tried and day % _RESTING_DAYS == 0 and situation.no_less != "no_sensor":
            situation = situation._replace(no_less="resting", no_more="resting")
        owed = 2 * round(-watch.warmth.total_kh / plant.widest_band / 2)
        return situation._replace(is_learning=is_learning, owed=owed)

    def _model(self, now: float, plant: Tank, outlook: Outlook, terms: Terms) -> Model:
        response, n_changes = self.watch.response, self.watch.warmth.switching.n_changes(now)
        key = terms.key, plant, outlook.key, response, self.situation, n_changes
        if self._solved is None or self._solved[0] != key:
            steps = terms.steps(plant, outlook)
            band = band_by_quarter(plant.room_band_kelvin, self._calendar, terms.quarters)
            usual_kw = float(np.median(outlook.load_kw)) or 1.0
            free_share = np.maximum(1 - steps.load / usual_kw, 0) * (plant.sign > 0)
            limits = Limits(self.situation, band, steps, free_share)
            if plant.kwh_per_kelvin and response.flow:  # the curve must not pass the full tank's
                spare = outlook.capacity_kwh[steps.hour] / plant.kwh_per_kelvin - FLOW_OVER_MEAN
                limits.most_offset = np.minimum(limits.most_offset, spare / response.flow)
            store = Rooms(plant, outlook, steps, response, limits)
            if plant.peak_charge_per_kw:
                caution.level_peak(store, terms.peak)
                # Or else the peak that ends a lowering would always lie beyond the plan.
                limits.least_offset[steps.hour > steps.hour[-1] * _LOWERED_SHARE] = 0
            control = RoomOffset(plant, self.situation.owed, n_changes)
            self._solved = key, Model(store, control, terms.is_price_known, terms.wariness)
        return self._solved[1]

    def _shifted(self, plant: Tank, outlook: Outlook) -> Outlook:
        move, (masses, offsets) = self.outcome.move, self.masses_and_offsets()
        extra = (move.output + move.heater)[0] - self.store.steps.load[self.course.first :]
        response, steps = self.watch.response, self.store.steps
        quick = np.bincount(steps.hour[self.course.first :], self.changes()) * response.quick_kwh
        extra = _coarse(self.by_hour(extra) + quick, _GRAIN_SHARE * plant.rated_kw)
        rise = _coarse(self.by_hour(response.flow_rise(masses, offsets - masses)), _GRAIN_KELVIN)
        doubt = _FLOW_DOUBT * self.by_hour(np.maximum(offsets, 0)) * bool(response.flow)
        # What the machine cannot make for a raise only slows that, and is no need for the tank.
        filling = np.maximum(np.diff(rise, prepend=rise[0]), 0) * plant.kwh_per_kelvin
        most = _NEARLY_ALL * on_curve(plant.max_output_kw, outlook.outdoor)
        spare = np.maximum(most - outlook.load_kw, 0)
        extra = np.minimum(extra, spare - filling)
        is_raised, left = extra + filling > 0, spare - filling - extra
        return replace(
            outlook,
            load_kw=np.maximum(outlook.load_kw + extra, 0),
            sigma_kw=np.minimum(
                outlook.sigma_kw, np.where(is_raised, left / caution.SURPRISE_SIGMAS, np.inf)
            ),
            capacity_kwh=plant.capacity_at(outlook.outdoor, rise),
            curve_doubt=outlook.curve_doubt + doubt,
            flow_rise=rise,
        )


def _coarse(values: Floats, grain: float) -> Floats:
    return (values / grain).round() * grain + 0.0
