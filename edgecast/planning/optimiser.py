"""Economic MPC: the cheapest way to run a tank over the forecast. There is always a plan."""

from dataclasses import dataclass, replace

import numpy as np

from edgecast.planning.program import Program, Term
from edgecast.planning.reserve import Reserve, reserve
from edgecast.planning.tank import Tank
from edgecast.series import Booleans, Floats, Integers

TIME_LIMIT_SECONDS = 0.8
INTEGER_HOURS = 10  # stages and minimum power hold exactly in these; later hours are averages

# Penalties for each kWh, in units of the dearest kWh in the plan.
UNMET, BELOW_NEEDED, BELOW_WANTED = 200.0, 2.0, 0.03
BROKEN_RUN = 10.0  # for each hour cut from a minimum run, and each kW of the machine
_MONTH_HOURS = 730
_WEAR = 1e-4  # on what passes through the tank, so that a tie never cycles it


@dataclass(frozen=True)
class Situation:
    """What is known when a plan is made. Each array has a value for every hour ahead."""

    demand_kw: Floats
    sigma_kw: Floats  # the standard deviation of its forecast
    price: Floats  # per kWh of electricity, tariffs included
    cop: Floats
    content_kwh: float
    first_hour_left: float = 1.0
    is_running: bool = False
    must_run_hours: int = 0  # what is left of a minimum run, the first hour included
    peak_kw: float = 0.0  # this month's so far
    month_ends: tuple[float, ...] = (730.0,)  # in hours from the first hour's start


@dataclass(frozen=True)
class Plan:
    output_kw: Floats  # heat or cold from the machine
    heater_kw: Floats
    backup_kw: Floats
    unmet_kw: Floats
    charge_kw: Floats  # into the tank; negative is out of it
    electricity_kw: Floats
    content_kwh: Floats  # at the end of each hour
    reserve_kwh: Floats
    is_optimised: bool = True  # or else the solver gave nothing in time, and it follows the demand


def plan(
    tank: Tank,
    situation: Situation,
    seconds: float = TIME_LIMIT_SECONDS,
    worth: float | None = None,
) -> Plan:
    """`worth` is that of a kWh left in the tank at the end, if not its usual value."""
    situation = replace(situation, content_kwh=min(max(situation.content_kwh, 0), tank.capacity))
    kept = reserve(tank, situation.demand_kw, situation.sigma_kw)
    worth = end_value(tank, situation) if worth is None else worth
    return _Problem(tank, situation, kept, worth).solve(seconds) or _follow_demand(
        tank, situation, kept
    )


def end_value(tank: Tank, situation: Situation) -> float:
    """What a kWh left in the tank is worth: the cost of one in the last day's cheap hours."""
    costs = np.sort((situation.price / situation.cop)[-24:])
    value = max(float(costs[len(costs) // 4]), 0.0) / tank.charge_cop_share
    return value if tank.backup_price is None else min(value, tank.backup_price)


class _Problem:
    """Powers are in units of the machine's output and money in the dearest kWh, at any scale."""

    def __init__(self, tank: Tank, situation: Situation, kept: Reserve, worth: float) -> None:
        self.tank, self.situation, self.kept = tank, situation, kept
        self.unit = tank.max_output_kw
        self.program = Program(n_hours := len(situation.demand_kw))
        self.is_first = np.arange(n_hours) == 0
        self.hours = np.where(self.is_first, situation.first_hour_left, 1.0)
        self.demand, self.start = situation.demand_kw / self.unit, situation.content_kwh / self.unit

        worst_cop = min(situation.cop.min() * tank.ice_cop_share, 1.0 if tank.heater_kw else np.inf)
        dearest = float(np.abs(situation.price).max() / worst_cop)
        self.money = max(dearest, tank.backup_price or 0) or 1.0
        # The most that serving a kWh can cost, with the peak that it may set.
        self.unavoidable = 1 + tank.peak_charge_per_kw / worst_cop / self.money

        self._add_flows()
        self._add_content(worth)
        if tank.lowest_output_kw:
            self._add_switching()
        if tank.peak_charge_per_kw:
            self._add_peak()

    def solve(self, seconds: float) -> Plan | None:
        solution = self.program.solve(seconds)
        if solution is None:
            return None

        def kw(*terms: Term) -> Floats:
            return np.asarray(self.unit * sum(factor * solution[which] for factor, which in terms))

        return Plan(
            output_kw=kw(*self.output),
            heater_kw=kw((1, self.heater)),
            backup_kw=kw((1, self.backup)),
            unmet_kw=kw((1, self.unmet)),
            charge_kw=kw(*self.charge),
            electricity_kw=kw(*self.electricity),
            content_kwh=kw((1, self.content)),
            reserve_kwh=self.kept.wanted,
        )

    def _flow(self, high: float | Floats, price: float | Floats, penalty: float = 0.0) -> Integers:
        if np.ndim(high) == 0 and high == 0:
            return self.program.zero
        return self.program.variables(high, (price / self.money + penalty) * self.hours)

    def _add_flows(self) -> None:
        tank, price, cop = self.tank, self.situation.price, self.situation.cop
        has_backup = tank.backup_price is not None
        self.heater = self._flow(tank.heater_kw / self.unit, price)
        self.backup = self._flow(self.demand if has_backup else 0, tank.backup_price or 0)
        self.unmet = self._flow(0 if has_backup else self.demand, 0, UNMET * self.unavoidable)
        direct = self._flow(1, price / cop)
        others: list[Term] = [
            (1, self.heater),
            (1, self.backup),
            (1, self.unmet),
        ]
        self.electricity: list[Term] = [(1 / cop, direct), (1, self.heater)]
        self.output: list[Term] = [(1, direct)]
        self.duty: list[Term] = [(1, direct)]  # the share of the machine in use
        if tank.kind == "ice":
            self._add_ice([(1, direct), *others])
        else:
            net = self.program.variables(low=-np.inf)
            self.program.require((1, direct), *others, (-1, net), low=self.demand, high=self.demand)
            self.charge: list[Term] = [(1, net)]

    def _add_ice(self, supply: list[Term]) -> None:
        tank, program, price = self.tank, self.program, self.situation.price
        ice_cop = self.situation.cop * tank.ice_cop_share
        self.freeze = self._flow(tank.ice_output_share, price / ice_cop, _WEAR)
        # Freezing and melting at once wastes power. That pays at a negative price, and is a way to
        # fill a stage. So the first hours must choose, and later ones pay back what it would gain.
        must_choose = self._is_exact() & ((price < 0) | bool(tank.lowest_output_kw))
        gain = np.maximum(-price, 0) * (1 / ice_cop - 1 / self.situation.cop)
        self.melt = self._flow(self.demand, gain * ~must_choose, _WEAR)
        self.charge = [(1, self.freeze), (-1, self.melt)]
        self.output.append((1, self.freeze))
        self.duty.append((1 / tank.ice_output_share, self.freeze))
        self.electricity.append((1 / ice_cop, self.freeze))
        program.require(*supply, (1, self.melt), low=self.demand, high=self.demand)
        program.require(*self.duty, high=1)
        if must_choose.any():
            is_freezing = program.variables(high=1, is_integer=must_choose)
            program.require((1, self.freeze), (-tank.ice_output_share, is_freezing), high=0)
            program.require((1, self.melt), (self.demand, is_freezing), high=self.demand)

    def _add_content(self, worth: float) -> None:
        tank, program, start = self.tank, self.program, self.start * self.is_first
        at_end = worth / self.money * self.is_first[::-1]
        self.content = program.variables(tank.capacity / self.unit, -at_end)
        before, retained = program.earlier(self.content), (1 - tank.loss_per_hour) ** self.hours
        flows = [(factor * -self.hours, flow) for factor, flow in self.charge]
        carried = retained * start
        program.require((1, self.content), (-retained, before), *flows, low=carried, high=carried)
        if tank.kind == "ice":
            for flow, line in (self.freeze, tank.charge_line), (self.melt, tank.melt_line):
                when_empty, per_kwh = line
                limit = when_empty / self.unit + per_kwh * start
                program.require((1, flow), (-per_kwh, before), high=limit)
        if self.kept.wanted.any():
            needed, wanted = self.kept.needed / self.unit, self.kept.wanted / self.unit
            below_wanted = program.variables(wanted - needed, BELOW_WANTED * self.hours)
            below_needed = program.variables(needed, BELOW_NEEDED * self.hours)
            program.require((1, self.content), (1, below_wanted), (1, below_needed), low=wanted)

    def _is_exact(self) -> Booleans:
        return np.arange(self.program.n_hours) < INTEGER_HOURS

    def _add_switching(self) -> None:
        tank, program, situation = self.tank, self.program, self.situation
        must_run = np.arange(program.n_hours) < situation.must_run_hours
        # A run that has begun is broken off only when there is nowhere left to put its output.
        is_on = program.variables(
            high=1, cost=-BROKEN_RUN * self.unavoidable * must_run, is_integer=self._is_exact()
        )
        if tank.stages_kw:
            stages = [
                (kw / self.unit, program.variables(1, is_integer=self._is_exact()))
                for kw in tank.stages_kw
            ]
            program.require(*((1, stage) for _, stage in stages), (-1, is_on), low=0, high=0)
            program.require(
                *self.duty, *((-share, stage) for share, stage in stages), low=0, high=0
            )
        else:
            program.require(*self.duty, (-1, is_on), high=0)
            program.require(*self.duty, (-tank.min_output_kw / self.unit, is_on), low=0)
        if tank.min_run_hours > 1:
            starts, was_on = program.variables(high=1), self.is_first * float(situation.is_running)
            program.require((1, is_on), (-1, program.earlier(is_on)), (-1, starts), high=was_on)
            recent = [(1, program.earlier(starts, n)) for n in range(tank.min_run_hours)]
            program.require(*recent, (-1, is_on), high=0)

    def _add_peak(self) -> None:
        """A month's peak, once raised, is of use to the month's end. The plan bears its share."""
        n_hours, situation = self.program.n_hours, self.situation
        ends = np.array([*situation.month_ends, situation.month_ends[-1] + _MONTH_HOURS])
        month = np.searchsorted(ends, np.arange(n_hours), side="right")
        first = np.searchsorted(month, month)  # each month has the variable of its first hour
        share = np.minimum(np.bincount(month)[month] / np.diff(ends, prepend=0)[month], 1)
        price = self.tank.peak_charge_per_kw * share * (first == np.arange(n_hours))
        rise = self.program.variables(cost=price / self.money)
        limit = situation.peak_kw / self.unit * (month == 0)
        self.program.require(*self.electricity, (-1, rise[first]), high=limit)


def _follow_demand(tank: Tank, situation: Situation, kept: Reserve) -> Plan:
    demand, nothing = situation.demand_kw, np.zeros(len(situation.demand_kw))
    output = np.minimum(demand, tank.max_output_kw)
    heater = np.minimum(demand - output, tank.heater_kw)
    rest = demand - output - heater
    backup, unmet = (nothing, rest) if tank.backup_price is None else (rest, nothing)
    elapsed = situation.first_hour_left + np.arange(len(demand), dtype=float)
    content = situation.content_kwh * np.power(1 - tank.loss_per_hour, elapsed)
    electricity = output / situation.cop + heater
    return Plan(output, heater, backup, unmet, nothing, electricity, content, kept.wanted, False)
