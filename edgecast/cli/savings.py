"""Run a simulated tank on a history file, and show what planning saves over following the load."""

import argparse
import csv
import json
import logging
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

import numpy as np

from edgecast import documents
from edgecast.cli import file_options, output, replay_options
from edgecast.errors import InputError
from edgecast.evaluation.page import Page
from edgecast.evaluation.savings import (
    Result,
    Variant,
    cases_for,
    levelled,
    report,
    simulate_all,
    tabled,
)
from edgecast.evaluation.savings.cylinder.verdict import CylinderVerdict
from edgecast.evaluation.savings.period import Period, make_period, shifted
from edgecast.evaluation.savings.rooms.verdict import RoomsVerdict
from edgecast.evaluation.savings.verdict import Verdict
from edgecast.files.prices import read_prices
from edgecast.gateway.config.tanks import SiteTank
from edgecast.planning.tank import Tank
from edgecast.series import ELECTRIC_PROFILES, HOUR, LoadProfile, stamp
from edgecast.simulation.fabric import BUILDS, Building, BuildName
from edgecast.simulation.rooms import RoomsRecord
from edgecast.simulation.tank import Record

_TRACE = "time", "load_kw", "produced_kw", "stored_kwh", "unmet_kw", "electricity_kw", "price"
_ROOMS_TRACE = "delivered_kw", "room_offset", "room_temperature"

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    replay_options.add_arguments(parser)
    add = parser.add_argument
    add("--prices", type=Path, required=True, metavar="PRICES", help="a file of electricity prices")
    add("--tank", type=Path, required=True, metavar="TANK.yaml", help="a tank, as in the site file")
    add("--building", choices=BUILDS, help=f"to assume for rooms; default: {Building.build}")
    add("--shift-prices", action="store_true", help="move the prices onto the history, by weeks")
    add("--trace", type=Path, metavar="OUT.csv", help="write the hours of edgecast's plan")
    add("--report", type=Path, metavar="OUT.html", help="write a page with plots and other sizes")
    add("--json", action="store_true", help="print the results as JSON")


def run(arguments: argparse.Namespace) -> None:
    settings, tank = replay_options.settings(arguments), documents.load(SiteTank, arguments.tank)
    given = _variant(tank, arguments.building, settings.profile)
    page = Page(f"Savings on {arguments.history.name}") if arguments.report else None
    if page and arguments.trace and arguments.report.resolve() == arguments.trace.resolve():
        raise InputError("--report and --trace name the same file")
    inputs = replay_options.read_inputs(arguments)
    prices = read_prices(
        arguments.prices, file_options.from_arguments(arguments, arguments.timezone)
    )
    if arguments.shift_prices:
        prices = shifted(prices, inputs.history)
    cases = cases_for(tank, given, (BUILDS if tank.has_rooms else report.SIZES) if page else ())

    with ExitStack() as stack:
        read = arguments.history, arguments.weather, arguments.prices, arguments.tank
        read += (arguments.tuning, *arguments.observed, *replay_options.closed_files(arguments))
        trace, html = (
            path and stack.enter_context(output.new_file(path, *read))
            for path in (arguments.trace, arguments.report)
        )
        period, foresights = make_period(settings, tank, inputs.history, inputs.runs, prices)
        variants: dict[Variant, dict[str, Result]] = defaultdict(dict)
        with output.progress(len(cases), "run") as advance:
            for (name, variant), result in simulate_all(tank, period, foresights, cases):
                variants[variant][name] = result
                advance(1)
        if tank.has_rooms:
            variants = {build: levelled(tank, period, one) for build, one in variants.items()}
        results = tabled(tank, variants[given])
        verdict = (
            RoomsVerdict(tank, period, results, given)
            if isinstance(given, str)
            else (CylinderVerdict if tank.is_cylinder else Verdict)(tank, period, results)
        )
        if trace:
            _write_trace(period, results["edgecast"].record, trace)
        if page:
            report.add_savings(page, verdict, variants)
            html.write(page.html())

    for warning in verdict.warnings:
        log.warning("Warning: %s.", warning)
    if arguments.json:
        print(json.dumps({"hours": len(period.hours), "weather": inputs.weather} | verdict.summary))
    else:
        print(verdict.subject, end="\n\n")
        output.print_columns(verdict.table)
        print("", *verdict.notes, verdict.headline, sep="\n")


def _variant(tank: Tank, build: BuildName | None, profile: LoadProfile) -> Variant:
    if not tank.has_rooms:
        if build and tank.is_cylinder:
            raise InputError("--building is for rooms, and a tap-water cylinder has none")
        if build:
            raise InputError("--building needs a 'room_band_kelvin' of 0.5 or more in the tank")
        return 1.0
    if profile in ELECTRIC_PROFILES and tank.meter_side != "machine":
        raise InputError(
            "the history is of the machine's electricity and not of the rooms' load, "
            "so the tank needs 'meter_side: machine'"
        )
    return build or Building.build


def _write_trace(period: Period, record: Record, out: TextIO) -> None:
    produced, unmet, electricity, price = (
        values.reshape(-1, 4).mean(axis=1)
        for values in (
            record.produced_kw,
            record.unmet_kw,
            record.electricity_kw,
            period.terms.price,
        )
    )
    columns = [period.demand_kw, produced, record.stored_kwh[3::4], unmet, electricity, price]
    header = [*_TRACE]
    if isinstance(record, RoomsRecord):
        means = (v.reshape(-1, 4).mean(axis=1) for v in (record.delivered_kw, record.room_offset))
        columns += [*means, record.room_temperature[3::4]]
        header += _ROOMS_TRACE
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    for hour, values in zip(period.hours, np.column_stack(columns).round(9) + 0.0, strict=True):
        writer.writerow([stamp(hour * HOUR), *values.tolist()])
