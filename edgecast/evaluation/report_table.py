"""The scoreboard, as cells of text for a terminal or a page."""

import math

from edgecast.evaluation.backtest import Metrics

# Each metric's heading, and how its value is spelled.
COLUMNS = {
    "rmse": ("RMSE, kW", "{:#.4g}"),
    "nrmse": ("NRMSE", "{:.3f}"),
    "improvement": ("gain", "{:z.1%}"),
    "cv": ("CV", "{:.1f}%"),
    "mbe": ("MBE", "{:+z.1f}%"),
    "eep": ("EEP", "{:.1f}%"),
    "r2": ("R²", "{:z.3f}"),
    "yec": ("YEC", "{:.1f}%"),
    "pinball": ("pinball, kW", "{:#.4g}"),
    "cover80": ("in 80 %", "{:.1%}"),
    "cover90": ("in 90 %", "{:.1%}"),
    "seconds": ("time, s", "{:.2f}"),
}


def spell(metrics: Metrics, key: str) -> str:
    value = metrics[key]
    return COLUMNS[key][1].format(value).removesuffix(".") if math.isfinite(value) else "-"


def scoreboard(models: dict[str, Metrics], keys: list[str]) -> list[list[str]]:
    """A header, and a row for each model."""
    rows = [[name, *(spell(metrics, key) for key in keys)] for name, metrics in models.items()]
    return [["model", *(COLUMNS[key][0] for key in keys)], *rows]


def winners(files: dict[str, dict[str, Metrics]]) -> list[list[str]]:
    """A header, and the best of each file's ranked models."""
    keys = ["rmse", "nrmse", "improvement"]
    rows = [[name, *scoreboard(models, keys)[1]] for name, models in files.items() if models]
    return [["file", "best model", *(COLUMNS[key][0] for key in keys)], *rows]
