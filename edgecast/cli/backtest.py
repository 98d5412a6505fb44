"""Replay a history file through the forecaster, hour by hour, and score what it forecast."""

import argparse
import json
import logging
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from edgecast.cli import output, replay_options
from edgecast.evaluation.backtest import Backtest, backtest
from edgecast.evaluation.forecasts_file import HEADER, write_forecasts
from edgecast.forecast.pipeline import Forecast

_WEATHER = {
    "forecast": "weather runs",
    "observed": "perfect weather",
    "none": "no weather forecast",
}

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    replay_options.add_arguments(parser)
    parser.add_argument("--forecasts", type=Path, metavar="OUT.csv", help="write every forecast")
    parser.add_argument("--json", action="store_true", help="print the scores as JSON")


def run(arguments: argparse.Namespace) -> None:
    settings = replay_options.settings(arguments)
    inputs = replay_options.read_inputs(arguments)
    with ExitStack() as stack:
        advance = stack.enter_context(output.progress(len(inputs.history), "h"))
        if arguments.forecasts:
            file = output.new_file(arguments.forecasts, arguments.history, arguments.weather)
            out = stack.enter_context(file)
            out.write(HEADER)

        def on_block(forecast: Forecast) -> None:
            if arguments.forecasts:
                write_forecasts(forecast, out)
            advance(len(forecast.issued))

        result = backtest(settings, inputs.history, inputs.runs, on_block)

    summary = {
        "model": settings.model,
        "weather": inputs.weather,
        "hours": len(inputs.history),
        "burn_in_hours": result.burn_in_hours,
        "horizon": settings.horizon,
    } | _scores(result)
    if not result.is_scored:
        log.warning("The history is too short to score forecasts %d hours ahead.", settings.horizon)
    if arguments.json:
        print(json.dumps(summary))
    elif result.is_scored:
        _print_table(summary)


def _scores(result: Backtest) -> dict[str, Any]:
    if not result.is_scored:
        return {"rmse": None}
    model, persistence = (
        {"rmse": score.rmse, "rmse_by_horizon": score.rmse_by_horizon.tolist()}
        for score in (result.model, result.persistence)
    )
    return model | result.model.of_quantiles | {"persistence": persistence}


def _print_table(summary: dict[str, Any]) -> None:
    print(
        f"{summary['model']} with {_WEATHER[summary['weather']]}: {summary['hours']} hours, "
        f"scored after the first {summary['burn_in_hours']}\n"
    )
    print(f"{'hours ahead':>11} {'RMSE, kW':>10} {'persistence':>12} {'gain':>7}")
    reference = summary["persistence"]
    pairs = zip(summary["rmse_by_horizon"], reference["rmse_by_horizon"], strict=True)
    rows = [*enumerate(pairs, 1), ("mean", (summary["rmse"], reference["rmse"]))]
    for label, (rmse, yesterday) in rows:
        gain = f"{1 - rmse / yesterday:.0%}" if yesterday else "-"
        print(f"{label:>11} {rmse:>#10.4g} {yesterday:>#12.4g} {gain:>7}")
    print(
        f"\nThe 80 % band held {summary['cover80']:.1%} of the loads and the 90 % band "
        f"{summary['cover90']:.1%}. Pinball loss: {summary['pinball']:.4g} kW."
    )
