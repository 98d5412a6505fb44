"""Rebuilds the accuracy tables in docs/ from a folder of measured data.

usage: python -m benchmarks.accuracy DATA_FOLDER

The corpus is the folder `corpus` beside that one.
"""

import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.corpus import corpus
from benchmarks.sites import SITES
from benchmarks.tables import write_table
from edgecast.evaluation.backtest import actual_ahead, backtest
from edgecast.forecast import auto
from edgecast.forecast.auto import ceiling, combination, drivers
from edgecast.forecast.pipeline import Pipeline
from edgecast.forecast.replay import replay
from edgecast.forecast.weather import correction

COLD_START = slice(48, 336)  # days 3 to 14


def cold_start_ratio(site, folder):
    """The RMSE of the forecasts issued in those days, over that of yesterday's value."""
    history, runs = site.read(folder)
    truth, rmse = actual_ahead(history.measured_kw, site.settings.horizon), []
    for model in "auto", "persistence":
        blocks = replay(Pipeline(replace(site.settings, model=model)), history, runs)
        errors = np.concatenate([block.load_kw for block in blocks]) - truth
        rmse.append(np.sqrt(np.nanmean(errors[COLD_START] ** 2, axis=0)).mean())
    return rmse[0] / rmse[1]


def accuracy(folder):
    errors, bands = [], []
    for site in SITES:
        result, bacher = site.backtest(folder), site.backtest(folder, "bacher").model.rmse
        rmse, peers = result.model.rmse, (site.onlineforecast, site.lightgbm)
        others = [f"{value:.4g}" for value in (result.persistence.rmse, *peers, bacher)]
        gain = 1 - rmse / min(peers)
        errors.append([site.name, site.weather, *others, f"**{rmse:.4g}**", f"{gain:.1%}"])
        scores = result.model.of_quantiles
        coverage = f"{scores['cover80']:.1%}", f"{scores['cover90']:.1%}"
        bands.append(
            [
                site.name,
                f"{scores['pinball']:.3g}",
                *coverage,
                f"{cold_start_ratio(site, folder):.2f}",
            ]
        )
    header = ["Site", "Weather", "Yesterday", "onlineforecast", "LightGBM", "`bacher`", "`auto`"]
    write_table("figures.md", "rmse", [*header, "Under the better peer"], errors)
    header = ["Site", "Pinball, kW", "80 % band", "90 % band", "Days 3 to 14, against yesterday"]
    write_table("figures.md", "bands", header, bands)


def without_expert(name):
    make = auto.make_experts
    return patch.object(
        auto, "make_experts", lambda h: {k: v for k, v in make(h).items() if k != name}
    )


def without_weather(history, runs, names):
    def kept(values):
        return {name: series for name, series in values.items() if name not in names}

    return replace(history, observed=kept(history.observed)), [
        replace(run, values=kept(run.values)) for run in runs
    ]


def contributions(folder):
    """Each part is taken out in turn: a patch, weather variables, or settings."""
    linear = {"_hinge": lambda t, *_: -t, "_below": lambda t, *_: 1 + 0 * t}
    parts = {f"Expert: {name}": {"change": without_expert(name)} for name in auto.make_experts(1)}
    powers = "HORIZON_POWER", "HOUR_POWER", "QUICK_POWER", "IDLE_POWER", "EARLY_POWER"
    parts |= {
        "Weights by recent error": {
            "change": patch.multiple(combination, **dict.fromkeys(powers, 0))
        },
        "Ceiling": {"change": patch.object(ceiling.Ceiling, "__call__", lambda *_: np.inf)},
        "Bends and switches in temperature": {"change": patch.multiple(drivers, **linear)},
        "Correction to the local sensor": {"change": patch.object(correction, "PRIOR", 0.0)},
        "Public holidays": {"settings": {"country": None}},
        "Sun": {"weather": ["radiation"]},
        "Wind": {"weather": ["wind_speed"]},
        "Humidity": {"weather": ["humidity"]},
        "All weather": {"weather": ["temperature", "radiation", "wind_speed", "humidity"]},
    }
    data = [site.read(folder) for site in SITES]

    def scores(change=None, weather=(), settings=()):
        with change or nullcontext():
            return np.array(
                [
                    backtest(
                        replace(site.settings, **dict(settings)), *without_weather(*inputs, weather)
                    ).model.rmse
                    for site, inputs in zip(SITES, data, strict=True)
                ]
            )

    whole = scores()
    rows = [
        [name, *(f"{x:+.1%}" if x else "" for x in scores(**part) / whole - 1)]
        for name, part in parts.items()
    ]
    write_table("models.md", "parts", ["Without", *(site.name for site in SITES)], rows)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    accuracy(Path(sys.argv[1]))
    contributions(Path(sys.argv[1]))
    corpus(Path(sys.argv[1]).absolute().parent / "corpus")
