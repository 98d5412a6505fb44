"""Several series in one file: which column tells them apart, and which rows the user wants."""

import shlex
from collections.abc import Sequence

import numpy as np

from edgecast.errors import InputError
from edgecast.files.table.cells import Column, Table, sample
from edgecast.files.words import names
from edgecast.series import HOUR, Floats, Integers


def select(table: Table, where: Sequence[str]) -> tuple[Table, list[Column]]:
    """The rows that --where keeps, and the columns in which it allows several values."""
    wanted: dict[Column, list[str]] = {}
    for condition in where:
        label, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where takes COLUMN=VALUE, not {condition!r}")
        column = table.find(label.strip(), "--where")
        wanted.setdefault(column, []).extend(_spellings(table, column, value.strip()))
    if not wanted:
        return table, []
    if not (kept := np.all([c.holds(texts) for c, texts in wanted.items()], axis=0)).any():
        raise table.error(f"no row has all of {', '.join(where)}; check --where")
    table.note("rows", f"{kept.sum()} of {len(table)}, with {', '.join(where)} (--where)")
    places = [table.columns.index(column) for column in wanted]
    table = table.take(kept)
    return table, [c for place in places if len((c := table.columns[place]).texts) > 1]


def take_turns(times: Integers, labels: Integers) -> bool:
    """Whether the labels share one steady row of times, as a day and a night register do."""
    order = np.argsort(times, kind="stable")
    gaps, switches = np.diff(times[order]), np.diff(labels[order]) != 0
    if not len(own := gaps[~switches & (gaps > 0)]):
        return False
    step = np.median(own)
    is_steady = np.mean(np.abs(gaps[gaps > 0] - step) <= step / 10) > 0.5
    return bool(is_steady and np.mean(gaps[switches] < 0.9 * step) < 0.25)


def check_one_series(table: Table, columns: list[Column], times: Integers, values: Floats) -> None:
    """Refuse a table in which one of these columns tells several series apart."""
    known = ~np.isnan(values)
    times, values = times[known], values[known]
    if not len(times) or not (columns := [c for c in columns if 1 < len(c.texts) < len(table)]):
        return
    order = np.argsort(times, kind="stable")
    clashes = (np.diff(times[order]) == 0) & (np.diff(values[order]) != 0)
    # A few clashes are the hour that the clocks repeat, or are reported with their lines.
    clashing = times[order][1:][clashes]
    are_parallel = len(clashing) > len(np.unique(times)) / 10
    are_parallel = are_parallel and np.ptp(clashing) >= min(HOUR, np.ptp(times))
    for column in sorted(columns, key=lambda c: (not _is_identity(c), "" in c.texts, len(c.texts))):
        labels = column.codes[known].astype(np.int64)
        if are_parallel:
            may_name = column.is_label or all(map(str.isdigit, column.texts))
            splits = may_name and (np.diff(labels[order]) != 0)[clashes].mean() > 0.3
        else:
            splits = column.is_label and _run_side_by_side(column, times, labels, values)
        if splits:
            example = shlex.quote(f"{column.label}={next(filter(None, column.texts))}")
            raise table.error(
                f"it holds several series, which column {column.label!r} tells apart: "
                f"{sample(column.texts)}; choose with --where, such as --where {example}"
            )


def _spellings(table: Table, column: Column, value: str) -> list[str]:
    if value in column.texts:
        return [value]
    # Some portals write ="0123" to keep a spreadsheet from dropping the zero.
    if found := [text for text in column.texts if text.strip('="').lower() == value.lower()]:
        return found
    raise table.error(
        f"--where: no row has {value!r} in column {column.label!r}, only {sample(column.texts)}"
    )


def _is_identity(column: Column) -> bool:
    return column.name.has(names.IDENTITY | names.UNIT)


def _run_side_by_side(column: Column, times: Integers, labels: Integers, values: Floats) -> bool:
    """Whether the labels are series with times of their own, and not remarks on one series."""
    order = np.lexsort((times, labels))
    switches = np.diff(labels[order]) != 0
    firsts, lasts = times[order][np.append(True, switches)], times[order][np.append(switches, True)]
    by_start = np.lexsort((-lasts, firsts))
    overlaps = np.maximum.accumulate(lasts[by_start])[:-1] - firsts[by_start][1:]
    if overlaps.max(initial=0) <= min(HOUR, np.ptp(times) / 4) or take_turns(times, labels):
        return False
    are_in_blocks = np.count_nonzero(np.diff(labels)) == switches.sum()
    if _is_identity(column) or are_in_blocks:
        return True
    # Mixed series zigzag. So does a load beside the state of its switch, which is no series.
    mixed = np.abs(np.diff(values[np.argsort(times, kind="stable")])).mean()
    apart = np.abs(np.diff(values[order]))[~switches].mean()
    return bool(mixed > 3 * apart) and not {*map(str.lower, column.texts)} <= names.SWITCH
