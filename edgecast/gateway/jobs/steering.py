"""When a tank is planned, and from what. The planner decides the rest, and whether to fall back."""

import logging
import math
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from edgecast.calendar import MAX_CLOSED_DAYS
from edgecast.errors import InputError
from edgecast.feeds.tank import TankState, parse_boost
from edgecast.forecast.pipeline import Forecast
from edgecast.forecast.settings import HORIZON
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.common.events import Message
from edgecast.gateway.common.timekeeping import Step
from edgecast.gateway.config import Config
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.inputs.closed import ClosedInput
from edgecast.gateway.inputs.cylinder_meters import CylinderMeters
from edgecast.gateway.inputs.metering import Metering
from edgecast.gateway.inputs.prices import PriceInput
from edgecast.gateway.inputs.room import RoomInput
from edgecast.gateway.inputs.tank_state import TankInput
from edgecast.gateway.inputs.weather import WeatherInput
from edgecast.gateway.jobs.forecasting import SENSOR_FAULTS, Forecasting
from edgecast.gateway.jobs.grid import Grid
from edgecast.gateway.jobs.hindsight import Hindsight
from edgecast.gateway.jobs.hindsight.demand import DemandHistory
from edgecast.planning.inputs import NO_TANK
from edgecast.planning.memory import OVERLAP_SECONDS
from edgecast.planning.observing.observer import PATIENCE_SECONDS
from edgecast.planning.planner import Planner
from edgecast.planning.safeguards.switching import HOLD_SECONDS
from edgecast.series import HOUR, QUARTER, stamp, to_datetime
from edgecast.store import state
from edgecast.store.database import Change, Database

_ALARMS = {  # by the reason to fall back, or by the planner's finding
    "no_prices": "prices_stale",
    "no_tank_state": "tank_stale",
    "solver": "plan_failed",
    "tank_implausible": "tank_implausible",
    "tank_stuck": "tank_stuck",
    "no_outdoor_temperature": "outdoor_unknown",
    "no_answer": "not_obeyed",
    "cop_fallen": "cop_fallen",
    "losing_money": "losing_money",
    "hygiene_overdue": "hygiene_overdue",
    "hygiene_unreachable": "hygiene_unreachable",
    "no_room_temperature": "room_sensor",
    "rooms_no_answer": "rooms_not_obeyed",
}
_SHORTFALL_SHARE = 0.05  # of the capacity
# These parts of the memory change only by the hour, so notes of their own spare the SD card.
_SLOW_PARTS = "learned", "account"

log = logging.getLogger(__name__)


class Steering:
    def __init__(
        self,
        config: Config,
        tank: SiteTank,
        forecasting: Forecasting,
        weather: WeatherInput,
        prices: PriceInput,
        closed: ClosedInput,
        grid: Grid,
        meterings: dict[str, Metering],
        demand: DemandHistory | None,
        database: Database,
        publish: Callable[..., None],
    ) -> None:
        self.tank, self.input = tank, TankInput(tank, database)
        self.room = RoomInput(tank, database) if tank.has_rooms else None
        self._profile = "heat" if demand else config.series_of(tank).settings.profile
        self._forecasting, self._weather = forecasting, weather
        self._prices, self._grid, self._publish = prices, grid, publish
        self._planner = _resumed(config, tank, database)
        observer = self._observer = self._planner.observer
        if tank.is_cylinder:
            observer.live_meters = CylinderMeters(config, tank, meterings)
        self._closed, self._closed_days = closed, frozenset[date]()
        self._earlier: Sequence[Steering] = ()
        self._n_plans = 0
        self._hindsight = Hindsight(config, tank, observer, meterings, demand, database)
        for warning in tank.warnings():
            log.warning("%s.", warning, extra={"kind": warning})
        self._inputs: Hashable = None
        self._priced: Hashable = None
        self._reasons: list[str] = []
        self._unmet_kwh = 0.0
        self._failure = -math.inf, ""  # the last of observing, with its time
        self._was_told = False
        self._review_at = math.inf  # when a setting that is held may change
        self._planned_at = observer.last_call
        self._stored = self._counted

    @property
    def has_news(self) -> bool:
        """What a safeguard counts is stored at once, so that it outlasts a power cut."""
        return self._stored != self._counted or self._was_told or self._hindsight.has_news

    @property
    def counts_since(self) -> dict[str, str | None]:
        times = zip(("saving_since", "learning_since"), self._observer.counts_since, strict=True)
        return {name: stamp(time) if time else None for name, time in times}

    def yield_to(self, earlier: Sequence["Steering"]) -> None:
        self._earlier = earlier
        self._planner.yield_to(*(one._planner for one in earlier))

    def look_back(self, now: float, revision: int) -> None:
        """Keep the journal, with a clock that is sound."""
        self._mind_the_clock(now)
        self._pass_on_closed_days()
        try:
            self._pass_on_room(now)
            self._observer.look(now, self._tank_state(now))
            self._hindsight.catch_up(now, revision)
        except Exception as error:
            log.exception("observing %s failed", self.tank.id, extra={"kind": self.tank.id})
            self._failure = now, repr(error)
            self._observer.journal.forget_times()

    def next_review(self, now: float) -> float:
        times = self._known_until, self._review_at, now - now % QUARTER + QUARTER
        return min(time for time in times if time > now)

    def is_due(self, now: float, is_clock_sound: bool) -> bool:
        issue = self._forecasting.latest
        if issue and issue.hour == now // HOUR - 1 and now % HOUR < OVERLAP_SECONDS:
            return False  # this hour's forecast is on its way
        return now >= self._review_at or self._inputs != self._inputs_at(now, is_clock_sound)

    def advise(self, now: float, is_clock_sound: bool) -> None:
        self._inputs = self._inputs_at(now, is_clock_sound)
        try:
            setpoint = self._update(now, is_clock_sound)
            if plan := self._planner.plan():
                plan["past"] = self._hindsight.past(now)
        except Exception:
            log.exception("planning %s failed", self.tank.id, extra={"kind": self.tank.id})
            setpoint, plan = self._planner.fall_back(to_datetime(now), ["solver"]), None
        self._tell(now, setpoint, plan)

    def stop(self, now: float) -> None:
        self._tell(now, self._planner.fall_back(to_datetime(now), ["stopped"]), None)

    def reset(self, what: Any, now: float) -> None:
        self._observer.look(max(now, self._planned_at), self._tank_state(now))
        self._planner.reset(what)
        self._inputs, self._was_told = None, True

    def take_boost(self, message: Message, now: float) -> None:
        if not message.retained:  # it would heat again on each connection
            self._planner.boost(parse_boost(message.payload))
            self._inputs, self._was_told = None, True

    def redate(self, step: Step) -> list[Change]:
        changes = self._hindsight.redate(step)
        self._shift_clock(step.seconds)
        return changes

    def changes(self) -> list[Change]:
        self._stored, self._was_told = self._counted, False
        memory, tank = self._planner.memory, self.tank
        memory["journal"]["closed"] = self._hindsight.running_hour()
        slow = [state.put_note(f"{part}/{tank.id}", memory.pop(part)) for part in _SLOW_PARTS]
        # The two notes that change all the time come first, and so share a page.
        changes = [*self.input.changes(), state.put_note(f"advice/{tank.id}", memory), *slow]
        changes += self.room.changes() if self.room else []
        return changes + self._hindsight.changes() + self._grid.changes()

    def alarms(self, now: float) -> Alarms:
        for cause in _ALARMS.keys() & {*self._reasons, *self._planner.findings}:
            detail = self.input.error if cause == "no_tank_state" else None
            if cause == "no_tank_state" and self.tank.may_lack_state and not self.input.time:
                detail = detail or "it has no sensor, and no reading comes of its heater's meter"
            detail = detail or self._planner.findings.get(cause)
            yield Alarm(_ALARMS[cause], self.tank.id, detail or "the local thermostat is in charge")
        if 0 <= now - self._failure[0] < PATIENCE_SECONDS:  # the next may take so long to come
            yield Alarm("observing_failed", self.tank.id, self._failure[1])
        if self.tank.has_store and self._unmet_kwh > _SHORTFALL_SHARE * self.tank.capacity:
            yield Alarm(
                "shortfall", self.tank.id, f"the plan leaves {self._unmet_kwh:.3g} kWh unmet"
            )

    def _update(self, now: float, is_clock_sound: bool) -> dict[str, Any]:
        planner, time, issue = self._planner, to_datetime(now), self._forecasting.latest
        forecast = issue.forecast if issue and issue.hour == now // HOUR else None
        if is_clock_sound:
            self._mind_the_clock(now)
        self._pass_on_prices(now)
        self._pass_on_closed_days()
        self._pass_on_room(now)
        tank_state = self._tank_state(now)
        lacks_forecast = not (forecast or self.tank.is_cylinder)  # which knows its own usual draws
        if doubts := ["no_forecast"] * lacks_forecast + ["clock"] * (not is_clock_sound):
            return planner.update(time, tank_state, None, doubts=doubts)
        outlook = self._outlook(now, forecast) if forecast else {"load_kw": np.zeros(HORIZON)}
        grid = self._grid.outlook(now, len(outlook["load_kw"]))
        return planner.update(time, tank_state, **outlook, **grid)

    def _tank_state(self, now: float) -> TankState | None:
        if not self.tank.has_store:
            return NO_TANK
        return self.input.state if self.input.is_fresh(now) else None

    def _shift_clock(self, seconds: float) -> None:
        """A step of the clock is no time that the machine has rested."""
        self._planner.shift_clock(seconds)
        self._planned_at += seconds

    def _mind_the_clock(self, now: float) -> None:
        if now < self._planned_at:  # it was adjusted, or set back before this start
            self._shift_clock(now - self._planned_at)
        self._planned_at = now

    def _pass_on_prices(self, now: float) -> None:
        if self._priced != (priced := (self._prices.version, now // HOUR)):
            self._priced = priced
            with suppress(InputError):  # a clock that was never set is outside its years
                self._planner.add_prices(*self._prices.around(now))

    def _pass_on_room(self, now: float) -> None:
        if self.room and self._observer.rooms:
            self._observer.rooms.report(now, self.room.at(now))

    def _pass_on_closed_days(self) -> None:
        if self._closed_days is not self._closed.days:
            self._closed_days = self._closed.days
            self._planner.set_closed(sorted(self._closed_days)[-MAX_CLOSED_DAYS:])

    def _outlook(self, now: float, forecast: Forecast) -> dict[str, Any]:
        """As arguments of Planner.update."""
        outdoor = forecast.temperature[0]
        per_kw = self.tank.demand_per_kw(self._profile, outdoor)
        # The forecaster makes up the weather that it lacks, which is no ground for a heating curve.
        is_sensor_sound = not any(forecast.flags.get(flag, [False])[0] for flag in SENSOR_FAULTS)
        if self.tank.has_heating_curve and not self._weather.knows_outdoor(now, is_sensor_sound):
            outdoor = np.full(outdoor.shape, np.nan)
        return {
            "load_kw": forecast.load_kw[0] * per_kw,
            "quantiles": forecast.quantiles[0] * per_kw[:, None],
            "temperature": outdoor,
        }

    def _tell(self, now: float, setpoint: dict[str, Any], plan: dict[str, Any] | None) -> None:
        self._reasons, self._unmet_kwh = setpoint["reasons"], plan["unmet_kwh"] if plan else 0.0
        held_until = self._planner.switching.since + HOLD_SECONDS
        self._review_at = held_until if plan and held_until > now else math.inf
        self._n_plans += 1
        taken_kw = self._planner.sharing.taken_kw
        self._grid.note(now, setpoint["electricity_kw"] + taken_kw if plan else None)
        setpoint["state_time"] = None if self.input.time is None else stamp(self.input.time)
        if plan and self.tank.has_store:
            setpoint["valid_until"] = min(setpoint["valid_until"], stamp(self._known_until))
        if plan:
            self._publish(plan, "plan", self.tank.id)
        self._publish(setpoint, "setpoint", self.tank.id)

    @property
    def _known_until(self) -> float:
        """By the state, or by the heater's meter where there is no sensor."""
        watch = self._observer.watch
        return max(self.input.fresh_until, watch.known_until() if watch else 0.0)

    @property
    def _counted(self) -> Hashable:
        """With a power, only blocks are counted, which spares the SD card the other changes."""
        switching, rooms = self._planner.switching, self._observer.rooms
        counted = switching.blocks if self.tank.control == "power" else switching.changes
        return counted, rooms and rooms.warmth.switching.changes

    def _inputs_at(self, now: float, is_clock_sound: bool) -> Hashable:
        tank = self.input.time, self.input.version, self.input.is_fresh(now)
        room = self.room and self.room.at(now)  # whose temperature can wait for the quarter-hour
        earlier = [one._n_plans for one in self._earlier if self._planner.sharing.is_needed]
        versions = self._forecasting.version, self._prices.version, self._grid.version
        return (
            now // QUARTER,
            versions,
            tank,
            room and (room.setting,),
            now < self._known_until,
            tuple(earlier),
            is_clock_sound,
        )


def _resumed(config: Config, tank: SiteTank, database: Database) -> Planner:
    """A note that is garbled is no note, and costs none of the others."""
    make = partial(Planner, tank, timezone=config.site.timezone, country=config.site.country)
    memory: dict[str, Any] = {}
    for part in "advice", *_SLOW_PARTS:
        note = state.read_note(database, f"{part}/{tank.id}")
        if isinstance(note, dict):
            with suppress(InputError):
                memory = make(memory=memory | (note if part == "advice" else {part: note})).memory
    return make(memory=memory)
