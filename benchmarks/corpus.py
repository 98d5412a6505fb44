"""Scores on a folder of long series, each from a cold start and with perfect weather.

The folder has a history for each row of sites.csv, and the figures to beat in baseline.csv.
"""

import csv
from statistics import geometric_mean, median

import numpy as np

from benchmarks.tables import write_table
from edgecast.evaluation.backtest import BURN_IN_HOURS, actual_ahead, backtest
from edgecast.files.history import read_history
from edgecast.forecast.replay import perfect_weather
from edgecast.forecast.settings import Settings

IDLE_HOURS = 168
AFTER_RESTART = 6, 73  # hours; the forecasts issued between them are judged


def rows_by_name(path):
    with path.open(encoding="utf-8") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def after_restarts(load, least_kw):
    """Which hours come soon after the first running one that follows an idle week."""
    is_after, n_idle = np.zeros(len(load), bool), 0
    for hour, kw in enumerate(load.tolist()):
        if kw > least_kw and n_idle >= IDLE_HOURS:
            is_after[hour + AFTER_RESTART[0] : hour + AFTER_RESTART[1]] = True
        n_idle = 0 if kw > least_kw else n_idle + (kw <= least_kw)
    return is_after


def score(path, settings):
    history, blocks = read_history(path), []

    def keep(forecast):
        blocks.append((forecast.load_kw.max(axis=1), forecast.quantiles[..., [0, -1]]))

    model = backtest(settings, history, perfect_weather(history), keep).model
    highest, bands = map(np.concatenate, zip(*blocks, strict=True))
    load = history.measured_kw
    least_kw, is_scored = 0.05 * np.nanpercentile(load, 99), np.arange(len(load)) >= BURN_IN_HOURS
    restarted = after_restarts(load, least_kw) & is_scored
    actual, (low, high) = actual_ahead(load, settings.horizon)[restarted], bands[restarted].T
    inside = ((actual >= low.T) & (actual <= high.T))[~np.isnan(actual)]
    seen = np.fmax.accumulate(load)
    has_run = is_scored & (seen > least_kw)
    return model.of_quantiles | {
        "rmse": model.rmse,
        "restart": inside.mean() if len(inside) else None,
        "worst": (highest[has_run] / seen[has_run]).max(),
    }


def spell(name, ratios, cover, restart, worst):
    restart = "" if restart is None else f"{restart:.0%}"
    return [name, *(f"{r:.3f}" for r in ratios), f"{cover:.0%}", restart, f"{worst:.2f}"]


def corpus(folder):
    baseline, results = rows_by_name(folder / "baseline.csv"), []
    for name, site in rows_by_name(folder / "sites.csv").items():
        settings = Settings("auto", site["timezone"], site["country"] or None, site["profile"])
        ours, theirs = score(folder / f"{name}.csv", settings), baseline[name]
        ratios = [ours["rmse"] / float(theirs[peer]) for peer in ("yesterday", "lightgbm", "rmse")]
        ratios.append(ours["pinball"] / float(theirs["pinball"]))
        results.append((name, ratios, ours["cover90"], ours["restart"], ours["worst"]))
    _, ratios, covers, restarts, worsts = zip(*results, strict=True)
    means = map(geometric_mean, zip(*ratios, strict=True))
    restart = median(cover for cover in restarts if cover is not None)
    results.append(("**All**", means, median(covers), restart, max(worsts)))
    header = ["Series", "RMSE over yesterday's", "Over LightGBM's", "Over 0.1.0's"]
    header += ["Pinball over 0.1.0's", "90 % band", "After a restart", "Highest forecast"]
    write_table("figures.md", "corpus", header, [spell(*result) for result in results])
