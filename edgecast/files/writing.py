"""The rows of the clean forms."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from edgecast.series import HOUR, Floats, Integers


def spell_numbers(values: Floats) -> Iterator[str]:
    """The shortest text that reads back as the same number; nothing for a missing one."""
    return ("" if math.isnan(v) else repr(v).removesuffix(".0") for v in values.tolist())


def spell_times(times: Integers) -> Iterator[str]:
    return (f"{text}Z" for text in np.datetime_as_string(times.astype("datetime64[s]")).tolist())


def spell_hours(first_hour: int, count: int) -> Iterator[str]:
    return spell_times((first_hour + np.arange(count, dtype=np.int64)) * HOUR)


def lines(columns: Iterable[Iterable[str]]) -> Iterator[str]:
    return (",".join(row) + "\n" for row in zip(*columns, strict=True))
