"""Rank the models on the same hours of one history file or many, using every core.

In --weather and --observed, {} stands for each history's path without its extension, as in
'{}.weather.csv'.
--model names the model that the report shows in detail (default: the best).
"""

import argparse
import logging
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edgecast.cli import backtest, output, replay_options
from edgecast.errors import InputError
from edgecast.evaluation import report
from edgecast.evaluation.backtest import Trial
from edgecast.evaluation.compare import Ranking, compare, overall
from edgecast.evaluation.page import Page
from edgecast.evaluation.report_table import scoreboard, winners
from edgecast.forecast.daily_models import DAILY_MODELS, find_daily_model
from edgecast.forecast.models import MODELS, find_model
from edgecast.forecast.settings import Settings

_PRINTED = ["rmse", "nrmse", "improvement", "mbe", "r2", "pinball", "cover80", "seconds"]

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    backtest.add_scoring_arguments(parser)
    parser.add_argument("more", type=Path, nargs="*", metavar="HISTORY", help="more such files")
    parser.add_argument("--models", metavar="A,B", help="only these (default: all)")


def run(arguments: argparse.Namespace) -> int:
    files = _Files(arguments, backtest.checked_settings(arguments))
    models, each = _models(arguments, files.settings), files.each
    subject = each[0].history.name if len(each) == 1 else f"{len(each)} files"
    page = Page(f"Models compared on {subject}") if arguments.report else None
    with ExitStack() as stack:
        if page:
            inputs = [p for one in each for p in (one.history, one.tuning, *_weather_files(one))]
            inputs += replay_options.closed_files(arguments)
            html = stack.enter_context(output.new_file(arguments.report, *inputs))
        with output.progress(len(each) * len(models), "backtest") as advance:
            rankings = compare(files.trials(), models, bool(page), lambda: advance(1))
        if not rankings:
            raise InputError("none of the files could be scored")
        _warn_of_failures(rankings)
        if not (ranking := overall(list(rankings.values()))).models:
            raise InputError("none of the models could be scored")
        if page:
            _fill(page, files, rankings, ranking)
            html.write(page.html())

    by_file = {name: one.models for name, one in rankings.items()}
    if arguments.json:
        backtest.print_json(_document(files, rankings, ranking))
    else:
        print(files.heading, end="\n\n")
        output.print_columns(scoreboard(ranking.models, _PRINTED))
        if len(rankings) > 1:
            print()
            output.print_columns(winners(by_file))
    return 2 if files.refused else 0


@dataclass
class _Files:
    """Reads the histories one at a time, and keeps what there is to say about each."""

    arguments: argparse.Namespace
    settings: Settings
    described: dict[str, dict[str, Any]] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)
    first: Trial = field(init=False)

    @property
    def each(self) -> list[argparse.Namespace]:
        """The arguments of each history. A pattern such as *.csv may have caught weather too."""
        paths = dict.fromkeys([self.arguments.history, *self.arguments.more])
        each = [_for_history(self.arguments, path) for path in paths]
        weather = {path.resolve() for one in each for path in _weather_files(one)}
        return [one for one in each if one.history.resolve() not in weather] or each

    @property
    def heading(self) -> str:
        weather = backtest.WEATHER[next(iter(self.described.values()))["weather"]]
        scope = backtest.spell_period(self.first)
        if len(self.described) > 1:
            scope = f"means over {len(self.described)} files"
        return f"Up to {self.settings.horizon} {self.first.step}s ahead with {weather}: {scope}"

    def trials(self) -> Iterator[tuple[str, Trial]]:
        each = self.each
        for arguments in each:
            path = arguments.history
            try:
                backtest.check_scored(trial := backtest.read_trial(arguments, self.settings))
            except InputError as error:
                if len(each) == 1:
                    raise
                self.refused[str(path)] = why = str(error).removeprefix(f"{path}: ")
                log.warning("Left out %s: %s", path, why)
                continue
            if not self.described:
                self.first = trial
            self.described[str(path)] = backtest.describe(arguments, trial)
            yield str(path), trial


def _for_history(arguments: argparse.Namespace, path: Path) -> argparse.Namespace:
    stem = str(path.parent / path.stem)
    weather = arguments.weather and arguments.weather.replace("{}", stem)
    observed = [Path(str(pattern).replace("{}", stem)) for pattern in arguments.observed]
    return backtest.changed(arguments, history=path, weather=weather, observed=observed)


def _weather_files(arguments: argparse.Namespace) -> list[Path]:
    runs = [] if arguments.weather in (None, "", "observed") else [Path(arguments.weather)]
    return [*runs, *arguments.observed]


def _models(arguments: argparse.Namespace, settings: Settings) -> list[str]:
    is_daily = arguments.resolution == "daily"
    if arguments.models is None:
        return list(DAILY_MODELS if is_daily else MODELS)
    names = [name.strip() for name in arguments.models.split(",")]
    for name in names:
        (find_daily_model if is_daily else find_model)(name)
    if arguments.model or arguments.tuning:
        names.append(settings.model)
    return list(dict.fromkeys(names))


def _warn_of_failures(rankings: dict[str, Ranking]) -> None:
    """Once for each cause, as a missing extra stops many models on every file."""
    causes: dict[str, dict[str, str]] = {}
    for name, ranking in rankings.items():
        for model, why in ranking.failed.items():
            causes.setdefault(why, {}).setdefault(model, name)
    for why, models in causes.items():
        log.warning("%s did not run on %s: %s", ", ".join(models), min(models.values()), why)


def _document(files: _Files, rankings: dict[str, Ranking], ranking: Ranking) -> dict[str, Any]:
    first = next(iter(files.described.values()))
    shared = {key: first[key] for key in ("weather", "resolution", "horizon")}
    return (first if len(rankings) == 1 else shared) | {
        "models": ranking.models,
        "failed": ranking.failed,
        "files": {
            name: files.described[name] | {"models": one.models, "failed": one.failed}
            for name, one in rankings.items()
        },
        "refused": files.refused,
    }


def _fill(page: Page, files: _Files, rankings: dict[str, Ranking], ranking: Ranking) -> None:
    model = files.arguments.model
    model = model if model in ranking.models else next(iter(ranking.models))
    page.paragraph(f"{files.heading}.")
    for name, why in files.refused.items():
        page.paragraph(f"Left out {name}: {why}")
    report.add_scores(page, ranking.models, ranking.failed, model, files.first.step)
    name, first = next(iter(rankings.items()))
    if len(rankings) > 1:
        report.add_files(page, {name: one.models for name, one in rankings.items()})
    subject = f"{model} on {Path(name).name}" if len(rankings) > 1 else model
    report.add_details(page, subject, files.first, first.traces[model])
