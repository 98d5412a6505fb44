"""History files: a meter's load, with the weather measured beside it."""

import csv
from datetime import datetime
from pathlib import Path
from typing import TextIO

import numpy as np

from edgecast.files.options import NO_OPTIONS, FileOptions
from edgecast.files.writing import lines, spell_hours, spell_numbers
from edgecast.series import HOUR, WEATHER_VARIABLES, Floats, History


def read_history(path: Path, options: FileOptions = NO_OPTIONS) -> History:
    with path.open() as file:
        rows = list(csv.DictReader(file))
    hours = np.array([int(datetime.fromisoformat(r["time"]).timestamp()) // HOUR for r in rows])

    def column(name: str) -> Floats:
        values = np.full(np.ptp(hours) + 1, np.nan)
        values[hours - hours.min()] = [float(row.get(name) or "nan") for row in rows]
        return values

    observed = {name: column(name) for name in WEATHER_VARIABLES if name in rows[0]}
    return History(int(hours.min()), column("load_kw"), column("estimated") == 1, observed)


def write_history(history: History, out: TextIO) -> None:
    columns = {
        "time": spell_hours(history.first_hour, len(history)),
        "load_kw": spell_numbers(history.load_kw),
    }
    for name in WEATHER_VARIABLES:
        if name in history.observed:
            columns[name] = spell_numbers(history.observed[name])
    if history.estimated.any():
        columns["estimated"] = ("1" if flag else "" for flag in history.estimated.tolist())
    out.write(",".join(columns) + "\n")
    out.writelines(lines(columns.values()))
