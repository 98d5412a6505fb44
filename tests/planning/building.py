"""A planner that leads a simulated building, beside the same building left alone."""

import json
from functools import partial

import numpy as np

from edgecast import Planner
from edgecast.simulation.bill import Terms, monthly_costs, warmth_costs
from edgecast.simulation.fabric import Building
from edgecast.simulation.rooms import SimulatedRooms
from edgecast.simulation.tank import FOLLOW, order_of
from tests.planning.cases import HEAT_PUMP, QUARTER, START, bands
from tests.planning.installed import DAY_OF_PRICES

TANK = HEAT_PUMP | {"volume_litres": 500, "control": "offset", "meter_side": "machine"}
TANK |= {"room_band_kelvin": 1}
_MACHINE = "kind", "supply_temperature", "max_output_kw", "cop_by_flow", "room_band_kelvin"
NO_TANK = {key: TANK[key] for key in _MACHINE}
CHILLER = {"kind": "chilled-water", "max_output_kw": 12, "cop": {20: 5, 35: 3.2}}
CHILLER |= {"room_band_kelvin": 1}
DISTRICT = {"kind": "hot-water", "max_output_kw": 15, "cop": 1, "peak_charge_per_kw": 8}
DISTRICT |= {"room_band_kelvin": 1}


def daily(values, n_hours):
    return None if values is None else np.resize(np.array(values, float), n_hours)


def left_alone(plant, n_quarters):
    for _ in range(n_quarters):
        plant.run_quarter(FOLLOW)
    return plant.record()


class Led:
    """Series are of one day or more. The forecast is of the building left alone, and 5 % out."""

    def __init__(self, keys, build="heavy", control="curve", *, n_days=8, truth=(), **series):
        n_hours, random = 24 * (n_days + 2), np.random.default_rng(1)
        hours = np.arange(n_hours)
        weather = 3 * np.sin(2 * np.pi * hours / 110) + 2 * np.sin(2 * np.pi * (hours - 9) / 24)
        self.keys, self.planner, self.series = keys, None, series
        self.outdoor = series.get("outdoor", 2) + weather
        self.prices = daily(series.get("prices", DAY_OF_PRICES), n_hours)
        self.prices *= random.uniform(0.85, 1.15, n_hours) if series.get("varies", True) else 1
        self.restart()
        tank = Planner(keys | dict(truth)).tank
        load_kw = daily(series.get("load_kw", 4.5), n_hours) - 0.3 * tank.sign * weather
        given = (daily(series.get(name), n_hours) for name in ("free_kw", "setpoints"))
        building = Building(build, control, *given)
        self._make = partial(
            SimulatedRooms, tank, np.maximum(load_kw, 0), self.outdoor, 0.2, building
        )
        self.plant, self.own = self._make(), left_alone(self._make(), 4 * n_hours)
        self.forecast_kw = self.own.delivered_kw.reshape(-1, 4).mean(axis=1)
        self.forecast_kw *= random.normal(1, 0.05, n_hours)
        self.setpoints, self.findings, self.demand_kw = [], [], []

    def restart(self):
        memory = self.planner and json.loads(json.dumps(self.planner.memory, allow_nan=False))
        self.planner = Planner(self.keys, memory=memory)
        self.planner.add_prices(START, self.prices, minutes=60)

    def run(self, n_days, sense=lambda celsius: celsius, *, obeys=True, tells_setting=False):
        plant, planner = self.plant, self.planner
        for quarter in range(plant.n_quarters, plant.n_quarters + round(96 * n_days)):
            time, rows = START + quarter * QUARTER, slice(quarter // 4, quarter // 4 + 24)
            state, outdoor, ahead = plant.state(), self.outdoor[rows], self.forecast_kw[rows]
            state = state and {"temperatures": np.round(state.values, 1).tolist()}
            room = sense(round(plant.room_temperature, 1)), plant.room_setpoint
            measured = *self._meters(), room[0], room[1] if tells_setting else None
            self.demand_kw.append(planner.observe(time, state, outdoor[0], *measured))
            drawn_kw = plant.electricity_kw if quarter else None
            spread = bands(ahead, 0.05 * ahead.mean())
            setpoint = planner.update(time, state, ahead, spread, outdoor, None, drawn_kw)
            self.setpoints.append(setpoint)
            self.findings.append(planner.findings)
            order = order_of(planner.tank, setpoint)
            plant.run_quarter(order if obeys else order._replace(room_offset=0.0))
        return self

    @property
    def offsets(self):
        return np.array([setpoint["room_offset"] for setpoint in self.setpoints], float)

    @property
    def room(self):
        return self.plant.record().room_temperature

    @property
    def own_room(self):
        return self.own.room_temperature[: self.plant.n_quarters]

    @property
    def rooms(self):
        return self.planner.plan()["rooms"]

    @property
    def said(self):
        """The planner's own saving, in per cent."""
        saved = self.planner.plan()["saved"]
        return 100 * saved["amount"] / saved["following_cost"]

    @property
    def uncertainty(self):
        saved = self.planner.plan()["saved"]
        return 100 * saved["uncertainty"] / saved["following_cost"]

    @property
    def saving(self):
        """In per cent, at an equal mean room temperature. Ask after whole hours."""
        prices, tank = self.prices.repeat(4), self.plant.tank
        terms = Terms(prices, 0 * prices, np.zeros(len(prices), int))
        twins = (
            left_alone(one, self.plant.n_quarters) for one in (self._make(), self._make().nudged())
        )
        records = self.plant.record(), *twins
        cost, following = (monthly_costs(tank, one, terms).sum() for one in records[:2])
        return 100 * (1 - (cost + warmth_costs(tank, *records, terms).sum()) / following)

    def _meters(self):
        plant = self.plant
        if not plant.n_quarters:
            return None, None
        heat_kw = plant.produced_kw if plant.tank.meter_side == "machine" else plant.delivered_kw
        meters = self.series.get("meters", ("heat", "electricity"))
        readings = {"heat": heat_kw, "electricity": plant.electricity_kw}
        return (kw if name in meters else None for name, kw in readings.items())
