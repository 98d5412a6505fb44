"""What planning a tank would have saved: several ways to run it, in closed loop on a history."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from edgecast.evaluation.compare_workers import on_all_cores
from edgecast.evaluation.savings import strategies
from edgecast.evaluation.savings.foresight import Foresight
from edgecast.evaluation.savings.period import Period
from edgecast.planning.tank import Tank
from edgecast.series import Floats
from edgecast.simulation.bill import monthly_costs
from edgecast.simulation.tank import Record, SimulatedTank

LABELS = {
    "following": "following the load",
    "thermostat": "thermostat",
    "night": "fixed night charge",
    "persistence": "plan on yesterday's load",
    "edgecast": "plan on edgecast's forecast",
    "perfect": "plan on the true load",
    "optimum": "best with hindsight",
}
_RULES = {
    "following": strategies.following,
    "thermostat": strategies.thermostat,
    "night": strategies.night,
}
_HOURS_WORTH_A_PROCESS = 1000


@dataclass(frozen=True)
class Result:
    record: Record
    monthly_costs: Floats

    @property
    def cost(self) -> float:
        return float(self.monthly_costs.sum())

    @property
    def unmet_kwh(self) -> float:
        return float(self.record.unmet_kw.sum() / 4)

    @property
    def starts_a_day(self) -> float:
        return float(96 * self.record.n_starts.mean())


Case = tuple[str, float]  # a strategy, and the tank's size against the given one


def simulate_all(
    tank: Tank, period: Period, foresights: Mapping[str, Foresight], cases: list[Case]
) -> Iterator[tuple[Case, Result]]:
    """Gives each case as it ends. The longest start first, so that the cores end together."""
    jobs: list[tuple[Case, Callable[[], Result]]] = [
        ((name, size), partial(simulate, resized(tank, size), period, foresights.get(name, name)))
        for name, size in sorted(cases, key=lambda case: (case[0] in _RULES, case[0] != "optimum"))
    ]
    if len(period.hours) < _HOURS_WORTH_A_PROCESS:
        return ((case, job()) for case, job in jobs)
    return ((case, future.result()) for case, future in on_all_cores(jobs))


def simulate(tank: Tank, period: Period, way: Foresight | str) -> Result:
    """By the planner with a foresight, or by the rule of a name."""
    strategy: strategies.Strategy = (
        _RULES[way](tank, period) if isinstance(way, str) else strategies.Planned(tank, period, way)
    )
    terms, metered_kw = period.terms, None
    plant = SimulatedTank(tank, period.demand_kw, period.outdoor, float(terms.price.mean()))
    for allowed, solar in zip(period.allowed_kw.tolist(), terms.solar_kw.tolist(), strict=True):
        metered_kw = plant.run_quarter(strategy(plant, metered_kw), allowed) - solar
    return Result(plant.record(), monthly_costs(tank, plant.record(), terms))


def with_hindsight(results: Mapping[str, Result]) -> dict[str, Result]:
    """In the table's order. Knowing all, the optimum could have run as any other strategy did."""
    most_unmet = results["optimum"].unmet_kwh
    as_good = (result for result in results.values() if result.unmet_kwh <= most_unmet)
    best = min(as_good, key=lambda result: result.cost)
    return {name: results[name] for name in LABELS} | {"optimum": best}


def resized(tank: Tank, size: float) -> Tank:
    """The same machine on another tank. Its losses go with its surface."""
    if size == 1:
        return tank

    def scaled(amount: float | None) -> float | None:
        return amount and amount * size

    return replace(
        tank,
        capacity_kwh=scaled(tank.capacity_kwh),
        volume_litres=scaled(tank.volume_litres),
        ice_kg=scaled(tank.ice_kg),
        max_charge_kw=scaled(tank.max_charge_kw),
        max_melt_kw=scaled(tank.max_melt_kw),
        standing_loss_watts=tank.standing_loss_watts * size ** (2 / 3),
        loss_per_hour=min(tank.loss_per_hour * size ** (-1 / 3), 0.5),
    )
