"""A file as named columns of text.

A column holds each distinct text once, so that it is parsed once however often it occurs.
"""

import csv
import logging
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, count, islice
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from edgecast.errors import InputError
from edgecast.files import decoding, workbook
from edgecast.files.layout import (
    DATE,
    NUMBER,
    SAMPLE_ROWS,
    Layout,
    find_layout,
    find_separator,
    read_rows,
    trim,
)
from edgecast.files.limits import MAX_CELLS, MAX_COLUMNS, check_limit
from edgecast.files.names import Name, parse_name, split_words
from edgecast.series import Booleans, Integers

log = logging.getLogger(__name__)

T = TypeVar("T")

_BLOCK_ROWS = 256  # few enough to be freed before the garbage collector looks at them
_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


@dataclass(frozen=True, eq=False)
class Column:
    label: str  # the name in the header, or else the column's number
    texts: list[str]
    codes: NDArray[np.int32]  # for each row, its index in texts

    @cached_property
    def name(self) -> Name:
        return parse_name(self.label)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def with_texts(self, texts: Sequence[str]) -> "Column":
        """The column with a new text for each of its own; equal ones become one."""
        index = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        codes = np.fromiter(map(index.__getitem__, texts), np.int32, len(texts))
        return Column(self.label, list(index), codes[self.codes])

    def take(self, rows: Booleans) -> "Column":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column(self.label, [self.texts[i] for i in used.tolist()], codes.astype(np.int32))


@dataclass(frozen=True)
class Table:
    path: Path
    separator: str
    columns: list[Column]
    lines: Integers  # each row's line in the file
    notes: list[str] = field(default_factory=list)  # how it differs from the clean form

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, label: str, option: str) -> Column:
        """The column that an option names or numbers."""
        words = split_words(label)
        for found in (
            [c for c in self.columns if c.label == label],
            [c for c in self.columns if split_words(c.label) == words],
            [c for c in self.columns if c.name.words == tuple(words)],
            [c for number, c in enumerate(self.columns, 1) if str(number) == label],
        ):
            if len(found) > 1:
                raise self.error(f"several columns are named {label!r}; give {option} a number")
            if found:
                return found[0]
        raise self.error(f"{option} {label!r} is none of the columns {listing(self.columns)}")

    def parse(self, column: Column, parser: Callable[[str], T]) -> list[T]:
        """Each distinct text of the column, through a parser whose ValueError ends a sentence."""
        values = []
        for code, text in enumerate(column.texts):
            try:
                values.append(parser(text))
            except ValueError as error:
                row = int(np.argmax(column.codes == code))
                raise self.error(f"{text!r} in column {column.label!r} {error}", row) from None
        return values

    def error(self, problem: str, row: int | None = None) -> InputError:
        line = "" if row is None else f", line {self.lines[row]}"
        return InputError(f"{self.path}{line}: {problem}")

    def warn(self, problem: str, rows: Booleans) -> None:
        if rows.any():
            more = f" and {rows.sum() - 1} more" if rows.sum() > 1 else ""
            log.warning("%s, line %d%s: %s", self.path, self.lines[rows][0], more, problem)

    def tell(self, summary: str) -> None:
        if self.notes:
            log.info("%s: %s; %s", self.path, summary, "; ".join(dict.fromkeys(self.notes)))


def listing(columns: Sequence[Column]) -> str:
    return ", ".join(repr(c.label) for c in columns[:30]) + (", …" if len(columns) > 30 else "")


@contextmanager
def through_convert() -> Iterator[None]:
    """Say where to give an option that a command applies only to its history file."""
    try:
        yield
    except InputError as error:
        if re.search(r" --(?!timezone|date-order)[a-z]", str(error)):
            raise InputError(f"{error} (to `edgecast convert`, and use its output)") from None
        raise


def read_table(path: Path) -> Table:
    data = decoding.read_bytes(path)
    if workbook.is_workbook(data):
        data, separator = workbook.longest_sheet(data, path), ","
    else:
        data = decoding.to_utf8(data, path)
        separator = find_separator(data)
    line_count = decoding.count_lines(data, path)
    if separator != " ":
        check_limit(path, data.count(separator.encode()), MAX_CELLS, "cells")
    try:
        rows = read_rows(data, separator)
        sample = list(islice(rows, SAMPLE_ROWS))
        layout = find_layout(sample, separator)
        check_limit(path, len(layout.names), MAX_COLUMNS, "columns")
        check_limit(path, len(layout.names) * line_count, MAX_CELLS, "cells")
        if not any(layout.names) and layout.first_row == len(sample):
            raise InputError(f"{path}: found no table with a time and a number in each row")
        columns = _collect(chain(sample[layout.first_row :], rows), layout, separator, path)
    except csv.Error as error:
        raise InputError(f"{path} has a quote that is never closed ({error})") from None
    lines = layout.first_row + 1 + np.arange(len(columns[0].codes), dtype=np.int64)
    table = Table(path, separator, columns, lines)
    if separator != ",":
        table.notes.append(f"separated by {_SEPARATORS[separator]}")
    if b'"' in data:
        for column in columns:
            table.parse(column, _check_quotes)
    return _without_remarks(table, layout)


def _collect(rows: Iterator[list[str]], layout: Layout, separator: str, path: Path) -> list[Column]:
    width = len(layout.names)
    indexes: list[dict[str, int]] = [defaultdict(count().__next__) for _ in range(width)]
    codes = [array("i") for _ in range(width)]
    while block := list(islice(rows, _BLOCK_ROWS)):
        if set(map(len, block)) != {width}:
            numbered = enumerate(block, layout.first_row + len(codes[0]) + 1)
            block = [_fit(row, width, separator, path, line) for line, row in numbered]
        for index, column, cells in zip(indexes, codes, zip(*block, strict=True), strict=True):
            column.frombytes(np.fromiter(map(index.__getitem__, cells), np.int32).tobytes())
    return [
        Column(name or str(number), trim(index), np.array(column, dtype=np.int32))
        for number, name, index, column in zip(count(1), layout.names, indexes, codes)
    ]


def _fit(row: list[str], width: int, separator: str, path: Path, line: int) -> list[str]:
    # Between spaces, nothing shows which of a short row's cells are the missing ones.
    shifted = any(map(str.strip, row[width:])) or (separator == " " and len(row) < width)
    if shifted and _holds_data(row):
        hint = "; with decimal commas, separate by semicolons" if separator == "," else ""
        raise InputError(f"{path}, line {line}: {len(row)} cells in {width} columns{hint}")
    return row[:width] + [""] * (width - len(row))


def _holds_data(row: Iterable[str]) -> bool:
    cells = trim(islice(row, MAX_COLUMNS))
    return any(map(DATE.match, cells)) or sum(bool(NUMBER.fullmatch(c)) for c in cells) > 3


def _check_quotes(text: str) -> None:
    if any(DATE.search(line) or line[:4].isdigit() for line in text.splitlines()[1:]):
        raise ValueError("runs into the next rows: a quote is not closed")


def _without_remarks(table: Table, layout: Layout) -> Table:
    """Drop empty rows, totals, footers and repeats of the header."""
    key = table.columns[layout.key_column]
    timed = [text[:1].isdigit() or bool(DATE.search(text)) for text in key.texts]
    keep = np.array(timed, dtype=bool)[key.codes]
    if keep.all():
        return table
    filled = np.array([np.array([*map(bool, c.texts)])[c.codes] for c in table.columns])
    remarks = ~keep & filled.any(axis=0)
    if title := "".join(layout.header[layout.key_column : layout.key_column + 1]):
        repeats = ~keep & _holds(key, title)
        for column, name in zip(table.columns, layout.header, strict=False):
            if table.separator != " " and (changed := repeats & ~_holds(column, name)).any():
                raise table.error("the header changes here; split the file", int(changed.argmax()))
        remarks &= ~repeats
    table.warn("skipped, as it has no time", remarks)
    return replace(table, columns=[c.take(keep) for c in table.columns], lines=table.lines[keep])


def _holds(column: Column, text: str) -> Booleans:
    return np.array([cell == text for cell in column.texts], dtype=bool)[column.codes]
