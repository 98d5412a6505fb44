"""Print a meter's stored history as a history file."""

import argparse
import math
import sys
from contextlib import closing
from pathlib import Path

from edgecast.cli import output, site_options
from edgecast.files.history import write_history
from edgecast.files.weather import write_weather
from edgecast.gateway.config import load_config
from edgecast.store import loads, runs
from edgecast.store.database import Database


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser, meter=True)
    parser.add_argument(
        "--weather", type=Path, metavar="OUT.csv", help="write the weather runs too"
    )


def run(arguments: argparse.Namespace) -> None:
    config = load_config(arguments.config)
    meters = config.find_series(arguments.meter).histories
    with closing(Database(config.state_dir, create=False)) as database:
        if arguments.weather:
            with output.new_file(arguments.weather, arguments.config, database.path) as out:
                write_weather(list(runs.read(database, -math.inf, math.inf)), out)
        write_history(loads.read(database, meters, loads.span(database, meters)), sys.stdout)
