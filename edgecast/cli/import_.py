"""Add a history file to a meter's stored history. A running service relearns from it."""

import argparse
import logging
import time
from contextlib import closing
from pathlib import Path

from edgecast.cli import file_options, site_options
from edgecast.errors import InputError
from edgecast.files.history import read_history
from edgecast.files.weather import read_weather
from edgecast.gateway.config import load_config
from edgecast.series import HOUR, stamp
from edgecast.store.database import Database
from edgecast.store.importing import import_history

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser, meter=True)
    parser.add_argument("history", type=Path, metavar="HISTORY", help="load, and measured weather")
    parser.add_argument("--weather", type=Path, metavar="RUNS", help="a file of weather runs")
    parser.add_argument("--replace", action="store_true", help="overwrite what is already stored")
    file_options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    config = load_config(arguments.config)
    meter = config.find_series(arguments.meter)
    if meter.histories != (meter.id,):
        raise InputError(
            f"{meter.id} is a sum; import into its meters, {' and '.join(meter.meters)}"
        )
    options = file_options.from_arguments(arguments, config.site.timezone)
    history = read_history(arguments.history, options)
    runs = read_weather(arguments.weather, options) if arguments.weather else []
    first, last = stamp(history.first_hour * HOUR), stamp(history.last_hour * HOUR)
    if history.last_hour * HOUR > time.time():
        log.warning("The file ends in the future, at %s. Check its time zone and this clock.", last)

    with closing(Database(config.state_dir)) as database:
        result = import_history(database, meter.id, history, runs, replace=arguments.replace)
    print(
        f"{meter.id}: {result.n_stored} hours stored, of the {len(history)} from {first} to {last}"
    )
    if arguments.weather:
        print(f"weather: {result.n_runs} runs stored, of {len(runs)}")
    if result.n_kept:
        log.warning(
            "%d hours were already stored with another load, and were kept. "
            "Use --replace to overwrite them.",
            result.n_kept,
        )
