"""What planning a tank would have saved: several ways to run it, in closed loop on a history."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from edgecast.evaluation.compare_workers import on_all_cores
from edgecast.evaluation.savings import strategies
from edgecast.evaluation.savings.cylinder.strategies import Observed, Thermostat, turned_down
from edgecast.evaluation.savings.foresight import Foresight
from edgecast.evaluation.savings.period import Period
from edgecast.evaluation.savings.rooms.strategies import Led
from edgecast.planning.tank import Tank
from edgecast.series import Floats
from edgecast.simulation.bill import monthly_costs, warmth_costs
from edgecast.simulation.cylinder import SimulatedCylinder
from edgecast.simulation.fabric import Building, BuildName
from edgecast.simulation.plants import Plant, make_plant
from edgecast.simulation.rooms import RoomsRecord, SimulatedRooms
from edgecast.simulation.tank import Record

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
    findings: Mapping[str, str]  # of a cylinder's planner
    warmth_cost: float = 0.0  # the part of the costs that makes up for another room temperature

    @property
    def rooms(self) -> RoomsRecord:
        assert isinstance(self.record, RoomsRecord)
        return self.record

    @property
    def cost(self) -> float:
        return float(self.monthly_costs.sum())

    @property
    def unmet_kwh(self) -> float:
        return float(self.record.unmet_kw.sum() / 4)

    @property
    def electricity_kwh(self) -> float:
        return float(self.record.electricity_kw.sum() / 4)

    @property
    def starts_a_day(self) -> float:
        return float(96 * self.record.n_starts.mean())


Variant = float | BuildName  # the tank's size against the given one, or with rooms the building
Case = tuple[str, Variant]  # the first is a strategy


def names_for(tank: Tank) -> list[str]:
    """Of the strategies, in the table's order."""
    if tank.has_rooms:
        return ["following", *["tank_alone"] * tank.has_store, "edgecast"]
    if not tank.is_cylinder:
        return list(LABELS)
    return ["following", *["turned_down"] * (turned_down(tank) < tank.thermostat), "edgecast"]


def cases_for(tank: Tank, given: Variant, others: Iterable[Variant]) -> list[Case]:
    """The whole table for one variant, and the saving for the others."""
    pair, nudged = ["following", "edgecast"], ["nudged"] * tank.has_rooms
    cases = [(name, given) for name in names_for(tank) + nudged]
    return cases + [(name, one) for one in others if one != given for name in pair + nudged]


def simulate_all(
    tank: Tank, period: Period, foresights: Mapping[str, Foresight], cases: list[Case]
) -> Iterator[tuple[Case, Result]]:
    """Gives each case as it ends. The longest start first, so that the cores end together."""
    jobs: list[tuple[Case, Callable[[], Result]]] = [
        (case, _job(tank, period, foresights, case))
        for case in sorted(cases, key=lambda c: (c[0] not in foresights, c[0] != "optimum"))
    ]
    if len(period.hours) < _HOURS_WORTH_A_PROCESS:
        return ((case, job()) for case, job in jobs)
    return ((case, future.result()) for case, future in on_all_cores(jobs))


def _job(
    tank: Tank, period: Period, foresights: Mapping[str, Foresight], case: Case
) -> Callable[[], Result]:
    name, variant = case
    way = foresights.get(name, name)
    if not isinstance(variant, str):
        return partial(simulate, resized(tank, variant), period, way)
    building = Building(variant)
    if name == "nudged":
        return partial(simulate, tank, period, "following", building.nudged(tank.sign))
    if name == "tank_alone":
        told = replace(tank, room_band_kelvin=0.0)
        return partial(simulate, tank, period, foresights["edgecast"], building, told)
    return partial(simulate, tank, period, way, building)


def simulate(
    tank: Tank,
    period: Period,
    way: Foresight | str,
    building: Building | None = None,
    told: Tank | None = None,
) -> Result:
    """By the planner with a foresight, or by the rule of a name.

    With rooms, `told` is what the planner is given in the tank's place.
    """
    terms, metered_kw = period.terms, None
    plant = make_plant(tank, period.demand_kw, period.outdoor, float(terms.price.mean()), building)
    strategy = _strategy(plant, period, way, told or tank)
    for allowed, solar in zip(period.allowed_kw.tolist(), terms.solar_kw.tolist(), strict=True):
        metered_kw = plant.run_quarter(strategy(metered_kw), allowed) - solar
    findings = strategy.findings if isinstance(strategy, Observed) else {}
    return Result(plant.record(), monthly_costs(tank, plant.record(), terms), findings)


def _strategy(
    plant: Plant, period: Period, way: Foresight | str, told: Tank
) -> strategies.Strategy:
    if not isinstance(plant, SimulatedCylinder):
        if isinstance(way, str):
            return _RULES[way](plant, period)
        if isinstance(plant, SimulatedRooms):
            return Led(plant, period, way, told)
        return strategies.Planned(plant, period, way)
    if isinstance(way, str):
        settings = {"following": plant.tank.thermostat, "turned_down": turned_down(plant.tank)}
        return Thermostat(plant, period, settings[way])
    return Observed(plant, period, way)


def levelled(tank: Tank, period: Period, results: Mapping[str, Result]) -> dict[str, Result]:
    """With the costs of one building at the mean temperature that it has when it is not led."""
    twin, nudged = results["following"].rooms, results["nudged"].rooms

    def level(result: Result) -> Result:
        costs = warmth_costs(tank, result.rooms, twin, nudged, period.terms)
        total = float(costs.sum())
        return replace(result, monthly_costs=result.monthly_costs + costs, warmth_cost=total)

    return {name: level(result) for name, result in results.items() if name != "nudged"}


def tabled(tank: Tank, results: Mapping[str, Result]) -> dict[str, Result]:
    """In the table's order. Knowing all, the optimum could have run as any other strategy did."""
    ordered = {name: results[name] for name in names_for(tank)}
    if optimum := results.get("optimum"):
        as_good = (result for result in results.values() if result.unmet_kwh <= optimum.unmet_kwh)
        ordered["optimum"] = min(as_good, key=lambda result: result.cost)
    return ordered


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
