"""Keeps the journal, and has each hour of it learned from and booked once its meters are in."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby

import numpy as np

from edgecast.calendar import Calendar
from edgecast.feeds.tank import TankState
from edgecast.planning import inputs
from edgecast.planning.cylinder.heater import LiveMeters, Meters
from edgecast.planning.cylinder.watch import LEAST_SECONDS, Watch
from edgecast.planning.memory import OVERLAP_SECONDS, Memory
from edgecast.planning.observing.balance import LONGEST_HOURS, Balance
from edgecast.planning.observing.journal import Interval
from edgecast.planning.observing.learning import Learning
from edgecast.planning.observing.lessons.resting import OWN_HOURS
from edgecast.planning.rooms.watch import RoomWatch
from edgecast.planning.safeguards.plausibility import impossibility
from edgecast.planning.tank import Tank
from edgecast.series import DAY, HOUR, QUARTER, Floats

PATIENCE_SECONDS = DAY  # for which an interval waits for its meters
_MOST_INTERVALS = 500
_LEAST_OF_DEMAND, _LEAST_OF_MOST, _NEARLY_ALL = 0.7, 0.03, 0.9  # that a running machine makes


class Observer:
    def __init__(self, sheet: Tank, memory: Memory, calendar: Calendar) -> None:
        self._sheet, self._memory, self._zone = sheet, memory, calendar.zone
        self.journal = memory.journal
        self.learning = Learning(sheet, memory.learned, calendar.zone)
        self.awaits_meters = self.journal.observed is not None
        self.watch = Watch(sheet, memory, calendar) if sheet.is_cylinder else None
        self.rooms = RoomWatch(sheet, memory, self.learning, calendar) if sheet.has_rooms else None
        self.live_meters: LiveMeters | None = None  # of a cylinder
        self.shares_with: Observer | None = None  # of the tank on a cylinder's heat pump

    @property
    def plant(self) -> Tank:
        return self.learning.plant

    @property
    def last_call(self) -> float:
        return self._memory.last_call

    @property
    def counts_since(self) -> tuple[float | None, float]:
        """The saving, and the evidence."""
        return self._memory.account.since, self._memory.learned.since

    def observe(
        self,
        now: float,
        state: TankState | None,
        outdoor: float | None,
        heat_kw: float | None,
        electricity_kw: float | None,
    ) -> float:
        """With meters that are read just now."""
        journal, self.awaits_meters = self.journal, True
        if self.watch and now > self.watch.layers.time:
            is_in_step = self.watch.layers.time == journal.observed or state is None
            meters = Meters(heat_kw, electricity_kw) if is_in_step else Meters()
            self._watch_cylinder(now, self._believed(now, state), meters)
        self._pass_time(now, state)
        journal.turn(now)
        journal.note_outdoor(outdoor, is_measured=True)
        since, journal.observed = journal.observed, now
        if since == now:
            return math.nan
        intervals = [one for one in journal.closed if since is not None and one.start >= since]
        # On a first call nothing is known of the tank, which leaves the meter's own value.
        intervals = intervals or [Interval(now - 1, now, outdoor=outdoor)]
        self.meter(intervals, heat_kw, electricity_kw)
        demand_kw = self.demand_kw(intervals)
        self.settle(since or 0.0)  # the site's import since then comes with the next look
        return demand_kw

    def look(
        self,
        now: float,
        state: TankState | None,
        outdoor: float = math.nan,
        import_kw: float | None = None,
    ) -> None:
        """Bring the journal up to now. `import_kw` is the site's since the last setpoint."""
        journal = self.journal
        if self.watch:
            self._look_at_cylinder(now, self._believed(now, state))
        self._pass_time(now, state)
        if journal.is_turn_due(now):
            journal.turn(now)
        journal.note_outdoor(None if math.isnan(outdoor) else outdoor)
        if import_kw is not None:
            journal.note_import(import_kw, self._memory.time, now)
        self.settle(max(now - PATIENCE_SECONDS * self.awaits_meters, journal.observed or 0.0))

    def meter(
        self, intervals: Sequence[Interval], heat_kw: float | None, electricity_kw: float | None
    ) -> None:
        """Note the meters' means over some intervals that follow each other.

        When the machine ran within them is told by the other meter, or else by the tank.
        """
        is_made = self.plant.meter_side == "machine"
        if is_made:
            heat_kw = self._own_kw(heat_kw, intervals, "tap_made_kwh")
        electricity_kw = self._own_kw(electricity_kw, intervals, "tap_electricity_kwh")
        heat_shares = electricity_shares = np.ones(len(intervals))
        if len(intervals) > 1 and (is_made or electricity_kw is not None):
            balance = Balance(self.plant, intervals)
            made = _likely_made(balance, heat_kw if is_made else None, electricity_kw)
            heat_shares = _shares(balance, made) if is_made else heat_shares
            electricity_shares = _shares(balance, balance.electricity_for(made))
            for interval, is_unknown in zip(intervals, np.isnan(balance.demand), strict=True):
                interval.is_spread |= bool(is_unknown) and balance.total_hours > LONGEST_HOURS
        is_coarse = intervals[-1].end - intervals[0].start > LONGEST_HOURS * HOUR
        for row, interval in enumerate(intervals):
            interval.is_coarse |= is_coarse
            if heat_kw is not None:
                setattr(
                    interval,
                    "made_kw" if is_made else "taken_kw",
                    heat_kw * float(heat_shares[row]),
                )
            if electricity_kw is not None:
                interval.electricity_kw = electricity_kw * float(electricity_shares[row])

    def demand_kw(self, intervals: Sequence[Interval]) -> float:
        """The unshifted building's mean, which is NaN if any part of it is unknown."""
        balances = [Balance(self.plant, hour) for hour in by_hour(intervals)]
        kwh = sum((one.demand - one.shift_kw) @ one.hours for one in balances)
        return float(kwh / sum(balance.total_hours for balance in balances))

    def settle(self, until: float) -> None:
        """Take the whole hours up to a time out of the journal."""
        journal, memory, account = self.journal, self._memory, self._memory.account
        if not journal.running:
            return
        last_hour = min(int(until // HOUR), journal.running.hour - 1)
        if len(journal.closed) >= _MOST_INTERVALS:
            last_hour += 1
        if not journal.closed or journal.closed[0].hour > last_hour:
            return
        hours = by_hour(one for one in journal.closed if one.hour <= last_hour)
        journal.closed = tuple(one for one in journal.closed if one.hour > last_hour)
        for intervals in hours:
            start, before = intervals[0].start, self.plant
            hour = self._learn(intervals)
            account.is_obeyed |= memory.obedience.has_passed
            account.is_obeyed |= bool(self.rooms and self.rooms.response.is_known)
            if hour.is_advised and not (account.since and self._may_be_obeyed):
                account.start_again(start)
            if start >= (account.since or math.inf):
                hour = hour if self.plant is before else Balance(self.plant, intervals)
                month = f"{datetime.fromtimestamp(start, self._zone):%Y-%m}"
                # A cylinder is never at rest, as each draw moves it far.
                is_at_rest = memory.learned.n_own_hours >= OWN_HOURS and not self.watch
                account.book(hour, month, is_at_rest=is_at_rest and not hour.is_shifted)

    def relearn(self, intervals: Iterable[Interval]) -> None:
        """From stored evidence, if nothing has been learned for the tank's present keys."""
        if not self._memory.learned.n_hours:
            for _, hour in groupby(intervals, lambda one: one.hour):
                self._learn(list(hour))

    @property
    def _may_be_obeyed(self) -> bool:
        return self._memory.account.is_obeyed or not self._memory.obedience.has_failed

    def _pass_time(self, now: float, state: TankState | None) -> None:
        journal, memory, tank = self.journal, self._memory, self.plant
        if self.rooms:
            self.rooms.pass_time(now)
        if running := journal.running:
            seconds = max(min(now, memory.valid_until) - running.end, 0)
            rate = memory.expected.content_rate / HOUR / inputs.kwh_per_unit(tank, journal.quantity)
            journal.heed(memory.advice, seconds, rate)
            running.end = now
        journal.is_blind = not (state and self._is_believed(state))
        if self.watch:
            journal.is_blind &= now >= self.watch.known_until()
            if not journal.is_blind and (level := self.watch.level) is not None:
                journal.report(min(self.watch.layers.time, now), "temperature", level)
            else:
                journal.is_blind = True
        elif state and not journal.is_blind:
            journal.report(min(state.time or now, now), state.quantity, inputs.level(tank, state))
            if running and state.quantity == "temperature":
                running.n_sensors = len(state.values)

    def _believed(self, now: float, state: TankState | None) -> TankState | None:
        """A cylinder's state, which is also noted."""
        if not (self.watch and state and self._is_believed(state)):
            return None
        self.watch.take_report(min(state.time or now, now), state)
        return state

    def _look_at_cylinder(self, now: float, state: TankState | None) -> None:
        """On a new state, or with no sensor on a new reading. `observe` has the better evidence."""
        assert self.watch
        layers, observed = self.watch.layers, self.journal.observed or -math.inf
        live = self.live_meters
        read_until = live.read_until() if live else 0.0
        time = min((state.time or now) if state else read_until, now)
        is_awaited = layers.time == observed > now - QUARTER - OVERLAP_SECONDS
        if time >= layers.time + LEAST_SECONDS and not is_awaited:
            start = layers.time if layers.reaches(time) else time - LEAST_SECONDS
            self._watch_cylinder(time, state, live.between(start, time) if live else Meters())

    def _watch_cylinder(self, time: float, state: TankState | None, meters: Meters) -> None:
        assert self.watch
        served = self.watch.look(time, state.values if state else [], meters, self.journal.outdoor)
        if served:
            self.journal.note_served(*served)
        if served and (other := self.shares_with):
            # A heat meter that is the other tank's alone lies after the valve.
            is_common = other.plant.meter == self._sheet.meter
            other.journal.note_served(*served._replace(made_kwh=served.made_kwh * is_common))

    def _own_kw(self, kw: float | None, intervals: Sequence[Interval], name: str) -> float | None:
        """This tank's part of a meter on a machine that may be shared."""
        if kw is None or (self._sheet.is_cylinder and not self._sheet.shared_with):
            return kw
        seconds = sum(one.end - one.start for one in intervals)
        tap_kw: float = min(sum(getattr(one, name) for one in intervals) * HOUR / seconds, kw)
        return tap_kw if self._sheet.shared_with else kw - tap_kw

    def _is_believed(self, state: TankState) -> bool:
        return not (self._memory.stillness.finding() or impossibility(self._sheet, state))

    def _learn(self, intervals: list[Interval]) -> Balance:
        hour, learned = Balance(self.plant, intervals), self._memory.learned
        learned.n_own_hours = (learned.n_own_hours + 1) * _is_under_own_control(hour)
        self.learning.take(hour, learned.n_own_hours)
        return hour


def by_hour(intervals: Iterable[Interval]) -> list[list[Interval]]:
    return [list(hour) for _, hour in groupby(intervals, lambda one: one.hour)]


def _is_under_own_control(hour: Balance) -> bool:
    """Whether the machine ran as it chose, and neither let the tank run down nor fell short."""
    made, demand = hour.mean(hour.made), hour.mean(hour.likely_demand)
    if hour.is_led and made < 2 * hour.advised("output_kw").max():
        return False  # with more than that, it has stepped in against an order to rest
    most = float(hour.store.steps.most)
    least = max(_LEAST_OF_DEMAND * demand, _LEAST_OF_MOST * most)  # not one that is switched off
    return least < made < _NEARLY_ALL * most and not hour.advised("blocked").any()


def _likely_made(balance: Balance, made_kw: float | None, electricity_kw: float | None) -> Floats:
    """By interval, from a mean. Where no meter has told it yet, the demand is taken to be even."""
    if made_kw is None:
        made_kw = balance.mean(balance.made_of(np.full(len(balance.hours), electricity_kw or 0.0)))
    charge = np.nan_to_num(balance.charge)
    demand = np.where(np.isnan(balance.demand), made_kw - balance.mean(charge), balance.demand)
    return np.asarray(np.maximum(demand + charge, 0))


def _shares(balance: Balance, kw: Floats) -> Floats:
    return kw / mean if (mean := balance.mean(kw)) > 0 else np.ones(len(kw))
