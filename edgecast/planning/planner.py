"""The one planner: the service, `edgecast savings` and other programs all run this object."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from edgecast import documents
from edgecast.calendar import Calendar
from edgecast.errors import InputError
from edgecast.feeds.tank import TankState
from edgecast.planning import caution, inputs, setpoint
from edgecast.planning.caution import Peak
from edgecast.planning.controls import make_control
from edgecast.planning.course import Course
from edgecast.planning.cylinder.agenda import Agenda
from edgecast.planning.memory import Memory, month_span, upgraded
from edgecast.planning.model import Model
from edgecast.planning.observing.observer import Observer
from edgecast.planning.prices import PriceBook, quarter_prices
from edgecast.planning.rooms.leading import Leading
from edgecast.planning.rooms.shown import gain_of, rooms_shown
from edgecast.planning.safeguards.plausibility import impossibility
from edgecast.planning.safeguards.switching import Switching
from edgecast.planning.schedule import schedule
from edgecast.planning.sharing import Sharing
from edgecast.planning.steps import AROUND, Outlook
from edgecast.planning.stores import make_store
from edgecast.planning.tank import Tank
from edgecast.planning.terms import Terms
from edgecast.series import DAY, HOUR, QUARTER, WEATHER_RANGES, Prices, stamp

MAX_PRICE_DAYS = 400
# To fall back, in the order in which a setpoint lists them.
REASONS = (
    *("no_forecast", "no_tank_state", "tank_implausible", "tank_stuck"),
    *("no_prices", "clock", "solver", "stopped"),
)
_BLIND_CURVE = "the outdoor temperature is unknown, so the heating curve cannot be read"


class Planner:
    """Plans a tank against electricity prices, and gives its controller a setpoint.

    `tank` has the keys of a tank in the site file. `timezone` is an IANA name, and `country` an
    ISO code for public holidays; tariffs, blocked hours and the month of a peak charge go by them.
    `memory` is that of an earlier planner, to go on from. `closed` is as in `set_closed`.
    """

    def __init__(
        self,
        tank: Mapping[str, Any] | Tank,
        *,
        timezone: str = "UTC",
        country: str | None = None,
        memory: Mapping[str, Any] | None = None,
        closed: Iterable[date] = (),
    ) -> None:
        if isinstance(tank, Mapping):  # where its sensors report is the service's concern
            tank = {key: value for key, value in tank.items() if key not in ("state", "room")}
        if not isinstance(tank, Tank):
            tank = documents.from_values(Tank, tank, "the tank")
        if not isinstance(timezone, str) or not isinstance(country, str | None):
            raise InputError("timezone and country must be text, such as 'Europe/Oslo' and 'NO'")
        self.tank, self._calendar = tank, Calendar(timezone, country)
        self._control, self._prices = make_control(tank), PriceBook()
        self._memory = documents.from_values(Memory, upgraded(memory or {}), "the memory")
        if self._memory.switching.setting not in self._control.settings:
            self._memory.let_go(0.0)  # the tank's keys have changed
        self.observer = Observer(tank, self._memory, self._calendar)
        watch = self.observer.watch
        self._agenda = Agenda(watch, self._memory, self._calendar) if watch else None
        rooms = self.observer.rooms
        self._rooms = Leading(tank, rooms, self._memory, self._calendar) if rooms else None
        self.set_closed(closed)
        self._course: Course | None = None
        self._earlier: tuple[Planner, ...] = ()
        self.sharing = Sharing(tank)
        self._state: TankState | None = None
        self._terms: Terms | None = None
        self._solved: tuple[object, Model] | None = None
        self.findings: dict[str, str] = {}  # what the last `update` found wrong, and the details

    @property
    def memory(self) -> dict[str, Any]:
        """All that it must remember over a restart, but for the prices. It can be saved as JSON."""
        return self._memory.as_values()

    @property
    def switching(self) -> Switching:
        """Like `observer` and `sharing`, it is for the service and is not public."""
        return self._memory.switching

    def set_closed(self, days: Iterable[date]) -> None:
        """Name the local days on which nobody draws from a cylinder, in place of those before."""
        self._calendar.set_closed(days)

    def yield_to(self, *earlier: "Planner") -> None:
        """Leave to the plans of other tanks on the site what they take. Call those first each time.

        That is solar power, room under a limit, and the time of a heat pump that is shared.
        """
        if not all(isinstance(one, Planner) and one is not self for one in earlier):
            raise InputError("yield_to takes the planners of other tanks")
        self._earlier = earlier
        for one in earlier:
            if one.tank.shared_with == self.tank.id:
                one.observer.shares_with = self.observer

    def boost(self, is_on: bool = True) -> None:
        """Heat a cylinder once, from the next `update` on and whatever the price; or end that."""
        if not self.tank.is_cylinder:
            raise InputError(f"only a tap-water cylinder has a boost, and not '{self.tank.id}'")
        self._memory.duties.ask_for_boost(is_on=bool(is_on))

    def add_prices(self, start: datetime, prices: ArrayLike, minutes: float = 15) -> None:
        """Prices per kWh, without the grid tariff, for slots from `start` on. NaN is unknown."""
        first = round(inputs.seconds(start, "start"))
        length = round(60 * float(inputs.numbers("minutes", minutes, (1, 1440), ())))
        most = MAX_PRICE_DAYS * DAY // length
        inputs.check_length("prices", prices, most, f"{MAX_PRICE_DAYS} days")
        per_kwh = inputs.numbers("prices", prices, (-1e6, 1e6), may_lack=True)
        known = np.flatnonzero(~np.isnan(per_kwh))
        slots = Prices(first + length * known, first + length * (known + 1), per_kwh[known])
        quarters = range(first // QUARTER, -(-(first + length * len(per_kwh)) // QUARTER))
        self._prices.add(quarters, quarter_prices(slots, quarters))

    def observe(
        self,
        time: datetime,
        state: Mapping[str, Any] | TankState | None = None,
        outdoor: float | None = None,
        heat_kw: float | None = None,
        electricity_kw: float | None = None,
        room_temperature: float | None = None,
        room_setpoint: float | None = None,
    ) -> float:
        """The site's own mean demand since the last call, in kW, or NaN if it is unknown.

        Call it every quarter-hour, before `update`. It also learns the plant and the saving.

        state: as for `update`.
        outdoor: now, in °C.
        heat_kw: the heat meter's mean since the last call, on the side that `meter_side` names.
        electricity_kw: the machine's mean since the last call.
        room_temperature: in °C. Without it, the rooms are left alone.
        room_setpoint: the owner's own setting of the thermostat, without any offset.
        """
        now, state = self._checked(time, state)
        outdoor = inputs.reading("outdoor", outdoor, WEATHER_RANGES["temperature"])
        heat_kw = inputs.reading("heat_kw", heat_kw, (0, inputs.MOST_KW))
        electricity_kw = inputs.reading("electricity_kw", electricity_kw, (0, inputs.MOST_KW))
        room = inputs.room_state(room_temperature, room_setpoint)
        self._check_order(now)
        if rooms := self.observer.rooms:
            rooms.report(now, room)
        return self.observer.observe(now, state, outdoor, heat_kw, electricity_kw)

    def update(
        self,
        time: datetime,
        state: Mapping[str, Any] | TankState | None,
        load_kw: ArrayLike | None,
        quantiles: ArrayLike | None = None,
        temperature: ArrayLike | None = None,
        other_kw: ArrayLike | None = None,
        metered_kw: float | None = None,
        month_peak_kw: float | None = None,
        *,
        doubts: Sequence[str] = (),
    ) -> dict[str, Any]:
        """The setpoint from now on. Call it at least every quarter-hour.

        time: now, with a time zone.
        state: as on the topic tank/<id>, such as {"temperatures": [52, 47, 35]}.
        load_kw: the forecast of the heat or cold, by hour from the running one.
        quantiles: of that forecast, (n_hours, 7), as in a Forecast.
        temperature: outdoors, by hour.
        other_kw: the site's other electricity less its solar power, by hour.
        metered_kw: the site's mean electricity since the last call.
        month_peak_kw: the site's highest hour so far this month, if it is known from elsewhere.
        doubts: reasons to fall back that only the caller knows. With any, only the state is read.
        """
        tank, memory = self.tank, self._memory
        doubts = inputs.reasons("doubts", doubts, REASONS)
        now, state = self._checked(time, state, may_be_wrong=bool(doubts))
        flaw = impossibility(tank, state) if state else None
        if doubts:
            return self.fall_back(time, doubts + self._judge(now, state, flaw))
        self._check_order(now)
        plant = self.observer.plant
        outlook = inputs.outlook(tank, plant, load_kw, quantiles, temperature, other_kw)
        metered_kw = inputs.optional_kw("metered_kw", metered_kw)
        month_peak_kw = inputs.optional_kw("month_peak_kw", month_peak_kw)

        self.observer.look(now, state, float(outlook.outdoor[0]), metered_kw)
        if self.observer.plant is not plant:  # it has just learned from an hour
            plant = self.observer.plant
            outlook = inputs.outlook(tank, plant, load_kw, quantiles, temperature, other_kw)
        capacity_kwh, self._state = float(outlook.capacity_kwh[0]), state
        content_kwh = self._look(now, None if flaw else state, capacity_kwh, metered_kw)
        if month_peak_kw is not None:
            memory.peak_kw = max(month_peak_kw, 0.0)
        reasons = self._judge(now, state, flaw)
        if tank.has_heating_curve and np.isnan(outlook.outdoor[0]):
            self.findings["no_outdoor_temperature"] = _BLIND_CURVE
        if reasons == ["no_prices"] and self._agenda and self._agenda.is_pressing(now):
            self.findings[reasons.pop()] = "it is heated all the same, for hygiene or a boost"
        if reasons or content_kwh is None:
            return self.fall_back(time, reasons)
        self._course = self._best_course(now, outlook, content_kwh)
        return setpoint.planned(self._course, memory, self._rooms)

    def fall_back(self, time: datetime, reasons: Sequence[str]) -> dict[str, Any]:
        """The setpoint that leaves the machine to its own control, as when a program stops."""
        now = inputs.seconds(time, "time", may_be_wrong=True)
        reasons = inputs.reasons("reasons", reasons, REASONS)
        self._memory.let_go(now)
        self._course = None
        return setpoint.fallback(self.tank, now, reasons)

    def shift_clock(self, seconds: float) -> None:
        """The clock has been set forward by so much, or back. No such time has really passed."""
        self._memory.shift(float(inputs.numbers("seconds", seconds, (-1e12, 1e12), ())))

    def plan(self) -> dict[str, Any] | None:
        """The plan behind the last setpoint, with the keys of the topic plan/<id>.

        It is None before the first setpoint, and after one that says to fall back.
        """
        if self._course is None:
            return None
        state, course = self._state, self._course
        looking_back = {
            "temperatures": state.values if state and state.quantity == "temperature" else None,
            "saved": self._memory.account.shown(course.now),
            "plant": self.observer.learning.comparison(float(course.store.steps.outdoor)),
        }
        cylinder = None
        if self._agenda and (needs := course.store.needs):
            cylinder = self._agenda.shown(course.now, needs, course.usable_kwh)
        rooms, rooms_gain = None, 0.0
        if self._rooms:
            is_measured = self.observer.learning.is_cop_cost_measured
            rooms = rooms_shown(self._rooms, is_cop_measured=is_measured)
            rooms_gain = gain_of(self._rooms)
        return schedule(course, looking_back | {"cylinder": cylinder, "rooms": rooms}, rooms_gain)

    def reset(self, what: Literal["saving", "learned"]) -> None:
        """Count the saving from now on, or go back to the data sheet and learn the plant anew."""
        memory = self._memory
        if what == "saving":
            memory.account.start_again(memory.last_call or None)
        elif what == "learned":
            self.observer.learning.start_again(memory.last_call)
        else:
            raise InputError(f"what to reset must be 'saving' or 'learned', not {what!r:.60}")

    def _checked(
        self,
        time: datetime,
        state: Mapping[str, Any] | TankState | None,
        *,
        may_be_wrong: bool = False,
    ) -> tuple[float, TankState | None]:
        now = inputs.seconds(time, "time", may_be_wrong=may_be_wrong)
        state = inputs.tank_state(self.tank, state)
        return now, None if state and state.time is not None and now - state.time > DAY else state

    def _check_order(self, now: float) -> None:
        if now < (last := self._memory.last_call):
            raise InputError(f"time {stamp(now)} is before the last call, at {stamp(last)}")

    def _look(
        self, now: float, state: TankState | None, capacity_kwh: float, metered_kw: float | None
    ) -> float | None:
        """Note what has come of the last setpoint, and give the content if there is a state."""
        tank, memory = self.observer.plant, self._memory
        memory.advance(now, metered_kw, self._calendar.zone)
        if state is None:
            memory.obedience.take(None, capacity_kwh)
        if not self._is_known(now, state):
            return None
        content_kwh = min(memory.layers.content_kwh(tank), capacity_kwh)
        if state and not tank.is_cylinder:
            content_kwh = inputs.content_kwh(tank, state, capacity_kwh)
        if state and memory.stillness.is_news(state, time := state.time or now):
            memory.stillness.take(tank, state, time, content_kwh, capacity_kwh)
            if tank.is_cylinder:
                memory.stillness.judge_cooling(tank, memory.heater.idle_seconds)
            # By the data sheet, as a learned size would move this level without any answer.
            level_kwh = inputs.level(tank, state) * inputs.kwh_per_unit(self.tank, state.quantity)
            memory.obedience.take(level_kwh, capacity_kwh)
        return content_kwh

    def _is_known(self, now: float, state: TankState | None) -> bool:
        """Whether there is a content to go by."""
        if not (watch := self.observer.watch):
            return state is not None
        return bool(watch.layers.kelvin) and (state is not None or now < watch.known_until())

    def _judge(self, now: float, state: TankState | None, flaw: str | None) -> list[str]:
        """Renew the findings, and give the planner's own reasons to fall back."""
        self.findings = {}
        if flaw:
            self.findings["tank_implausible"] = flaw
        elif state and (detail := self._memory.stillness.finding()):
            self.findings["tank_stuck"] = detail
        reasons = list(self.findings) or ["no_tank_state"] * (not self._is_known(now, state))
        if self._agenda:
            self._agenda.end_what_is_done(now)
            tank, duties = self.tank, self._memory.duties
            self.findings |= duties.findings(tank.hygiene, tank.full_temperature or 0, now)
        if self._rooms:
            self.findings |= self._rooms.watch.findings(now)
        if int(now // QUARTER) not in self._prices:
            reasons.append("no_prices")
        if detail := self._memory.obedience.finding():  # only more orders can clear it
            self.findings["no_answer"] = detail
        if detail := self._memory.learned.decline.finding():
            self.findings["cop_fallen"] = detail
        if detail := self._memory.account.finding():
            self.findings["losing_money"] = detail
        return reasons

    def _best_course(self, now: float, outlook: Outlook, content_kwh: float) -> Course:
        """A model is solved anew only when the hour or something that it goes by has changed."""
        tank, terms = self.observer.plant, self._terms_at(now, outlook)
        if self._agenda:
            outlook = self._agenda.outlook(now, outlook, terms.price, terms.blocks[AROUND:-AROUND])
        courses = [one._course for one in self._earlier if one._course]
        terms = terms._replace(taken=self.sharing.taken(courses, now, terms.quarters, outlook))
        if self._rooms and self._state:
            outlook = self._rooms.plan(now, tank, outlook, terms)
            content_kwh = inputs.content_kwh(tank, self._state, float(outlook.capacity_kwh[0]))
        key = terms.key, tank, outlook.key
        if self._solved is None or self._solved[0] != key:
            store = make_store(tank, outlook, terms.steps(tank, outlook))
            caution.guard(store, content_kwh, terms.peak)
            self._solved = key, Model(store, self._control, terms.is_price_known, terms.wariness)
        return Course(self._solved[1], now, content_kwh, self._memory)

    def _terms_at(self, now: float, outlook: Outlook) -> Terms:
        tank, memory, hour = self.tank, self._memory, int(now // HOUR)
        quarters = range(4 * hour, 4 * (hour + len(outlook.load_kw)))
        book = self._prices if int(now // QUARTER) in self._prices else None
        source = quarters, book and book.version
        if self._terms is None or self._terms.source != source:
            self._terms = Terms.of(tank, self._calendar, quarters, book, source)
        peak_kw = memory.peak_kw if tank.peak_charge_per_kw else 0
        peak = Peak(peak_kw, month_span(now, self._calendar.zone)[1] - hour)
        return self._terms._replace(peak=peak, wariness=memory.account.wariness)
