"""A table with a row for each day and a column for each time of day, as a row for each time."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edgecast.files.limits import MAX_CELLS, MAX_ROWS, check_limit
from edgecast.files.table.cells import Column, Table
from edgecast.files.table.layout import NUMBER
from edgecast.files.words import names

_DAY = 24 * 60  # minutes
_CLOCK = r"(\d\d?)(?:[:.h]?([0-5]\d)(?::00)?)?(?: ?([ap])m\b)?"
_TIME_OF_DAY = re.compile(rf"(\D*){_CLOCK}( ?(?:[-\u2013]|to) ?{_CLOCK})?(\D*)", re.IGNORECASE)
# The day on which the clocks go back may have an hour's columns more.
_STEPS = {24: 60, 25: 60, 48: 30, 50: 30, 96: 15, 100: 15, 144: 10, 288: 5}


def unfolded(table: Table, chosen: Sequence[str]) -> Table:
    """Any other table stays as it is, such as one of 24 meters of which the user chose some."""
    groups: dict[str, list[Column]] = {}
    for column in table.columns:
        if found := _TIME_OF_DAY.fullmatch(column.label):
            groups.setdefault(f"{found[1]} {found[9]}".strip(" _-"), []).append(column)
    groups = {
        name: group if _times_of_day(group) else group[::-1]
        for name, group in groups.items()
        if len(group) in _STEPS
    }
    folded = [column for group in groups.values() for column in group]
    others = [column for column in table.columns if column not in folded and not _is_total(column)]
    has_clock = any(re.search(r"\d:(?!00)\d\d|[1-9]0?:00", t) for c in others for t in c.texts[:9])
    if not folded or has_clock or {c.label.lower() for c in folded} & {*map(str.lower, chosen)}:
        return table
    first, *more = map(_times_of_day, groups.values())
    if not first or any(times != first for times in more):
        return table

    edge, minutes = first
    check_limit(table.path, len(table) * len(minutes), MAX_ROWS, "lines")
    check_limit(table.path, len(table) * len(minutes) * len(others), MAX_CELLS, "cells")
    codes = np.tile(np.arange(len(minutes), dtype=np.int32), len(table))
    texts = [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes]
    clock = Column("time of day", texts, codes, f"{edge} time").with_texts(texts)
    values = [_in_one(name, group) for name, group in groups.items()]
    repeated = [replace(c, codes=np.repeat(c.codes, len(minutes))) for c in others]
    table.note("form", f"a row for each day, from {folded[0].label!r} to {folded[-1].label!r}")
    long = replace(
        table, columns=[*repeated, clock, *values], lines=np.repeat(table.lines, len(minutes))
    )
    # The columns for the longest day are empty or zero on all the others.
    is_spare = (np.array(minutes) > _DAY - (edge == "start"))[codes]
    is_void = [c.holds(["", "-"]) | (is_spare & c.matches(r"[0.,]+")) for c in values]
    return long.take(~np.all(is_void, axis=0))


def _is_total(column: Column) -> bool:
    is_named = column.name.unit or column.name.has(names.POWER | names.ENERGY | names.VALUE)
    return bool(is_named) and all(map(NUMBER.fullmatch, filter(None, column.texts)))


def _times_of_day(group: list[Column]) -> tuple[str, list[int]] | None:
    """The edge that the columns are named by, and the minute of each."""
    step = _STEPS[len(group)]
    numbers = [re.findall(r"\d+", column.label) for column in group]
    found = [match for column in group if (match := _TIME_OF_DAY.fullmatch(column.label))]
    first = int(numbers[0][0])
    if [[*map(int, each)] for each in numbers] == [[first + n] for n in range(len(group))]:
        minutes = [(first + n) * step for n in range(len(group))]
    else:
        hours = (int(m[2]) % 12 + 12 * (m[4] in "pP") if m[4] else int(m[2]) for m in found)
        minutes = [60 * hour + int(m[3] or 0) for hour, m in zip(hours, found, strict=True)]
        minutes[-1] = minutes[-1] or _DAY
    if minutes[0] not in (0, step) or not {*np.diff(minutes)} <= {step, step - 60}:
        return None
    return "end" if minutes[0] and not found[0][5] else "start", minutes


def _in_one(name: str, group: list[Column]) -> Column:
    texts = [text for column in group for text in column.texts]
    starts = np.cumsum([0, *(len(column.texts) for column in group)])
    codes = np.column_stack([column.codes for column in group]) + starts[:-1]
    label = name if names.parse_name(name).unit or len(name) > 4 else "value"
    return Column(label, texts, codes.ravel().astype(np.int32), f"value {name}").with_texts(texts)
