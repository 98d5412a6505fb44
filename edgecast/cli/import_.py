"""Add a history file, or a Multical's own log, to a meter's stored history.

A running service relearns from it.
"""

import argparse
import logging
import time
from contextlib import closing
from pathlib import Path

from edgecast.calendar import find_zone
from edgecast.cli import file_options, site_options
from edgecast.cli.output import progress
from edgecast.errors import InputError
from edgecast.files.history import read_history
from edgecast.files.weather import read_weather
from edgecast.gateway.config import Config, Meter, load_config
from edgecast.meters.failures import InUseError
from edgecast.meters.kmp.eye import Eye
from edgecast.meters.kmp.log import HourlyLog
from edgecast.meters.reading import MeterError
from edgecast.series import HOUR, History, stamp
from edgecast.store.database import Database
from edgecast.store.importing import import_history

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser, meter=True)
    parser.add_argument(
        "history", type=Path, nargs="?", metavar="HISTORY", help="load, and measured weather"
    )
    parser.add_argument(
        "--from-meter", action="store_true", help="read the hourly log through the optical eye"
    )
    parser.add_argument("--hours", type=int, metavar="N", help="only the log's newest N hours")
    parser.add_argument("--weather", type=Path, metavar="RUNS", help="a file of weather runs")
    parser.add_argument("--replace", action="store_true", help="overwrite what is already stored")
    file_options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.from_meter == (arguments.history is not None):
        raise InputError("give either a HISTORY file or --from-meter")
    if arguments.hours is not None and (arguments.hours < 2 or not arguments.from_meter):
        raise InputError("--hours goes with --from-meter, and must be 2 or more")
    config = load_config(arguments.config)
    meter = config.find_series(arguments.meter)
    is_demand = meter.id in (tank.demand_id for tank in config.tanks)
    if is_demand or meter.histories != (meter.id,):
        kind = "worked out" if is_demand else "a sum"
        raise InputError(
            f"{meter.id} is {kind}; import into its meters, {' and '.join(meter.meters)}"
        )
    options = file_options.from_arguments(arguments, config.site.timezone)
    runs = read_weather(arguments.weather, options) if arguments.weather else []
    if arguments.from_meter:
        history = _meter_log(config, config.meter(meter.id), arguments.hours)
    else:
        history = read_history(arguments.history, options)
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


def _meter_log(config: Config, meter: Meter, n_hours: int | None) -> History:
    if meter.kmp is None:
        raise InputError(f"--from-meter reads the optical eye, but {meter.id} has no 'kmp'")
    log.warning("Reading a meter's log is untried on hardware. Compare a day with the display.")
    zone = find_zone(config.site.timezone)
    try:
        with closing(Eye(meter.kmp)) as eye:
            hourly_log = HourlyLog(eye, meter.thermal_counter)
            n_hours = min(n_hours or hourly_log.depth, hourly_log.depth)
            with progress(n_hours, "hour") as advance:
                return hourly_log.read(n_hours, time.time, zone, advance)
    except InUseError as error:
        raise InputError(f"{error}; stop the service with 'systemctl stop edgecast'") from None
    except MeterError as error:
        raise InputError(f"nothing was imported from {meter.id}: {error}") from None
