"""What planning a tank would have saved: five ways to run it, in closed loop on a history."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from edgecast.evaluation.savings.period import Period
from edgecast.planning.optimiser import Situation, plan
from edgecast.planning.tank import Tank
from edgecast.planning.tariff import month_hours_left
from edgecast.simulation.tank import Order, Outcome, Thermostat, run_hour

STRATEGIES = "thermostat", "night", "persistence", "edgecast", "perfect"
START_SHARE = 0.5
NIGHT_HOURS = range(6)


@dataclass
class Run:
    """One strategy's hours so far."""

    content_kwh: float
    outcomes: list[Outcome]
    peaks_kw: dict[tuple[int, int], float]  # by year and month
    hours_run: int = 0


@dataclass(frozen=True)
class Result:
    cost: float
    unmet_kwh: float
    outcomes: list[Outcome]


Strategy = Callable[[int, Run], Order]


def compare(
    tank: Tank, period: Period, on_hour: Callable[[int], object] = lambda _: None
) -> dict[str, Result]:
    strategies = {"thermostat": _thermostat(tank), "night": _night(tank, period)}
    strategies |= {name: _planner(tank, period, name) for name in period.expectations}
    is_over = threading.Event()

    def step(n_hours: int) -> None:
        if is_over.is_set():  # as after Ctrl-C
            raise CancelledError
        on_hour(n_hours)

    with ThreadPoolExecutor(len(STRATEGIES)) as threads:  # the solver releases the GIL
        try:
            results = threads.map(
                lambda n: _simulate(tank, period, strategies[n], step), STRATEGIES
            )
            return dict(zip(STRATEGIES, results, strict=True))
        finally:
            is_over.set()


def optimum(tank: Tank, period: Period) -> Result:
    """One plan for the whole period, knowing every load and price. Stages are mostly averaged."""
    content, certain = START_SHARE * tank.capacity, np.zeros(len(period.hours))
    months = [start.month for start in period.starts]
    month_ends = (*(np.flatnonzero(np.diff(months)) + 1).tolist(), len(months))
    situation = Situation(
        period.demand_kw, certain, period.price, period.cop, content, month_ends=month_ends
    )
    whole = plan(tank, situation, seconds=600, worth=_worth(tank, period))
    orders = list(map(Order, whole.output_kw, whole.heater_kw, whole.backup_kw))
    return _simulate(tank, period, lambda t, _: orders[t], lambda _: None)


def _thermostat(tank: Tank) -> Strategy:
    thermostat = Thermostat(tank)
    return lambda _, run: thermostat.order(run.content_kwh)


def _night(tank: Tank, period: Period) -> Strategy:
    return lambda t, _: Order(tank.max_output_kw * (period.starts[t].hour in NIGHT_HOURS))


def _planner(tank: Tank, period: Period, name: str) -> Strategy:
    expected = period.expectations[name]

    def order(t: int, run: Run) -> Order:
        start = period.starts[t]
        situation = Situation(
            *(
                expected.demand_kw[t],
                expected.sigma_kw[t],
                period.expected_price[t],
                expected.cop[t],
            ),
            run.content_kwh,
            is_running=run.hours_run > 0,
            must_run_hours=tank.min_run_hours - run.hours_run if run.hours_run else 0,
            peak_kw=run.peaks_kw.get((start.year, start.month), 0.0),
            month_ends=(month_hours_left(start),),
        )
        made = plan(tank, situation)
        return Order(made.output_kw[0], made.heater_kw[0], made.backup_kw[0])

    return order


def _simulate(
    tank: Tank, period: Period, strategy: Strategy, on_hour: Callable[[int], object]
) -> Result:
    run = Run(START_SHARE * tank.capacity, [], {})
    for t, start in enumerate(period.starts):
        outcome = run_hour(
            tank, run.content_kwh, strategy(t, run), period.demand_kw[t], period.cop[t]
        )
        month = start.year, start.month
        run.outcomes.append(outcome)
        run.content_kwh, run.hours_run = outcome.stored_kwh, (run.hours_run + 1) * outcome.has_run
        run.peaks_kw[month] = max(run.peaks_kw.get(month, 0.0), outcome.electricity_kw)
        on_hour(1)

    cost = (
        period.price @ [outcome.electricity_kw for outcome in run.outcomes]
        + (tank.backup_price or 0) * sum(outcome.backup_kw for outcome in run.outcomes)
        + tank.peak_charge_per_kw * sum(run.peaks_kw.values())
        + _worth(tank, period) * (START_SHARE * tank.capacity - run.content_kwh)
    )
    return Result(
        float(cost), float(sum(outcome.unmet_kw for outcome in run.outcomes)), run.outcomes
    )


def _worth(tank: Tank, period: Period) -> float:
    """Each strategy pays this for a kWh that the tank ends without: the mean cost of making one."""
    return float(np.mean(period.price / period.cop)) / tank.charge_cop_share
