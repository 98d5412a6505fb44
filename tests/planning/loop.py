"""A planner in closed loop on a simulated tank, and what its setpoints did to the machine."""

from itertools import groupby, pairwise

import numpy as np

from edgecast import Planner
from edgecast.simulation.tank import FOLLOW, SimulatedTank, order_of
from tests.planning.cases import QUARTER, START, bands

SETTINGS = {
    "power": "sg_ready",
    "sg-ready": "sg_ready",
    "relay": "relay",
    "offset": "offset_kelvin",
    "temperature": "target_temperature",
}
NEUTRAL = {"sg_ready": 2, "relay": True, "offset_kelvin": 0, "target_temperature": None}


def setting(setpoint):
    """As the machine has it, so a fallback is the neutral one."""
    key = SETTINGS[setpoint["control"]]
    return setpoint[key] if setpoint["mode"] == "plan" else NEUTRAL[key]


def is_blocked(setpoint):
    return setpoint["sg_ready"] == 1 or setpoint["relay"] is False


def runs(values):
    """Each value with the number of times that it comes in a row."""
    return [(value, len(list(same))) for value, same in groupby(values)]


def most_in_a_day(is_event, per_day=96):
    return int(np.convolve(np.array(is_event, int), np.ones(per_day, int)).max())


def changes(settings):
    return [before != after for before, after in pairwise(settings)]


class Loop:
    """`sense` may spoil the state of a quarter-hour, and `obeys` may leave the machine alone."""

    def __init__(self, keys, prices, load_kw, outdoor=0.0, minutes=60):
        n_hours = len(prices) * minutes // 60
        self.planner = Planner(keys)
        self.planner.add_prices(START, prices, minutes=minutes)
        self.load_kw, self.outdoor = np.resize(load_kw, n_hours + 24), np.full(24, outdoor)
        weather = np.full(len(self.load_kw), outdoor)
        self.plant = SimulatedTank(self.planner.tank, self.load_kw.astype(float), weather, 0.2)
        self.setpoints, self.findings = [], []

    def run(self, n_hours, sense=lambda quarter, state: state, *, obeys=True):
        for quarter in range(len(self.setpoints), len(self.setpoints) + round(4 * n_hours)):
            ahead, state = self.load_kw[quarter // 4 :][:24], self.plant.state()
            values = np.round(state.values, 1).tolist()
            state = {state.quantity: values if state.quantity == "temperature" else values[0]}
            time, spread = START + quarter * QUARTER, bands(ahead, 0.1 * ahead[0])
            setpoint = self.planner.update(time, sense(quarter, state), ahead, spread, self.outdoor)
            self.setpoints.append(setpoint)
            self.findings.append(self.planner.findings)
            self.plant.run_quarter(order_of(self.planner.tank, setpoint) if obeys else FOLLOW)
        return self
