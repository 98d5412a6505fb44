"""Tanks in data-sheet terms, and a run of plans for the benchmark and for other processors."""

import json
import sys

import numpy as np

from edgecast import Planner
from edgecast.series import HOUR, to_datetime

RADIATORS = {
    "kind": "hot-water",
    "volume_litres": 4000,
    "supply_temperature": {-15: 55, 12: 28},
    "max_temperature": 58,
    "standing_loss_watts": 180,
    "max_output_kw": {-15: 45, 7: 70},
    "min_output_kw": 15,
    "cop_by_flow": {35: {-7: 2.7, 2: 3.1, 12: 3.6}, 55: {-7: 2.1, 2: 2.3, 12: 2.7}},
}
ICE = {
    "kind": "ice",
    "capacity_kwh": 8000,
    "loss_per_hour": 0.002,
    "chillers": 2,
    "max_output_kw": {15: 3200, 35: 2800},
    "cop": {15: 3.8, 35: 2.7},
}
_START = 1_767_225_600  # 2026


def hardest(keys):
    """With all that makes planning slow: eight stages, the longest minimum run, a peak charge."""
    rated = max(keys["max_output_kw"].values())
    stages = [rated * n / 8 for n in range(1, 9)]
    more = {"stages_kw": stages, "min_run_hours": 8, "peak_charge_per_kw": 10}
    return {key: value for key, value in keys.items() if key != "min_output_kw"} | more


def make_plans(keys, n_hours):
    """The setpoint and the plan at each hour, on made-up loads and quarter-hour prices."""
    planner, random = Planner(keys), np.random.default_rng(0)
    rated_kw = max(keys["max_output_kw"].values())
    hours = np.arange(n_hours + 42)
    day = np.sin(hours * np.pi / 12)
    load_kw = rated_kw * (0.3 + 0.1 * day + 0.1 * random.random(len(hours)))
    outdoor = min(keys["max_output_kw"]) + 12 + 5 * day
    prices = (0.12 + 0.08 * np.sin(hours * np.pi / 6)).repeat(4)
    planner.add_prices(to_datetime(_START), prices + 0.04 * random.random(len(prices)))
    for hour in range(n_hours):
        ahead = slice(hour, hour + 42)
        time, state = to_datetime(_START + hour * HOUR), {"percent": 37 * hour % 100}
        if planner.tank.has_rooms:
            planner.observe(time, state, room_temperature=21 + hour % 3 / 10)
        setpoint = planner.update(
            time,
            state,
            load_kw[ahead],
            load_kw[ahead, None] * np.linspace(0.8, 1.2, 7),
            outdoor[ahead],
        )
        yield setpoint, planner.plan()


if __name__ == "__main__":  # what .ci/arm compares
    tanks = RADIATORS, ICE, hardest(RADIATORS), hardest(ICE)
    made = [pair for keys in tanks for pair in make_plans(keys, 24)]
    numbers = [
        [setpoint["power_kw"], plan["cost"], *(slot["output_kw"] for slot in plan["slots"])]
        for setpoint, plan in made
    ]
    actions = [setpoint["action"] for setpoint, _ in made]
    print(
        json.dumps({"bits": sys.maxsize.bit_length() + 1, "actions": actions, "numbers": numbers})
    )
