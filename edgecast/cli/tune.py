"""Fit the forgetting, harmonics and filters of Bacher's or Rasmussen's model to a site, or to
several at once. The last third of each history is held out, to show what the tuning is worth.
"""

import argparse
import json
import sys
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from statistics import median
from typing import Any

from edgecast.cli import output, replay_options
from edgecast.errors import InputError
from edgecast.evaluation.tuning import Tuner, gain, time_constant
from edgecast.evaluation.tuning_site import Site
from edgecast.files.tuning import default_tuning, write_tuning
from edgecast.forecast.models import DEFAULT_MODEL
from edgecast.forecast.settings import Settings
from edgecast.forecast.tuning import Tuning


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, either = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("histories", type=Path, nargs="+", metavar="HISTORY", help="several share one tuning")
    either("--model", metavar="NAME", help="a bacher or rasmussen model (default: bacher)")
    either("--select", action="store_true", help="choose among Bacher's models, step by step")
    add("--per-horizon", action="store_true", help="tune each horizon by itself, as the papers do")
    add("--output", type=Path, metavar="OUT.yaml", help="write the tuning here, and not at the end")
    add("--json", action="store_true", help="print the results as JSON")
    replay_options.add_site_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    untuned = default_tuning(arguments.model or "bacher")
    settings = replay_options.site_settings(arguments, untuned.model)
    with ExitStack() as stack:
        out = sys.stdout
        if arguments.output:  # opened first, so that a bad name costs no waiting
            inputs = *arguments.histories, arguments.weather, *arguments.observed
            out = stack.enter_context(output.new_file(arguments.output, *inputs))
        sites = {str(path): _read(path, arguments, settings) for path in arguments.histories}
        tuner = Tuner(list(sites.values()), arguments.per_horizon)
        steps = tuner.steps().values() if arguments.select else [[untuned.model]]
        n_trials = sum(tuner.n_trials(model) for step in steps for model in step)
        with output.progress(n_trials, "trial") as advance:
            if arguments.select:
                fit, candidates = tuner.select(advance)
            else:
                fit, candidates = tuner.tune(untuned.model, advance), []
        tuning = fit.tuning
        fitted = {name: tuning.given[name] for name in tuner.parameters(tuning.model)}
        summary = {
            "model": tuning.model,
            "untuned_model": untuned.model,
            "tuning": fitted,
            "time_constants_hours": {
                name: median(map(time_constant, values))
                for name, values in fitted.items()
                if name != "harmonics"
            },
            "selection": [asdict(candidate) for candidate in candidates],
            "sites": {name: _judge(site, untuned, tuning) for name, site in sites.items()},
        }
        print(json.dumps(summary) if arguments.json else "\n".join(_report(summary)))
        if arguments.output or not arguments.json:
            out.write("" if arguments.output else "\n")
            write_tuning(tuning, out)


def _read(path: Path, arguments: argparse.Namespace, settings: Settings) -> Site:
    inputs = replay_options.read_inputs(argparse.Namespace(**vars(arguments), history=path))
    try:
        return Site(settings, inputs.history, inputs.runs)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _judge(site: Site, untuned: Tuning, tuning: Tuning) -> dict[str, Any]:
    tunings = {"untuned": untuned, "tuned": tuning, DEFAULT_MODEL: Tuning(DEFAULT_MODEL)}
    rmse = {name: site.rmse(each) for name, each in tunings.items()}
    heat_loss = site.heat_loss(tuning)
    return {
        "hours": {"tuned_on": site.tuned_hours, "held_out": site.held_out_hours},
        "rmse": rmse,
        "gain": {part: gain(rmse["untuned"][part], after) for part, after in rmse["tuned"].items()},
        "heat_loss_w_per_k": asdict(heat_loss) if heat_loss else None,
    }


def _report(summary: dict[str, Any]) -> list[str]:
    lines = []
    if summary["selection"]:
        lines.append(f"{'step':<5}{'candidate':<25}{'NRMSE':>7}{'gain':>8}")
        for each in summary["selection"]:
            gained = "" if each["improvement"] is None else f"{each['improvement']:.1%}"
            row = f"{each['step']:<5}{each['model']:<25}{each['nrmse']:>7.4f}{gained:>8}"
            lines.append(row + "  chosen" * each["chosen"])
        lines.append("")
    lines.append(f"{summary['model']:<26}{'value':>8}  time constant")
    for name, values in summary["tuning"].items():
        hours = summary["time_constants_hours"].get(name)
        row = f"{name:<26}{median(values):>8.4g}" + ("" if hours is None else f"{hours:>13.1f} h")
        spread = f"  median; {min(values):.4g} to {max(values):.4g} by horizon"
        lines.append(f"{row:<49}{spread}" if len(values) > 1 else row)
    for name, site in summary["sites"].items():
        lines += ["", name, *_site_report(site, summary)]
    return lines


def _site_report(site: dict[str, Any], summary: dict[str, Any]) -> list[str]:
    rmse = site["rmse"]
    rows = [
        ("RMSE, kW", {"tuned_on": "tuned on", "held_out": "held out"}, ""),
        ("hours", site["hours"], "d"),
        (f"{summary['untuned_model']}, untuned", rmse["untuned"], "#.4g"),
        (f"{summary['model']}, tuned", rmse["tuned"], "#.4g"),
        ("gain", site["gain"], ".1%"),
        (DEFAULT_MODEL, rmse[DEFAULT_MODEL], "#.4g"),
    ]
    lines = [
        f"  {label:<33}{format(row['tuned_on'], form):>9}{format(row['held_out'], form):>10}"
        for label, row, form in rows
    ]
    if site["gain"]["held_out"] <= 0:
        lines.append("  The tuning gains nothing on the held-out hours.")
    if rmse[DEFAULT_MODEL]["held_out"] < rmse["tuned"]["held_out"]:
        lines.append(f"  On the held-out hours {DEFAULT_MODEL}, which needs no tuning, is better.")
    if loss := site["heat_loss_w_per_k"]:
        lines.append(
            f"  Heat-loss coefficient: {loss['median']:.0f} W/K; "
            f"half of the estimates lie from {loss['low']:.0f} to {loss['high']:.0f}."
        )
    return lines
