"""The report of `edgecast savings`."""

from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from edgecast.evaluation.page import COLOURS, GREY, INK, Page
from edgecast.evaluation.savings import Variant
from edgecast.evaluation.savings.period import Period
from edgecast.evaluation.savings.verdict import Results, Verdict
from edgecast.series import Floats
from edgecast.simulation.bill import spell_saving
from edgecast.simulation.fabric import BUILDS

SIZES = {0.5: "half", 1: "as given", 2: "twice", 4: "four times"}
_WEEK = 4 * 168  # quarter-hours
_MAX_LABELS = 6


def add_savings(page: Page, verdict: Verdict, variants: Mapping[Variant, Results]) -> None:
    page.paragraph(f"{verdict.subject}. {verdict.headline}")
    for warning in verdict.warnings:
        page.paragraph(f"Warning: {warning}.")
    header, *rows = verdict.table
    page.table(header, rows, verdict.labels["edgecast"])
    if verdict.notes:
        page.paragraph(" ".join(verdict.notes))
    page.note(verdict.legend)
    page.heading("The week with the largest load")
    _add_week(page, verdict)
    page.heading(f"The saving by month and by {'building' if verdict.tank.has_rooms else 'size'}")
    _add_months(page, verdict.period, verdict.results)
    (_add_builds if verdict.tank.has_rooms else _add_sizes)(page, verdict, variants)


def _add_week(page: Page, verdict: Verdict) -> None:
    tank, period, results = verdict.tank, verdict.period, verdict.results
    load_kw = period.demand_kw.repeat(4)
    first = 4 * int(np.convolve(period.demand_kw, np.ones(168), "valid").argmax())
    week = slice(first, first + _WEEK) if len(load_kw) > _WEEK else slice(None)
    starts = [start.replace(tzinfo=None) for start in period.starts]
    clock = np.array(starts, "datetime64[m]")[:, None] + np.arange(0, 60, 15)
    clock, zone = clock.ravel()[week], period.settings.timezone
    planned, following = results["edgecast"].record, results["following"].record

    with page.figure(f"The price, with the grid tariff. Time in {zone}.", wide=True) as axes:
        axes.step(clock, period.terms.price[week], where="post", color=INK, linewidth=1)
        axes.set(ylabel="price per kWh")
    with page.figure("The load, and the output by the plan, as hourly means.", wide=True) as axes:
        output_kw = _hourly(planned.produced_kw)[week]
        axes.fill_between(clock, output_kw, step="post", color="#b3d5e8", label="output")
        axes.step(clock, load_kw[week], where="post", color=INK, linewidth=1, label="load")
        axes.set(ylabel="kW", ylim=(0, None))

    def compare(caption: str, unit: str, *series: Floats) -> None:
        lines = zip(("plan", verdict.short_baseline), series, (COLOURS[0], GREY), strict=True)
        with page.figure(caption, wide=True) as axes:
            for name, values, colour in lines:
                axes.plot(clock + np.timedelta64(15, "m"), values[week], color=colour, label=name)
            axes.set(ylabel=unit)

    if tank.kwh_per_kelvin:
        compare("The tank's mean temperature.", "°C", planned.temperature, following.temperature)
    elif tank.has_store:
        compare("The tank's content.", "kWh", planned.stored_kwh, following.stored_kwh)
    if tank.has_rooms:
        rooms = (results[name].rooms.room_temperature for name in ("edgecast", "following"))
        compare("The room's temperature.", "°C", *rooms)


def _add_months(page: Page, period: Period, results: Results) -> None:
    saved = results["following"].monthly_costs - results["edgecast"].monthly_costs
    first = period.starts[0].date().replace(day=15)
    names = [(first + timedelta(30.44 * month)).strftime("%b\n%Y") for month in range(len(saved))]
    with page.figure("The saving in each month. The first and last may be partial.") as axes:
        axes.bar(range(len(saved)), saved, color=[COLOURS[int(value < 0)] for value in saved])
        every = -(-len(saved) // _MAX_LABELS)
        axes.set_xticks(range(0, len(saved), every), names[::every])
        axes.set(ylabel="saving")


def _add_sizes(page: Page, verdict: Verdict, by_size: Mapping[Variant, Results]) -> None:
    saved = [by_size[size]["following"].cost - by_size[size]["edgecast"].cost for size in SIZES]
    against = verdict.short_baseline
    caption = f"The saving with the same machine on another tank, against {against} on that tank."
    with page.figure(caption) as axes:
        axes.bar(list(SIZES.values()), saved, color=[COLOURS[int(value < 0)] for value in saved])
        axes.set(ylabel="saving")
    rows = []
    for size, name in SIZES.items():
        following, planned = by_size[size]["following"], by_size[size]["edgecast"]
        amounts = following.cost, planned.cost, following.cost - planned.cost
        rows.append(
            [
                name,
                f"{size * verdict.tank.capacity:.4g}",
                *(f"{round(amount, 2) + 0.0:.2f}" for amount in amounts),
                spell_saving(planned.cost, following.cost),
                f"{planned.unmet_kwh:.1f}",
            ]
        )
    header = ["tank", "kWh", against, "plan", "saving", "share", "unmet, kWh"]
    page.table(header, rows, SIZES[1])


def _add_builds(page: Page, verdict: Verdict, by_build: Mapping[Variant, Results]) -> None:
    saved, rows, given = [], [], ""
    for name, build in BUILDS.items():
        following, planned = by_build[name]["following"], by_build[name]["edgecast"]
        saved.append(following.cost - planned.cost)
        room = planned.rooms.room_temperature
        rows.append(
            [
                name,
                build.words,
                f"{round(saved[-1], 2) + 0.0:.2f}",
                spell_saving(planned.cost, following.cost),
                f"{room.min():.1f} to {room.max():.1f}",
            ]
        )
        if planned is verdict.results["edgecast"]:
            given = name
    with page.figure("The saving with the same load and plant in each assumed building.") as axes:
        axes.bar(list(BUILDS), saved, color=[COLOURS[int(value < 0)] for value in saved])
        axes.set(ylabel="saving")
    page.table(["building", "made of", "saving", "share", "room, °C"], rows, given)


def _hourly(values: Floats) -> Floats:
    return np.asarray(values.reshape(-1, 4).mean(axis=1).repeat(4))
