"""Trying many models on many histories, and ranking them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from edgecast.errors import InputError
from edgecast.evaluation.backtest import Metrics, Trial
from edgecast.evaluation.compare_workers import on_all_cores
from edgecast.evaluation.diagnostics import Trace

Outcome = tuple[Metrics, Trace | None]


@dataclass
class Ranking:
    models: dict[str, Metrics] = field(default_factory=dict)  # the best first
    failed: dict[str, str] = field(default_factory=dict)  # why, for each model that did
    traces: dict[str, Trace] = field(default_factory=dict)


def compare(
    trials: Iterable[tuple[str, Trial]],
    models: Sequence[str],
    trace_first: bool = False,
    on_done: Callable[[], object] = lambda: None,
) -> dict[str, Ranking]:
    """The ranking on each of the named trials. Only the first can keep traces, which are large."""
    rankings: dict[str, Ranking] = {}

    def jobs() -> Iterator[tuple[tuple[Ranking, str], Callable[[], Outcome]]]:
        for name, trial in trials:
            is_traced = trace_first and not rankings
            rankings[name] = Ranking()
            for model in models:
                yield (rankings[name], model), partial(_try, trial, model, is_traced)

    for (ranking, model), future in on_all_cores(jobs()):
        if error := future.exception():
            ranking.failed[model] = _explain(error)
        else:
            ranking.models[model], trace = future.result()
            if trace:
                ranking.traces[model] = trace
        on_done()
    for ranking in rankings.values():
        ranking.models = _ranked(ranking.models)
        ranking.failed = dict(sorted(ranking.failed.items()))
    return rankings


def overall(rankings: Sequence[Ranking]) -> Ranking:
    """The mean of each metric, and the sum of the times, of the models that ran everywhere."""
    failed = {model: why for ranking in rankings[::-1] for model, why in ranking.failed.items()}
    models = {}
    for model in rankings[0].models.keys() - failed.keys():
        each = [ranking.models[model] for ranking in rankings]
        models[model] = _mean(each) | {"seconds": sum(metrics["seconds"] for metrics in each)}
    return Ranking(_ranked(models), failed)


def _try(trial: Trial, model: str, is_traced: bool) -> Outcome:
    trace = Trace(trial) if is_traced else None
    result = trial.backtest(model, trace.add) if trace else trial.backtest(model)
    return result.metrics | {"seconds": result.seconds}, trace


def _explain(error: BaseException) -> str:
    if isinstance(error, BrokenProcessPool):
        return "its process died, perhaps for lack of memory"
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _ranked(models: dict[str, Metrics]) -> dict[str, Metrics]:
    """By NRMSE, so that a large site counts no more than a small one."""

    def badness(name: str) -> tuple[float, float, str]:
        return np.nan_to_num(models[name]["nrmse"], nan=np.inf), models[name]["rmse"], name

    return {name: models[name] for name in sorted(models, key=badness)}


def _mean(each: Sequence[Any]) -> Any:
    """Of numbers, or place by place of lists or mappings of them. NaN is left out."""
    if isinstance(each[0], dict):
        return {key: _mean([one[key] for one in each]) for key in each[0]}
    if isinstance(each[0], list):
        return [_mean(column) for column in zip(*each, strict=True)]
    known = [number for number in each if not math.isnan(number)]
    return sum(known) / len(known) if known else math.nan
