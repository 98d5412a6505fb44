"""What planning has saved: what following would have cost for the same demand, less what was paid.

The comparison is with a twin of the plant that is left to its own control. While nothing leads the
plant it is its own twin, so no error of the model adds up then.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from edgecast.planning import costs
from edgecast.planning.observing.balance import Balance
from edgecast.planning.observing.twin import Run, Twin
from edgecast.planning.rooms.physics import STEADY_FLOW
from edgecast.planning.rounding import tidy
from edgecast.series import stamp

_N_MONTHS = 13
_WEEK_HOURS, _N_WEEKS = 168, 3  # over which a loss makes the planner wary
_MOST_WARINESS = 3
_COST_HOURS = 168  # over which the usual cost of a kWh is taken
# How far off the twin's cost may be, by the number of meters out of heat and electricity.
_DOUBT_BY_METERS = {0: 0.06, 1: 0.04, 2: 0.03}
_COIL_DOUBT = 0.12  # more, as a cylinder's COP goes by where its thermostat sits, which is unknown
_ROOMS_DOUBT = 0.02  # more, as no meter shows what the building would have taken
_PEAK_DOUBT = 0.1  # of a peak


@dataclass
class Sum:
    cost: float = 0.0
    following_cost: float = 0.0
    uncertainty: float = 0.0
    n_hours: float = 0.0

    @property
    def amount(self) -> float:
        return self.following_cost - self.cost

    def add(self, other: "Sum") -> None:
        for name, value in vars(other).items():
            vars(self)[name] += value

    def shown(self, *, is_obeyed: bool) -> dict[str, Any]:
        numbers = self.amount * is_obeyed, self.following_cost, self.uncertainty * is_obeyed
        names = "amount", "following_cost", "uncertainty"
        return dict(zip(names, tidy(np.array(numbers)), strict=True))


@dataclass
class Account:
    since: float | None = None
    is_obeyed: bool = False
    total: Sum = field(default_factory=Sum)
    metered_hours: float = 0.0
    months: dict[str, Sum] = field(default_factory=dict)
    weeks: tuple[Sum, ...] = ()
    wariness: int = 0
    # The highest hours of the last month.
    peak_kw: float = 0.0
    following_peak_kw: float = 0.0
    is_astir: bool = False  # from an order, until the tank is at rest and nears its twin no more
    twin: Twin = field(default_factory=Twin)
    surplus_worth: float = 0.0  # at which the heat is booked that the tank holds over its twin's
    kwh_cost: float = 0.0  # the usual cost of heat or cold

    def book(self, hour: Balance, month: str, *, is_at_rest: bool) -> None:
        """`is_at_rest` says that the machine's own control has been running it for a while."""
        self._open(month)
        self.is_astir |= hour.is_led or hour.is_shifted
        if hour.is_advised and hour.is_credible and np.isfinite(hour.rise).all():
            entry = self._compare(hour, is_at_rest=is_at_rest)
        else:  # what cannot be compared is taken to be the same for both
            self.twin, self.surplus_worth = Twin(), 0.0
            drawn = hour.measured("electricity_kw") + hour.advised("other_kw")
            entry = self._share_peak(hour, hour.mean(drawn) if hour.is_credible else 0.0)
        for running in self.total, self.months[month], self.weeks[-1]:
            running.add(entry)

    def start_again(self, now: float | None) -> None:
        """All that stays is what is known of the plant. It is no longer wary either."""
        vars(self).update(vars(Account(now, self.is_obeyed, is_astir=self.is_astir)))

    def shown(self, now: float) -> dict[str, Any]:
        """The plan's `saved`."""
        is_measured = self.metered_hours > 0.9 * self.total.n_hours
        return {
            "since": stamp(self.since or now),
            **self.total.shown(is_obeyed=self.is_obeyed),
            "basis": "measured" if is_measured else "estimated",
            "obeyed": self.is_obeyed,
            "leads_less": self.wariness > 0,
            "months": [
                {"month": month, **its.shown(is_obeyed=self.is_obeyed)}
                for month, its in self.months.items()
            ],
        }

    def finding(self) -> str | None:
        if not self.wariness:
            return None
        return "planning has cost money over some weeks, so the tank is led only for a larger gain"

    def _open(self, month: str) -> None:
        if month not in self.months:
            self.peak_kw = self.following_peak_kw = 0.0
            self.months = dict([*self.months.items(), (month, Sum())][-_N_MONTHS:])
        if not self.weeks or self.weeks[-1].n_hours >= _WEEK_HOURS:
            self._review_weeks()

    def _compare(self, hour: Balance, *, is_at_rest: bool) -> Sum:
        is_metered = bool(np.isfinite(drawn := hour.measured("electricity_kw")).all())
        self.metered_hours += hour.total_hours * is_metered
        cost = hour.mean(hour.advised("price")) / float(hour.store.cop)
        self.kwh_cost += (cost - self.kwh_cost) / min(self.total.n_hours + 1, _COST_HOURS)

        electricity = drawn if is_metered else hour.electricity_for(hour.made)
        real = twin = Run(electricity, hour.backup_within(hour.made))
        entry = Sum(paid := _paid(hour, real), paid, 0.0, hour.total_hours)
        if self.is_astir:
            twin = self.twin.run(hour.unshifted)
            booked, twin_cost = self.surplus_worth, _paid(hour, twin)
            surplus_kwh = float(hour.unshifted.after[-1]) - (self.twin.content_kwh or 0)
            self.surplus_worth = surplus_kwh * self.kwh_cost
            self.is_astir = not is_at_rest or abs(self.surplus_worth) < abs(booked)
            owed = (
                (twin.unmet_kwh + _warmth_kwh(hour)) * self.kwh_cost + self.surplus_worth - booked
            )
            entry.following_cost = twin_cost + owed
            doubt = _DOUBT_BY_METERS[is_metered + hour.is_heat_metered]
            doubt += _COIL_DOUBT * (hour.tank.is_cylinder and hour.tank.is_heat_pump)
            doubt += _ROOMS_DOUBT * hour.is_shifted
            entry.uncertainty = doubt * abs(twin_cost)
            # No meter tells whether the backup ran, so all that it gains is in doubt.
            backup_kwh = float((real.backup - twin.backup) @ hour.hours)
            entry.uncertainty += abs(backup_kwh * (cost - (hour.tank.backup_price or 0)))
        else:
            self.twin.rest(hour)

        if (known_kw := hour.intervals[0].advice.peak_kw) > (1 + _PEAK_DOUBT) * self.peak_kw:
            entry.add(self._share_peak(hour, known_kw))  # it came about in no hour that is booked
        # A meter that stands still in a surplus tells only the most that the rest can have been.
        rest = (imported := hour.measured("import_kw")) - real.electricity
        other = np.where(imported > 0, rest, np.fmin(rest, hour.advised("other_kw")))
        real_kw, twin_kw = (hour.mean(run.electricity + other) for run in (real, twin))
        if twin is not real:  # the highest of many noisy hours would flatter the plan
            twin_kw -= hour.likely_error_kw / float(hour.store.cop)
        entry.add(self._raise_peaks(hour, real_kw, twin_kw))
        return entry

    def _share_peak(self, hour: Balance, kw: float) -> Sum:
        return self._raise_peaks(hour, kw, kw) if kw > 0 else Sum()

    def _raise_peaks(self, hour: Balance, real_kw: float, twin_kw: float) -> Sum:
        before = np.array([self.peak_kw, self.following_peak_kw])
        peaks, charge = np.maximum(before, [real_kw, twin_kw]), hour.tank.peak_charge_per_kw
        self.peak_kw, self.following_peak_kw = peaks.tolist()
        # Peaks that are the same came about while nothing was led, and so are not in doubt.
        doubts = [min(abs(kw[1] - kw[0]), _PEAK_DOUBT * kw[1]) for kw in (before, peaks)]
        cost, following_cost = (charge * (peaks - before)).tolist()
        return Sum(cost, following_cost, float(charge * (doubts[1] - doubts[0])))

    def _review_weeks(self) -> None:
        weeks, lately, wariness = self.weeks[-_N_WEEKS:], Sum(), self.wariness
        for week in weeks:
            lately.add(week)
        if len(weeks) == _N_WEEKS and self.is_obeyed:
            if lately.amount < -abs(lately.uncertainty):
                wariness = min(wariness + 1, _MOST_WARINESS)
            elif lately.amount >= 0:
                wariness = max(wariness - 1, 0)
        if wariness != self.wariness:  # the next verdict takes weeks of its own
            weeks = ()
        self.weeks, self.wariness = (*weeks, Sum()), wariness


def _warmth_kwh(hour: Balance) -> float:
    """What the building got beyond its twin. It is under zero for a cooler one, which is no saving.

    A flow that stays higher for it counts as the heat that would have cost as much.
    """
    if not hour.is_shifted:
        return 0.0
    tank = hour.tank
    flow_cost = tank.flow_cost(np.array([hour.outdoor])) * STEADY_FLOW * tank.flow_follows_rooms
    flow_kw = hour.unshifted.likely_demand * flow_cost * hour.shifted("mass")
    return float((hour.shift_kw + flow_kw) @ hour.hours)


def _paid(hour: Balance, run: Run) -> float:
    price, solar = hour.advised("price"), np.maximum(-hour.advised("other_kw"), 0)
    rate = costs.hourly_cost(hour.tank, price, solar if solar.any() else None, *run[:2])
    return float(rate @ hour.hours)
