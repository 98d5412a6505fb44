"""The time that a plan takes, and a year of `edgecast savings`.

usage: python -m benchmarks.planning [DATA_FOLDER]

With a folder it also rebuilds the tables of savings in docs/.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import get_args

import numpy as np
import yaml

from benchmarks.sites import SITES
from benchmarks.tables import write_table
from edgecast.files.prices import read_prices
from edgecast.planning.tank import ControlName
from edgecast.series import HOUR, stamp
from edgecast.simulation.bill import spell_saving
from tests.plans import ICE, RADIATORS, hardest, make_plans
from tests.sites import FIRST_HOUR, save, simulate

MOST_PLAN_SECONDS, MOST_ROOMS_SECONDS, MOST_YEAR_SECONDS = 0.01, 0.02, 15
SHOWN = "thermostat", "persistence", "edgecast", "perfect", "optimum"
FEE = {"grid_tariff": [{"price": 0.12}]}
EVERY_LIMIT = {"peak_charge_per_kw": 10, "import_limit_kw": 30, "blocked": [{"hours": "11-13"}]}
EVERY_LIMIT |= {"heater_kw": 9, "min_run_hours": 4}
FLOOR = RADIATORS | {
    "volume_litres": 800,
    "supply_temperature": {-20: 40, 5: 28},
    "max_temperature": 53,
    "standing_loss_watts": 100,
    "max_output_kw": {-15: 7, 7: 12},
    "min_output_kw": 2.5,
}
# The site, its tank, and the year of the prices.
CASES = {
    "tartu, calm year": ("tartu", RADIATORS, 2019),
    "tartu, dear year": ("tartu", RADIATORS, 2021),
    "tartu, flat price": ("tartu", RADIATORS, None),
    "street": ("street", FLOOR, 2021),
    "chiller": ("chiller", ICE, 2021),
}
CONTROLS = {
    "`temperature`": {"control": "temperature"},
    "`offset`": {"control": "offset"},
    "`offset`, up to 10 K": {"control": "offset", "max_offset_kelvin": 10},
    "`sg-ready`, a boost of 20 K": {"control": "sg-ready", "boost_kelvin": 20},
    "`sg-ready`, a boost of 8 K": {"control": "sg-ready", "boost_kelvin": 8},
}


def time_plans(keys):
    """The median and the longest, in seconds of CPU time. Each is made afresh, with its payload."""
    rounds = []
    for _ in range(8):  # the least of them leaves out what other programs add
        ends = [time.process_time() for _ in make_plans(keys, 100)]
        rounds.append(np.diff(ends))
    seconds = np.min(rounds, axis=0)
    return np.median(seconds), seconds.max()


def run_savings(history, prices, keys, *options):
    """The results, the seconds that it took, and those of CPU time."""

    def cpu_seconds():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    with tempfile.TemporaryDirectory() as scratch:
        (tank := Path(scratch, "tank.yaml")).write_text(yaml.safe_dump(keys))
        command = [sys.executable, "-m", "edgecast", "savings", history, "--json", *options]
        start, used = time.perf_counter(), cpu_seconds()
        printed = subprocess.check_output([*command, "--prices", prices, "--tank", tank])
        return json.loads(printed), time.perf_counter() - start, cpu_seconds() - used


def time_year(keys, folder):
    """A simulated year, with quarter-hour prices."""
    history, _ = simulate(8760)
    history.load_kw[:] *= max(keys["max_output_kw"].values()) / 12
    quarters = np.arange(4 * 8760)
    prices = (
        0.1 + 0.06 * np.sin(quarters * np.pi / 24) + np.random.default_rng(0).random(4 * 8760) / 25
    )
    ends = (FIRST_HOUR - 1) * HOUR + 900 * (quarters + 1)
    write_prices(folder / "prices.csv", ends, prices)
    path = save(folder, history, [])[0]
    return run_savings(path, folder / "prices.csv", keys, "--weather", "observed")[1:]


def write_prices(path, ends, prices):
    lines = (
        f"{stamp(end)},{price:.5f}\n" for end, price in zip(ends.tolist(), prices, strict=True)
    )
    path.write_text("time,price\n" + "".join(lines))
    return path


def on_site(folder, name, keys, year):
    """The results of a measured site, at a year's prices or with none at a flat one."""
    market = read_prices(folder / "prices.csv")
    years = market.start.astype("datetime64[s]").astype("datetime64[Y]").astype(int) + 1970
    settings = next(site.settings for site in SITES if site.name == name)
    options = ["--timezone", settings.timezone, "--country", settings.country]
    options += ["--profile", settings.profile, "--weather", "observed", "--shift-prices"]
    is_kept = years == (year or 2019)
    per_kwh = market.per_kwh[is_kept] if year else np.full(is_kept.sum(), 0.04)
    with tempfile.TemporaryDirectory() as scratch:
        prices = write_prices(Path(scratch, "prices.csv"), market.end[is_kept], per_kwh)
        return run_savings(folder / f"{name}.csv", prices, keys | FEE, *options)[0]


def savings_table(folder):
    rows = []
    for label, (name, keys, year) in CASES.items():
        result = on_site(folder, name, keys, year)
        cost, unmet = result["cost"] | {"optimum": result["optimum"]["cost"]}, result["unmet_kwh"]
        saved = {way: spell_saving(cost[way], cost["following"]) for way in SHOWN}
        saved["edgecast"] = f"**{saved['edgecast']}**"
        rows.append(
            [
                *(label, str(year or "flat"), f"{result['hours'] / 24:.0f}"),
                *(f"{cost['following']:,.0f}", *saved.values()),
                f"{unmet['following']:.0f}, {unmet['edgecast']:.0f}",
            ]
        )
    header = ["Site", "Prices", "Days", "Cost of following", *(f"`{way}`" for way in SHOWN)]
    write_table("figures.md", "savings", [*header, "Unmet kWh: following, edgecast"], rows)


def controls_table(folder):
    labels, rows = ("tartu, dear year", "street"), []
    for control, more in CONTROLS.items():
        cells = []
        for name, keys, year in map(CASES.get, labels):
            result = on_site(folder, name, keys | more, year)
            cost, unmet = result["cost"], result["unmet_kwh"]["edgecast"]
            cells += [spell_saving(cost["edgecast"], cost["following"]), f"{unmet:.0f}"]
        rows.append([control, *cells])
    header = ["Control", *(cell for label in labels for cell in (label, "Unmet kWh"))]
    write_table("figures.md", "controls", header, rows)


def time_rooms():
    """Gives what it missed."""
    missed = []
    plants = {"a buffer": RADIATORS, "ice": ICE, "the hardest": hardest(RADIATORS)}
    plants["every limit"] = RADIATORS | EVERY_LIMIT | {"control": "offset"}
    for (name, keys), band in product(plants.items(), (1, 3)):
        median, longest = time_plans(keys | {"room_band_kelvin": band})
        print(
            f"rooms within {band} K, {name:12} a plan: {1000 * median:.1f} ms, "
            f"at most {1000 * longest:.1f} ms",
            flush=True,
        )
        missed += [f"a plan of rooms within {band} K, {name}"] * bool(longest > MOST_ROOMS_SECONDS)
    return missed


def main(folder=None):
    if folder:
        savings_table(Path(folder))
        controls_table(Path(folder))
    missed = time_rooms()
    machines = {"hot water": RADIATORS, "ice": ICE}
    machines |= {f"{name}, the hardest": hardest(keys) for name, keys in machines.items()}
    for name, keys in machines.items():
        median, longest = time_plans(keys)
        with tempfile.TemporaryDirectory() as scratch:
            seconds, cpu_seconds = time_year(keys, Path(scratch))
        print(
            f"{name:23} a plan: {1000 * median:.1f} ms, at most {1000 * longest:.1f} ms; "
            f"a year of savings: {seconds:.1f} s, with {cpu_seconds:.1f} s of CPU time",
            flush=True,
        )
        missed += [f"a plan of {name}"] * bool(longest > MOST_PLAN_SECONDS)
        missed += [f"a year of {name}"] * (seconds > MOST_YEAR_SECONDS)
    for control in get_args(ControlName):
        median, longest = time_plans(RADIATORS | EVERY_LIMIT | {"control": control})
        print(
            f"every limit, by {control:12} a plan: {1000 * median:.1f} ms, "
            f"at most {1000 * longest:.1f} ms",
            flush=True,
        )
        missed += [f"a plan by {control}"] * bool(longest > MOST_PLAN_SECONDS)
    if missed:
        sys.exit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
