"""Weather-run files: every forecast that was issued, one row for each of its hours."""

import csv
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TextIO

import numpy as np

from edgecast.files.options import NO_OPTIONS, FileOptions
from edgecast.files.writing import lines, spell_hours, spell_numbers
from edgecast.series import HOUR, WEATHER_VARIABLES, WeatherRun, stamp


def read_weather(path: Path, options: FileOptions = NO_OPTIONS) -> list[WeatherRun]:
    groups: dict[int, list[dict[str, str]]] = {}
    with path.open() as file:
        for row in csv.DictReader(file):
            groups.setdefault(int(datetime.fromisoformat(row["issued"]).timestamp()), []).append(
                row
            )
    runs = []
    for issued, rows in sorted(groups.items()):
        hours = np.array([int(datetime.fromisoformat(r["time"]).timestamp()) // HOUR for r in rows])
        values = {n: np.full(np.ptp(hours) + 1, np.nan) for n in WEATHER_VARIABLES if n in rows[0]}
        for name, series in values.items():
            series[hours - hours.min()] = [float(row[name] or "nan") for row in rows]
        runs.append(WeatherRun(issued, int(hours.min()), values))
    return runs


def write_weather(runs: Sequence[WeatherRun], out: TextIO) -> None:
    names = [name for name in WEATHER_VARIABLES if any(name in run.values for run in runs)]
    out.write(",".join(["issued", "time", *names]) + "\n")
    for run in runs:
        missing = np.full(len(run), np.nan)
        values = (spell_numbers(run.values.get(name, missing)) for name in names)
        issued = [stamp(run.issued)] * len(run)
        out.writelines(lines([issued, spell_hours(run.first_hour, len(run)), *values]))
