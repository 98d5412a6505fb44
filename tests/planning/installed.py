"""A planner that observes a simulated plant, which may differ from its data sheet."""

import json
from dataclasses import replace

import numpy as np

from edgecast import Planner
from edgecast.simulation.bill import Terms, monthly_costs
from edgecast.simulation.tank import FOLLOW, SimulatedTank, order_of
from tests.planning.cases import QUARTER, START, bands

DAY_OF_PRICES = [0.12] * 6 + [0.4] * 4 + [0.2] * 6 + [0.45] * 4 + [0.2] * 4
BOTH = "made", "electricity"


class Installed:
    """`meters` are out of taken, made, electricity and import. The forecast is 5 % out."""

    def __init__(self, truth, sheet=(), meters=BOTH, *, n_days=10, load_kw=4.0, **series):
        hours, random = np.arange(24 * (n_days + 2)), np.random.default_rng(1)
        self.load_kw = load_kw * (1 + 0.25 * np.sin(2 * np.pi * (hours - 2) / 24))
        self.forecast_kw = self.load_kw * random.normal(1, 0.05, len(hours))
        self.outdoor = series.get("outdoor", 2) + 5 * np.sin(2 * np.pi * hours / 110)
        self.prices = np.resize(series.get("prices", DAY_OF_PRICES), len(hours))
        self.other_kw = np.resize(series.get("other_kw", 0.0), len(hours))
        side = {"meter_side": "building" if "taken" in meters else "machine"}
        self.keys, self.meters = truth | side | dict(sheet), meters
        self.n_quarters, self.readings, self.demand_kw, self.import_kw = 0, {}, [], None
        self.restart(self.keys, memory=None)
        self.plant, self.twin = self._simulated(truth), self._simulated(truth)

    def restart(self, keys, memory):
        self.planner = Planner(keys, memory=json.loads(json.dumps(memory, allow_nan=False)))
        self.planner.add_prices(START, self.prices, minutes=60)

    def change_plant(self, truth):
        """The new one starts at rest."""
        self.plant = self._simulated(truth)
        while self.plant.n_quarters < self.n_quarters:
            self.plant.run_quarter(FOLLOW)

    def run(self, n_days, *, heed=lambda order: order, sense=None, read=lambda readings: readings):
        for quarter in range(self.n_quarters, self.n_quarters + round(96 * n_days)):
            time, rows = START + quarter * QUARTER, slice(quarter // 4, quarter // 4 + 24)
            state, outdoor, ahead = self.plant.state(), self.outdoor[rows], self.forecast_kw[rows]
            values = np.round(state.values, 2).tolist()
            state = {state.quantity: values if state.quantity == "temperature" else values[0]}
            state = sense(state) if sense else state
            if self.meters:
                seen = self.planner.observe(time, state, outdoor[0], **read(self.readings))
                self.demand_kw.append(seen)
            spread = bands(ahead, 0.05 * ahead[0])
            self.setpoint = self.planner.update(
                time, state, ahead, spread, outdoor, self.other_kw[rows], self.import_kw
            )
            drawn_kw = self.plant.run_quarter(heed(order_of(self.planner.tank, self.setpoint)))
            self.twin.run_quarter(FOLLOW)
            self._read_meters(quarter, drawn_kw)
            self.n_quarters += 1
        return self

    @property
    def saved(self):
        return self.planner.plan()["saved"]

    @property
    def true_costs(self):
        """What was paid, and what following cost."""
        solar_kw = np.maximum(-self.other_kw, 0).repeat(4)
        terms = Terms(self.prices.repeat(4), solar_kw, np.zeros(len(solar_kw), int))
        real, twin = self.plant.record(), self.twin.record()
        # Both must end with as much in the tank.
        more_kwh = twin.gained_kwh - real.gained_kwh
        runs = replace(real, gained_kwh=0), replace(twin, gained_kwh=more_kwh)
        return [monthly_costs(self.plant.tank, run, terms).sum() for run in runs]

    def value(self, name):
        return next(row for row in self.planner.plan()["plant"] if row["name"] == name)

    def learned(self, name):
        return self.value(name)["learned"]

    def _simulated(self, truth):
        return SimulatedTank(Planner(truth).tank, self.load_kw, self.outdoor, 0.2)

    def _read_meters(self, quarter, drawn_kw):
        record = self.plant.record()
        heat = {"made": record.produced_kw[-1]}
        heat["taken"] = self.load_kw[quarter // 4] - record.unmet_kw[-1]
        self.readings = {"heat_kw": heat.get(self.meters[0])} if self.meters else {}
        if "electricity" in self.meters:
            self.readings["electricity_kw"] = drawn_kw
        if "import" in self.meters:
            self.import_kw = max(drawn_kw + self.other_kw[quarter // 4], 0)
