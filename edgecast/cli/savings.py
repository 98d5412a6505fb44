"""Run a tank in closed loop on a history file, five ways, and show what each would have cost."""

import argparse
import csv
import json
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from edgecast import documents
from edgecast.cli import file_options, output, replay_options
from edgecast.errors import import_extra
from edgecast.evaluation import savings
from edgecast.evaluation.savings.period import Period, make_period, shifted
from edgecast.files.prices import read_prices
from edgecast.gateway.config.tanks import SiteTank
from edgecast.series import HOUR, stamp

_LABELS = {
    "thermostat": "thermostat",
    "night": "fixed night charge",
    "persistence": "plan on yesterday's load",
    "edgecast": "plan on edgecast's forecast",
    "perfect": "plan on the true load",
    "optimum": "optimum over the whole period",
}
_TRACE = "time", "load_kw", "produced_kw", "stored_kwh", "unmet_kw", "electricity_kw", "price"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    replay_options.add_arguments(parser)
    add = parser.add_argument
    add("--prices", type=Path, required=True, metavar="PRICES", help="a file of electricity prices")
    add("--tank", type=Path, required=True, metavar="TANK.yaml", help="a tank, as in the site file")
    add("--shift-prices", action="store_true", help="move the prices onto the history, by weeks")
    add("--trace", type=Path, metavar="OUT.csv", help="write the hours of edgecast's plan")
    add("--json", action="store_true", help="print the results as JSON")


def run(arguments: argparse.Namespace) -> None:
    import_extra("highspy", "plan")
    settings, tank = replay_options.settings(arguments), documents.load(SiteTank, arguments.tank)
    inputs = replay_options.read_inputs(arguments)
    prices = read_prices(
        arguments.prices, file_options.from_arguments(arguments, arguments.timezone)
    )
    if arguments.shift_prices:
        prices = shifted(prices, inputs.history)
    with ExitStack() as stack:
        read = arguments.history, arguments.weather, arguments.prices, arguments.tank
        read += tuple(arguments.observed)
        trace = arguments.trace and stack.enter_context(output.new_file(arguments.trace, *read))
        period = make_period(settings, tank, inputs.history, inputs.runs, prices)
        with output.progress(len(period.hours) * len(savings.STRATEGIES), "h") as advance:
            results = savings.compare(tank, period, advance)
        best = savings.optimum(tank, period)
        if trace:
            _write_trace(period, results["edgecast"], trace)

    if arguments.json:
        summary = {
            "hours": len(period.hours),
            "weather": inputs.weather,
            "cost": {name: result.cost for name, result in results.items()},
            "unmet_kwh": {name: result.unmet_kwh for name, result in results.items()},
            "optimum": {"cost": best.cost, "unmet_kwh": best.unmet_kwh},
        }
        print(json.dumps(summary))
    else:
        print(
            f"{len(period.hours)} hours of a simulated {tank.capacity:.4g} kWh {tank.kind} tank\n"
        )
        print_table(results | {"optimum": best})


def print_table(results: dict[str, savings.Result]) -> None:
    reference = results["thermostat"].cost
    print(f"{'':30}{'cost':>12}{'saving':>9}{'unmet, kWh':>13}")
    for name, result in results.items():
        saving = f"{(reference - result.cost) / abs(reference):.1%}" if reference else "-"
        print(f"{_LABELS[name]:30}{result.cost:12.2f}{saving:>9}{result.unmet_kwh:13.1f}")


def _write_trace(period: Period, result: savings.Result, out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(_TRACE)
    for t, outcome in enumerate(result.outcomes):
        flows = outcome.produced_kw, outcome.stored_kwh, outcome.unmet_kw, outcome.electricity_kw
        values = period.demand_kw[t], *flows, period.price[t]
        writer.writerow(
            [stamp(period.hours[t] * HOUR), *(round(float(v), 9) + 0.0 for v in values)]
        )
