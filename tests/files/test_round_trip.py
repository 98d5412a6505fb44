"""A known series, written in a random layout, reads back as it was."""

import csv
import io
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from numpy.testing import assert_allclose

from edgecast.files.history import read_history
from edgecast.files.options import FileOptions

# Three days from each: in winter, in summer, and over both changes of the clocks.
PERIODS = {
    "Europe/Berlin": ["2025-01-20", "2025-03-29", "2025-10-25"],
    "America/Denver": ["2025-07-20", "2024-03-09", "2024-11-02"],
    "Australia/Sydney": ["2025-04-05", "2025-10-04"],
}
DATES = {"%Y-%m-%d": None, "%d.%m.%Y": None, "%d-%m-%Y": "dmy", "%m/%d/%Y": "mdy", "%d %b %Y": None}
# For each unit: how many make a kW or a kWh, and whether it is of energy.
UNITS = {"kW": (1, False), "W": (1000, False), "kWh": (1, True), "MJ": (3.6, True)}


def time_columns(rng, date, clock, is_energy):
    """Their names, and their forms for an interval from a to b."""
    a, b = (f"{{{edge}:{date} {clock}}}" for edge in "ab")
    parts = {f"{edge}{n}": f"{{{edge}:{f}}}" for edge in "ab" for n, f in enumerate((date, clock))}
    return rng.choice(
        [
            {rng.choice(["Start", "Beginn", "Starttid", "Desde"]): a},
            {rng.choice(["End", "Zeit", "Laikas"]): b},
            {"Laikas": a if is_energy else b},
            {"Nuo": a, "Iki": b},
            {"Period": f"{a} {rng.choice(['-', 'to', 'bis'])} {b}"},
            {"Diena": parts["a0"], "Nuo": parts["a1"], "Iki": parts["b1"]},
            {"Diena": parts["a0"], "Valanda": f"{parts['a1']} - {parts['b1']}"},
            {"Nuo": "{a:%FT%T%z}", "Iki": "{b:%FT%T%z}"},
            parts,
        ]
    )


def export(rng):
    zone = rng.choice(list(PERIODS))
    first = datetime.fromisoformat(rng.choice(PERIODS[zone])).replace(tzinfo=ZoneInfo(zone))
    start, end = first.astimezone(UTC), (first + timedelta(days=3)).astimezone(UTC)
    loads = [rng.randrange(4, 400) / 4 for _ in range((end - start) // timedelta(hours=1))]
    per_hour, date, unit = rng.choice([1, 2, 4]), rng.choice(list(DATES)), rng.choice(list(UNITS))
    factor, is_energy = UNITS[unit]
    times = time_columns(rng, date, rng.choice(["%H:%M", "%H:%M:%S", "%I:%M %p"]), is_energy)
    separator, mark = rng.choice([",.", ";,", ";.", "\t,", "|."])
    options = {"timezone": zone, "date_order": DATES[date]}

    # The load is whole, or in halves that stand side by side or below each other.
    split = rng.choice(["whole", "columns", "rows"])
    unit_place = rng.choice(["header", "column", "option"])
    divisor = rng.choice([1, 1, 10])
    value_names = ["L1", "L2"] if split == "columns" else ["Kiekis"]
    series = ["a", "b"] if split == "rows" else ["a"]
    options["where"] = [f"Skaitiklis={name}" for name in series]
    options["load_column"] = value_names
    options["unit"] = unit if unit_place == "option" else None

    table = []
    for step in range(len(loads) * per_hour):
        edges = (start + timedelta(hours=n / per_hour) for n in (step, step + 1))
        a, b = (edge.astimezone(ZoneInfo(zone)) for edge in edges)
        value = loads[step // per_hour] * factor * divisor / (per_hour if is_energy else 1)
        for name in *series, "other":
            share = rng.random() if name == "other" else 1 if split == "whole" else 0.5
            cells = [f"{value * share:.5f}".replace(".", mark)] * len(value_names)
            stated = unit if unit_place == "column" else rng.choice(["OK", "OK", "E"])
            table.append(
                [*(form.format(a=a, b=b) for form in times.values()), name, *cells, stated]
            )
    if rng.random() < 0.5:
        table.reverse()
    if rng.random() < 0.5:
        table.sort(key=lambda row: row[len(times)])

    labels = [f"{name} ({unit})" if unit_place == "header" else name for name in value_names]
    titles = rng.choice([[], [["Customer", "4711"], ["Exported", "2025-12-01"], []]])
    if divisor > 1:
        titles.append(["Divisors", *[""] * len(times), *[divisor] * len(labels)])
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=rng.choice([0, csv.QUOTE_ALL]))
    writer.writerows(
        [
            *titles,
            [
                *times,
                "Skaitiklis",
                *labels,
                "Einheit" if unit_place == "column" and unit == "W" else "Pastaba",
            ],
            *table,
        ]
    )
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return content, FileOptions(**options), start, loads


@pytest.mark.parametrize("seed", range(60))
def test_round_trip(save, seed):
    content, options, start, loads = export(random.Random(seed))
    history = read_history(save(content), options)
    assert history.first_hour - 1 == start.timestamp() / 3600
    assert_allclose(history.load_kw, loads, rtol=1e-4)
