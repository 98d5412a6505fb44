"""The time that a plan takes, and a year of `edgecast savings`.

usage: python -m benchmarks.planning [DATA_FOLDER]

With a folder it also rebuilds the table of savings in docs/.
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml

from benchmarks.tables import write_table
from edgecast.files.history import read_history
from edgecast.planning.optimiser import Situation, plan
from edgecast.planning.tank import Tank
from edgecast.simulation.prices import spot_prices
from edgecast.simulation.weather import SimulatedWeather
from tests.sites import FIRST_HOUR, simulate

WATER = {
    "kind": "hot-water",
    "capacity_kwh": 100,
    "loss_per_hour": 0.005,
    "max_output_kw": 60,
    "cop": 3,
}
ICE = {"kind": "ice", "loss_per_hour": 0.002, "max_output_kw": 2800, "cop": 4}


def time_plans(tank, n_plans=50):
    """The median and the longest, in seconds."""
    load, prices = 6 * simulate(500)[0].load_kw, spot_prices(SimulatedWeather.make(FIRST_HOUR, 500))
    seconds = []
    for i in range(-1, n_plans):
        hours = slice(7 * (i + 1), 7 * (i + 1) + 42)
        situation = Situation(
            load[hours], 0.1 * load[hours], prices[hours], np.full(42, 3.0), 2.0 * i
        )
        start = time.perf_counter()
        assert plan(tank, situation).is_optimised
        seconds.append(time.perf_counter() - start)
    return np.median(seconds[1:]), max(seconds[1:])  # the first one imports the solver


def run_savings(history, prices, tank, options):
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "tank.yaml").write_text(yaml.safe_dump(tank))
        command = [
            sys.executable,
            "-m",
            "edgecast",
            "savings",
            history,
            "--prices",
            prices,
            "--json",
        ]
        command += ["--tank", Path(scratch, "tank.yaml"), "--weather", "observed", *options.split()]
        start = time.perf_counter()
        return json.loads(subprocess.check_output(command)), time.perf_counter() - start


def savings_table(folder):
    """Gives the seconds that the year of tartu took."""
    six_hours = float(6 * np.nanmean(read_history(folder / "chiller.csv").load_kw))
    cases = {
        "tartu": (WATER, "--timezone Europe/Tallinn --country EE"),
        "chiller": (
            ICE | {"capacity_kwh": six_hours},
            "--timezone America/Chicago --country US --profile cooling --shift-prices",
        ),
    }
    rows, seconds = [], {}
    for name, case in cases.items():
        result, seconds[name] = run_savings(folder / f"{name}.csv", folder / "prices.csv", *case)
        cost, unmet = result["cost"], result["unmet_kwh"]
        share = (cost["thermostat"] - cost["edgecast"]) / (cost["thermostat"] - cost["perfect"])
        costs = [f"{value:,.0f}" for value in (*cost.values(), result["optimum"]["cost"])]
        rows.append(
            [name, *costs, f"{share:.1%}", f"{unmet['thermostat']:.0f}, {unmet['edgecast']:.0f}"]
        )
    header = ["Site", "Thermostat", "Night", "Persistence", "edgecast", "Perfect", "Optimum"]
    write_table(
        "figures.md",
        "savings",
        [*header, "Share of the perfect saving", "Unmet kWh: thermostat, edgecast"],
        rows,
    )
    return seconds["tartu"]


def main(folder=None):
    missed = []
    for kind in "hot-water", "ice":
        tank = Tank(**WATER | {"kind": kind})
        for name, keys, limit in (
            ("continuous", {}, 0.02),
            ("minimum power", {"min_output_kw": 18, "min_run_hours": 3}, 1),
            ("three stages", {"stages_kw": (20, 40, 60), "min_run_hours": 2}, 1),
        ):
            median, longest = time_plans(replace(tank, **keys))
            print(f"{kind:10}{name:15}{1000 * median:6.1f} ms, at most {1000 * longest:.0f} ms")
            missed += [name] * bool(longest > limit)
    if folder:
        print(f"a year of savings: {(seconds := savings_table(Path(folder))):.0f} s")
        missed += ["a year of savings"] * (seconds > 45)
    if missed:
        sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
