"""The options of every command that replays a history file."""

import argparse
import logging
import re
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from edgecast.calendar import Calendar
from edgecast.cli import file_options
from edgecast.errors import InputError
from edgecast.feeds.closed import parse_days
from edgecast.files.decoding.text import read_bytes, to_utf8
from edgecast.files.history import read_history
from edgecast.files.tuning import read_tuning
from edgecast.files.weather import read_weather
from edgecast.forecast.models import DEFAULT_MODEL, MODELS, find_model
from edgecast.forecast.replay import perfect_weather
from edgecast.forecast.settings import HORIZON, OPENING_HOURS, PROFILES, Settings
from edgecast.series import HOUR, Floats, History, WeatherRun

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Inputs:
    history: History
    runs: list[WeatherRun]
    weather: str  # forecast, observed or none


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("history", type=Path, metavar="HISTORY", help="hourly load, and any measured weather")
    add("--model", metavar="NAME", help=f"one of {', '.join(MODELS)} (default: {DEFAULT_MODEL})")
    add("--tuning", type=Path, metavar="FILE", help="a model's parameters, from 'edgecast tune'")
    add(
        "--closed",
        action="append",
        default=[],
        metavar="DAYS|FILE",
        help="days on which the site was closed, such as 2026-12-24,2026-07-01..2026-07-21, "
        "or a file of them; may be repeated",
    )
    add_site_arguments(parser)


def add_site_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--weather",
        metavar="RUNS|observed",
        help="a file of weather runs, or 'observed' to take the measured weather as a perfect "
        "forecast; without it nothing from the future is used",
    )
    add("--timezone", metavar="ZONE", help="the site's, such as Europe/Copenhagen (default: UTC)")
    add("--country", metavar="CC", help="for public holidays, such as DK or DE-BY")
    add("--latitude", type=float, metavar="DEGREES", help="north; for radiation from cloud cover")
    add("--longitude", type=float, metavar="DEGREES", help="east")
    add("--profile", choices=PROFILES, default="heat", help="the kind of load (default: heat)")
    add(
        "--opening-hours",
        default="{}-{}".format(*OPENING_HOURS),
        metavar="FROM-TO",
        help="local, for models that do not learn them (default: %(default)s)",
    )
    add("--horizon", type=int, default=HORIZON, metavar="HOURS", help=f"(default: {HORIZON})")
    file_options.add_arguments(parser)


def settings(arguments: argparse.Namespace) -> Settings:
    """Checked here, so that a typing mistake shows before any file is read."""
    closed = _closed_days(arguments)
    if arguments.tuning is None:
        return replace(site_settings(arguments, arguments.model or DEFAULT_MODEL), closed=closed)
    tuning = read_tuning(arguments.tuning)
    if arguments.model not in (None, tuning.model):
        raise InputError(
            f"{arguments.tuning} tunes {tuning.model}, not {arguments.model}; "
            f"give --model {tuning.model}"
        )
    return replace(site_settings(arguments, tuning.model), tuning=tuning, closed=closed)


def closed_files(arguments: argparse.Namespace) -> list[Path]:
    return [Path(given) for given in arguments.closed if _names_file(given)]


def _names_file(given: str) -> bool:
    return not re.fullmatch(r"[-0-9.,;\s]*", given)


def _closed_days(arguments: argparse.Namespace) -> tuple[date, ...]:
    texts = [given for given in arguments.closed if not _names_file(given)]
    try:
        texts += [
            to_utf8(read_bytes(p), p).decode(errors="replace") for p in closed_files(arguments)
        ]
        return parse_days(texts)
    except InputError as error:
        raise InputError(f"--closed: {error}") from None


def site_settings(arguments: argparse.Namespace, model: str) -> Settings:
    timezone = arguments.timezone or "UTC"
    find_model(model)
    Calendar(timezone, arguments.country)
    return Settings(
        model,
        timezone,
        arguments.country,
        arguments.profile,
        arguments.horizon,
        arguments.latitude,
        arguments.longitude,
        _opening_hours(arguments.opening_hours),
    )


def _opening_hours(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([0-9]{1,2})-([0-9]{1,2})", text)):
        raise InputError(f"--opening-hours takes two whole hours, such as 8-21, not {text!r}")
    return int(match[1]), int(match[2])


def check_observed(arguments: argparse.Namespace, observed: dict[str, Floats]) -> None:
    """For --weather observed."""
    if not observed:
        raise InputError(
            f"--weather observed: {arguments.history} has no weather columns; "
            "add a station's with --observed FILE"
        )
    log.warning("The measured weather stands in as a perfect forecast; real errors are larger.")


def read_inputs(arguments: argparse.Namespace) -> Inputs:
    options = file_options.from_arguments(arguments, arguments.timezone)
    history = read_history(arguments.history, options)
    if arguments.weather is None:
        return Inputs(history, [], "none")
    if arguments.weather == "observed":
        check_observed(arguments, history.observed)
        return Inputs(history, perfect_weather(history), "observed")
    runs = read_weather(Path(arguments.weather), options)
    if not any(
        run.issued <= history.last_hour * HOUR and run.first_hour + len(run) > history.first_hour
        for run in runs
    ):
        log.warning("No run in %s covers any of the history's hours.", arguments.weather)
    return Inputs(history, runs, "forecast")
