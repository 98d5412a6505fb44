"""A signature as text and tables, for a terminal or a page, and as the paper's two plots."""

import numpy as np

from edgecast.evaluation.page import COLOURS, GREY, INK, Page
from edgecast.evaluation.report_table import spell
from edgecast.evaluation.signature import Signature

_PARTS = {
    "characterisation": "odd days, fitted",
    "prediction": "even days, predicted",
    "prediction_with_outliers": "even days with outliers",
}
_SEASONS = {"all": "all days", "rest": "rest of the year", "summer": "summer"}
_LOADS = {"q_ref_kw": "Q_ref, kW", "constant_kw": "constant, kW", "intercept_kw": "intercept, kW"}
_SLOPES = {
    "temperature": "temperature, kW per °C",
    "radiation": "radiation, kW per W/m²",
    "wind_speed": "wind speed, kW per m/s",
    "wind_direction": "wind direction, kW per °",
}


def describe(signature: Signature) -> str:
    summer = signature.summer
    return (
        f"{len(signature.load)} {signature.step}s with load and weather, of which outliers: "
        f"{signature.is_outlier.sum()}. Left out as incomplete: {signature.n_incomplete}. "
        + (f"Summer: {summer['first']} to {summer['last']}." if summer else "No summer was found.")
    )


def score_table(signature: Signature) -> list[list[str]]:
    rows = [
        [_PARTS[part], str(scores["count"]), spell(scores, "r2"), spell(scores, "yec")]
        for part, scores in signature.scores.items()
    ]
    return [["part", f"{signature.step}s", "R²", "YEC"], *rows]


def equation_table(signature: Signature) -> list[list[str]]:
    equations = signature.equations
    columns = [found | found["slopes"] for found in equations.values()]
    rows = [
        [label, *(f"{column[key]:z.4g}" for column in columns)]
        for key, label in (_LOADS | _SLOPES).items()
        if key in columns[0]
    ]
    return [["term", *map(_SEASONS.__getitem__, equations)], *rows]


def fill(page: Page, signature: Signature) -> None:
    page.paragraph(describe(signature))
    header, *rows = score_table(signature)
    page.table(header, rows, marked=_PARTS["prediction"])
    page.note(
        "The Q-algorithm of Lumbreras et al. 2022, with measured weather. "
        "YEC is how far the modelled energy is from the measured."
    )
    _plot_against_temperature(page, signature)
    _plot_duration(page, signature)
    page.heading("Equations")
    header, *rows = equation_table(signature)
    page.table(header, rows)
    leaves = "season, weekday and hour" if signature.step == "hour" else "season and weekday"
    page.note(
        "The load is the larger of the constant, fitted to loads below Q_ref, and the line in the "
        "weather, fitted to those above it. These equations sum the building up; the scores and "
        f"plots come from one such for each {leaves}."
    )


def _plot_against_temperature(page: Page, signature: Signature) -> None:
    temperature, outlier = signature.weather["temperature"], signature.is_outlier
    size, alpha = (3, 0.45) if signature.step == "hour" else (12, 0.8)
    clouds = (
        ("measured", temperature[~outlier], signature.load[~outlier], INK),
        ("modelled", temperature, signature.modelled, COLOURS[1]),
        ("outlier", temperature[outlier], signature.load[outlier], COLOURS[5]),
    )
    with page.figure("Load against outdoor temperature, on odd and even days.") as axes:
        for label, x, y, colour in clouds:
            if len(x):
                axes.scatter(x, y, size, colour, alpha=alpha, linewidths=0, rasterized=True)
                # Large enough to see.
                axes.plot([], [], "o", markersize=4, color=colour, label=label)
        q_ref = signature.equations["all"]["q_ref_kw"]
        axes.axhline(q_ref, color=GREY, linestyle="--", linewidth=1, label="Q_ref")
        axes.set(xlabel="outdoor temperature, °C", ylabel="load, kW")


def _plot_duration(page: Page, signature: Signature) -> None:
    n_loads = len(signature.load)
    caption = "Duration curve: each series from its peak down. The dotted lines mark the quartiles."
    with page.figure(caption) as axes:
        for label, load, colour in (
            ("measured", signature.load, INK),
            ("modelled", signature.modelled, COLOURS[1]),
        ):
            axes.plot(np.arange(1, n_loads + 1), np.sort(load)[::-1], color=colour, label=label)
        for share in 0.25, 0.5, 0.75:
            axes.axvline(share * n_loads, color=COLOURS[0], linestyle=":", linewidth=1)
        axes.set(xlabel=f"{signature.step}s at or above the load", ylabel="load, kW")
