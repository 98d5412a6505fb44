"""The report of a backtest or a comparison, a section at a time."""

from datetime import datetime
from pathlib import PurePath
from zoneinfo import ZoneInfo

import numpy as np

from edgecast.evaluation import diagnostics
from edgecast.evaluation.backtest import Metrics, Trial
from edgecast.evaluation.diagnostics import Trace
from edgecast.evaluation.metrics import BANDS, LEVELS
from edgecast.evaluation.page import COLOURS, GREY, INK, Page
from edgecast.evaluation.report_table import COLUMNS, scoreboard, spell, winners
from edgecast.forecast.bands import QUANTILES
from edgecast.series import Floats

_BAND_COLOURS = ("#b3d5e8", "#dcecf5")
_N_LINES = 5  # more models than these cannot be told apart in one plot
_DRAWN = {"hour": 7 * 24, "day": 90}
_MAX_LAG = {"hour": 50, "day": 21}
_MAX_POINTS = 400  # in the plot of the whole period
_LEGEND = (
    "RMSE is the mean over the horizons, and NRMSE that divided by the mean load. Gain is how much "
    "lower the RMSE is than that of persistence, which repeats the latest day. CV and EEP are the "
    "error as a share of the mean and of the largest load. MBE is the bias, above zero when the "
    "forecast is high, and YEC the error in total energy. Pinball loss scores the quantiles. The "
    "bands should hold 80 % and 90 % of the loads."
)


def add_scores(
    page: Page, models: dict[str, Metrics], failed: dict[str, str], marked: str, step: str
) -> None:
    best, metrics = next(iter(models.items()))
    gain = metrics["improvement"]
    verdict = f"{best} ranks first, with" if len(models) > 1 else f"{best} has"
    verdict += f" an RMSE of {spell(metrics, 'rmse')} kW"
    if abs(gain) >= 0.005:
        verdict += f", {abs(gain):.0%} {'below' if gain > 0 else 'above'} that of persistence"
    page.heading("Scores")
    page.paragraph(f"{verdict}.")
    header, *rows = scoreboard(models, [key for key in COLUMNS if key in metrics])
    page.table(header, rows, marked)
    page.note(_LEGEND)
    for model, why in failed.items():
        page.paragraph(f"{model} did not run: {why}")
    _add_horizons(page, models, marked, step)


def add_files(page: Page, files: dict[str, dict[str, Metrics]]) -> None:
    page.heading("File by file")
    by_name = {PurePath(path).name: models for path, models in files.items()}
    header, *rows = winners(by_name if len(by_name) == len(files) else files)
    page.table(header, rows)


def add_details(page: Page, subject: str, trial: Trial, trace: Trace) -> None:
    page.heading(f"Forecast and measured load: {subject}")
    _add_forecasts(page, trial, trace)
    page.heading("Calibration and diagnostics")
    page.paragraph(f"A residual is the measured load minus its forecast one {trial.step} ahead.")
    _add_calibration(page, trace)
    _add_distribution(page, trace.residuals)
    _add_correlations(page, trial, trace.residuals)


def _add_horizons(page: Page, models: dict[str, Metrics], marked: str, step: str) -> None:
    page.heading("Error by horizon")
    names, which = list(dict.fromkeys([marked, *models])), ""
    if len(names) > _N_LINES:  # variants of one method, named after it, would hide each other
        best = {name.partition("-")[0]: name for name in reversed(names)}
        names = [name for name in names if name in best.values()][:_N_LINES]
        which = " The best variant of each leading method is drawn."
    reference = models[marked]["persistence"]["rmse_by_horizon"]
    ahead = np.arange(1, len(reference) + 1)
    dot = "." if len(ahead) < 15 else ""
    for key, factor, baseline, label, caption in (
        ("rmse_by_horizon", 1, reference, "RMSE, kW", f"The error at each horizon.{which}"),
        ("improvement_by_horizon", 100, 0 * ahead, "gain, %", "The gain over persistence."),
    ):
        with page.figure(caption) as axes:
            for name in names:
                if name != "persistence":
                    axes.plot(ahead, factor * np.array(models[name][key]), label=name, marker=dot)
            axes.plot(ahead, baseline, "--", color=GREY, label="persistence", marker=dot)
            axes.set(xlabel=f"{step}s ahead", ylabel=label)
            axes.locator_params("x", integer=True)


def _add_forecasts(page: Page, trial: Trial, trace: Trace) -> None:
    step, zone = trial.step, ZoneInfo(trial.settings.timezone)
    ends = trial.times[: len(trial)].tolist()
    # A step is drawn at its last second, so that a day shows under its own date.
    clock = np.array(
        [datetime.fromtimestamp(end - 1, zone).replace(tzinfo=None) for end in ends],
        "datetime64[s]",
    )
    scored = np.flatnonzero(~np.isnan(trial.measured + trace.mean))
    lead = f"{trace.lead} {step}{'s' * (trace.lead > 1)} ahead"
    length = _DRAWN[step]
    stretches = {"The end of the history": max(scored[0], scored[-1] + 1 - length)}
    peak = scored[trial.measured[scored].argmax()]
    if peak < scored[-1] - 1.5 * length:
        stretches["Round the largest load"] = max(scored[0], peak - length // 2)

    for title, start in stretches.items():
        rows = slice(start, start + length)
        quantiles = dict(zip(QUANTILES, trace.quantiles[rows].T, strict=True))
        with page.figure(f"{title}, as forecast {lead}. Time in {zone}.", wide=True) as axes:
            axes.plot(
                clock[rows], trial.measured[rows], color=INK, lw=1, label="measured", zorder=3
            )
            axes.plot(clock[rows], trace.mean[rows], color=COLOURS[0], label="forecast")
            for (band, (low, high)), colour in zip(BANDS.items(), _BAND_COLOURS, strict=True):
                edges = clock[rows], quantiles[low], quantiles[high]
                label, order = f"{band[-2:]} % band", -int(band[-2:]) / 100
                axes.fill_between(*edges, color=colour, lw=0, label=label, zorder=2 + order)
            axes.set(ylabel="load, kW", xmargin=0)

    if len(scored) > 2 * length:
        size = {"hour": 24, "day": 1}[step]
        size *= -(-(scored[-1] - scored[0] + 1) // (size * _MAX_POINTS))
        bins = (scored - scored[0]) // size
        counts = np.bincount(bins).astype(np.float64)
        counts[counts < size / 2] = np.nan
        middles = clock[
            np.minimum(scored[0] + size * np.arange(len(counts)) + size // 2, scored[-1])
        ]
        means = f", in means of {size} {step}s" if size > 1 else ""
        with page.figure(f"The whole scored period{means}.", wide=True) as axes:
            for values, colour, label in (
                (trial.measured, INK, "measured"),
                (trace.mean, COLOURS[0], f"forecast {lead}"),
            ):
                sums = np.bincount(bins, values[scored])
                axes.plot(middles, sums / counts, color=colour, lw=1, label=label)
            axes.set(ylabel="load, kW", xmargin=0)


def _add_calibration(page: Page, trace: Trace) -> None:
    caption = "Calibration over all horizons. On the diagonal, the quantiles mean what they say."
    with page.figure(caption) as axes:
        axes.plot([0, 100], [0, 100], "--", color=GREY, lw=1)
        axes.plot(100 * LEVELS, 100 * trace.shares_below, "o-", markersize=4)
        axes.set(xlabel="quantile, %", ylabel="loads below it, %")


def _add_distribution(page: Page, residuals: Floats) -> None:
    normal, ranked = diagnostics.normal_quantiles(residuals)
    caption = "Normal Q-Q plot. Ends that bend off the line are errors larger than a normal's."
    with page.figure(caption) as axes:
        line = ranked.mean() + ranked.std() * normal[[0, -1]]
        axes.plot(normal[[0, -1]], line, "--", color=GREY, lw=1)
        axes.plot(normal, ranked, ".", markersize=3, rasterized=len(ranked) > 500)
        axes.set(xlabel="normal quantile", ylabel="residual, kW")
    with page.figure("Histogram of the residuals, without the outer 0.2% on each side.") as axes:
        n_bins = min(60, int(np.sqrt(len(ranked))) + 1)
        low, high = np.quantile(ranked, [0.002, 0.998], method="nearest")
        margin = 1e-6 * max(abs(low), abs(high))  # equal residuals still need bins with a width
        axes.hist(ranked, n_bins, range=(low - margin, high + margin), rwidth=0.9)
        axes.axvline(0, color=GREY, lw=1, ls="--")
        axes.set(xlabel="residual, kW", ylabel="count")


def _add_correlations(page: Page, trial: Trial, residuals: Floats) -> None:
    max_lag, limit = _MAX_LAG[trial.step], diagnostics.noise_limit(residuals)
    lags = np.arange(max_lag + 1)
    caption = "Autocorrelation. Bars beyond the grey band are a pattern that the model has missed."
    with page.figure(caption) as axes:
        axes.axhspan(-limit, limit, color=GREY, alpha=0.18, lw=0)
        axes.bar(lags[1:], diagnostics.autocorrelation(residuals, max_lag)[1:], width=0.6)
        axes.set(xlabel=f"lag, {trial.step}s", ylabel="correlation", xlim=(0, max_lag + 1))
        axes.locator_params("x", integer=True)

    inputs = {name: v for name, v in trial.observed.items() if name != "wind_direction"}
    if not inputs:
        page.note("The history has no measured weather to correlate the residuals with.")
        return
    caption = (
        "Cross-correlation of the residuals with the measured weather before them. "
        "A line that leaves the grey band is an input with more to give."
    )
    with page.figure(caption, wide=True) as axes:
        axes.axhspan(-limit, limit, color=GREY, alpha=0.18, lw=0)
        for name, values in inputs.items():
            correlation = diagnostics.cross_correlation(residuals, values, max_lag)
            axes.plot(lags, correlation, label=name.replace("_", " "))
        axes.set(xlabel=f"lag, {trial.step}s", ylabel="correlation", xlim=(0, max_lag))
        axes.locator_params("x", integer=True)
