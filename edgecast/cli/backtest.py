"""Replay a history file through the forecaster, hour by hour, and score what it forecast."""

import argparse
import json
import logging
import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from edgecast.cli import file_options, output, replay_options
from edgecast.errors import InputError
from edgecast.evaluation import report
from edgecast.evaluation.backtest import HourlyTrial, Metrics, Trial
from edgecast.evaluation.daily import DailyTrial
from edgecast.evaluation.diagnostics import Trace
from edgecast.evaluation.forecasts_file import HEADER, write_forecasts
from edgecast.evaluation.page import Page
from edgecast.evaluation.report_table import COLUMNS, spell
from edgecast.files.daily import read_daily
from edgecast.files.weather import read_weather
from edgecast.forecast.daily import (
    DAILY_HORIZON,
    MAX_DAILY_HORIZON,
)
from edgecast.forecast.daily_models import DEFAULT_DAILY_MODEL, find_daily_model
from edgecast.forecast.models import DEFAULT_MODEL
from edgecast.forecast.pipeline import Forecast
from edgecast.forecast.settings import HORIZON, Settings

WEATHER = {
    "forecast": "weather runs",
    "observed": "perfect weather",
    "none": "no weather forecast",
}

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scoring_arguments(parser)
    parser.add_argument("--forecasts", type=Path, metavar="OUT.csv", help="write every forecast")


def add_scoring_arguments(parser: argparse.ArgumentParser) -> None:
    """Those that `compare` has too."""
    replay_options.add_arguments(parser)
    parser.set_defaults(horizon=None)  # it depends on the resolution
    add = parser.add_argument
    add(
        "--resolution",
        choices=("hourly", "daily"),
        default="hourly",
        help=f"daily forecasts daily means, with its own models (default: {DEFAULT_DAILY_MODEL}) "
        f"and the horizon in days (default: {DAILY_HORIZON})",
    )
    add("--burn-in", type=int, metavar="N", help="score after the first N hours or days")
    add("--report", type=Path, metavar="OUT.html", help="write a page with the scores and plots")
    add("--json", action="store_true", help="print the scores as JSON")


def run(arguments: argparse.Namespace) -> None:
    settings = checked_settings(arguments)
    model = settings.model
    inputs = arguments.history, arguments.weather, arguments.tuning, *arguments.observed
    inputs += tuple(replay_options.closed_files(arguments))
    page = Page(f"Backtest of {arguments.history.name}") if arguments.report else None
    if page and arguments.forecasts and arguments.report.resolve() == arguments.forecasts.resolve():
        raise InputError("--report and --forecasts name the same file")
    trial = read_trial(arguments, settings)
    summary = {"model": model} | describe(arguments, trial)
    heading = f"{model} with {WEATHER[summary['weather']]}: {spell_period(trial)}"
    with ExitStack() as stack:
        advance = stack.enter_context(output.progress(len(trial), trial.step[0]))
        if page:
            check_scored(trial)
            html = stack.enter_context(output.new_file(arguments.report, *inputs))
            trace = Trace(trial)
        if arguments.forecasts:
            out = stack.enter_context(output.new_file(arguments.forecasts, *inputs))
            out.write(HEADER)

        def on_block(forecast: Forecast) -> None:
            if arguments.forecasts:
                write_forecasts(forecast, trial.times, out)
            if page:
                trace.add(forecast)
            advance(len(forecast.issued))

        result = trial.backtest(model, on_block)
        if page:
            page.paragraph(f"{heading}.")
            report.add_scores(page, {model: result.metrics}, {}, model, trial.step)
            report.add_details(page, model, trial, trace)
            html.write(page.html())

    if not result.is_scored:
        log.warning("The history is too short to score forecasts %s.", _spell_horizon(trial))
    if arguments.json:
        print_json(summary | (result.metrics if result.is_scored else {"rmse": None}))
    elif result.is_scored:
        print(heading, end="\n\n")
        _print_table(result.metrics, trial.step)


def checked_settings(arguments: argparse.Namespace) -> Settings:
    model, horizon = arguments.model, arguments.horizon
    if (arguments.burn_in or 0) < 0:
        raise InputError(f"--burn-in must not be negative, as {arguments.burn_in} is")
    if arguments.resolution == "hourly":
        horizon = HORIZON if horizon is None else horizon
        return replay_options.settings(changed(arguments, horizon=horizon))
    for option, given in ("--tuning", arguments.tuning), ("--closed", arguments.closed):
        if given:
            raise InputError(f"{option} is for hourly models; leave it out with --resolution daily")
    find_daily_model(model := model or DEFAULT_DAILY_MODEL)
    horizon = DAILY_HORIZON if horizon is None else horizon
    if not 1 <= horizon <= MAX_DAILY_HORIZON:
        raise InputError(f"the horizon must be 1 to {MAX_DAILY_HORIZON} days, not {horizon}")
    site = replay_options.site_settings(changed(arguments, horizon=horizon), DEFAULT_MODEL)
    return replace(site, model=model)


def changed(arguments: argparse.Namespace, **changes: object) -> argparse.Namespace:
    return argparse.Namespace(**vars(arguments) | changes)


def read_trial(arguments: argparse.Namespace, settings: Settings) -> Trial:
    if arguments.resolution == "hourly":
        inputs = replay_options.read_inputs(arguments)
        return HourlyTrial.of(settings, inputs.history, inputs.runs, arguments.burn_in)
    options = file_options.from_arguments(arguments, arguments.timezone)
    history = read_daily(arguments.history, options)
    if arguments.weather != "observed":
        runs = read_weather(Path(arguments.weather), options) if arguments.weather else []
        return DailyTrial.of(settings, history, runs, arguments.burn_in)
    replay_options.check_observed(arguments, history.observed)
    return DailyTrial.of(settings, history, "observed", arguments.burn_in)


def check_scored(trial: Trial) -> None:
    if not trial.can_be_scored:
        raise InputError(
            f"the history is too short to score forecasts {_spell_horizon(trial)} "
            f"after the first {trial.burn_in}; lower --horizon or --burn-in"
        )


def describe(arguments: argparse.Namespace, trial: Trial) -> dict[str, Any]:
    return {
        "weather": {None: "none", "observed": "observed"}.get(arguments.weather, "forecast"),
        "resolution": arguments.resolution,
        f"{trial.step}s": len(trial),
        f"burn_in_{trial.step}s": trial.burn_in,
        "horizon": trial.settings.horizon,
    }


def spell_period(trial: Trial) -> str:
    return f"{len(trial)} {trial.step}s, scored after the first {trial.burn_in}"


def print_json(document: dict[str, Any]) -> None:
    def strict(value: object) -> object:
        if isinstance(value, dict):
            return {key: strict(inner) for key, inner in value.items()}
        if isinstance(value, list):
            return [strict(inner) for inner in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    print(json.dumps(strict(document)))


def _spell_horizon(trial: Trial) -> str:
    return f"{trial.settings.horizon} {trial.step}s ahead"


def _print_table(metrics: Metrics, step: str) -> None:
    print(f"{step + 's ahead':>11} {'RMSE, kW':>10} {'NRMSE':>7} {'persistence':>12} {'gain':>7}")
    keys, reference = ("rmse", "nrmse", "improvement"), metrics["persistence"]
    columns = [metrics[f"{key}_by_horizon"] for key in keys] + [reference["rmse_by_horizon"]]
    means = [metrics[key] for key in keys] + [reference["rmse"]]
    for label, (*values, yesterday) in [*enumerate(zip(*columns, strict=True), 1), ("mean", means)]:
        row = dict(zip(keys, values, strict=True))
        rmse, nrmse, gain = (spell(row, key) for key in keys)
        print(f"{label:>11} {rmse:>10} {nrmse:>7} {yesterday:>#12.4g} {gain:>7}")
    overall = (f"{COLUMNS[k][0]} {spell(metrics, k)}" for k in ("cv", "mbe", "eep", "r2", "yec"))
    print(
        f"\nOver all horizons: {', '.join(overall)}.\n"
        f"The 80 % band held {metrics['cover80']:.1%} of the loads and the 90 % band "
        f"{metrics['cover90']:.1%}. Pinball loss: {metrics['pinball']:.4g} kW."
    )
