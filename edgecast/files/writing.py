"""The rows of the clean forms."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TextIO

import numpy as np

from edgecast.series import HOUR, WEATHER_VARIABLES, Floats, Integers


def spell_numbers(values: Floats) -> Iterator[str]:
    """The shortest text that reads back as the same number; nothing for a missing one."""
    return ("" if math.isnan(v) else repr(v).removesuffix(".0") for v in values.tolist())


def spell_times(times: Integers) -> Iterator[str]:
    return (f"{text}Z" for text in np.datetime_as_string(times.astype("datetime64[s]")).tolist())


def spell_hours(first_hour: int, count: int) -> Iterator[str]:
    return spell_times((first_hour + np.arange(count, dtype=np.int64)) * HOUR)


def spell_weather(weather: Mapping[str, Floats]) -> dict[str, Iterator[str]]:
    return {name: spell_numbers(weather[name]) for name in WEATHER_VARIABLES if name in weather}


def write_columns(columns: Mapping[str, Iterable[str]], out: TextIO) -> None:
    out.write(",".join(columns) + "\n")
    out.writelines(lines(columns.values()))


def lines(columns: Iterable[Iterable[str]]) -> Iterator[str]:
    return (",".join(row) + "\n" for row in zip(*columns, strict=True))
