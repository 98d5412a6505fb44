"""A file's rows of data, as a table."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count, islice, repeat
from pathlib import Path

import numpy as np

from edgecast.errors import InputError
from edgecast.files.decoding import text as decoding
from edgecast.files.decoding import workbook
from edgecast.files.limits import MAX_CELLS, MAX_COLUMNS, check_limit
from edgecast.files.options import NO_OPTIONS, FileOptions
from edgecast.files.table.cells import Column, Table
from edgecast.files.table.day_rows import unfolded
from edgecast.files.table.layout import (
    DATE,
    NUMBER,
    SAMPLE_ROWS,
    Layout,
    find_layout,
    find_separator,
    read_lines,
    read_rows,
    trim,
)
from edgecast.files.table.titles import with_source, with_titles

Block = Sequence[Sequence[str]]

_BLOCK_ROWS = 512
_MOST_LABELS = 5000
_LONGEST_WEEKDAY = 16  # a date that comes later than this stands in a sentence
_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def read_table(path: Path, options: FileOptions = NO_OPTIONS) -> Table:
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
        sample = list(islice(read_rows(read_lines(data), separator), SAMPLE_ROWS))
        layout = find_layout(sample, separator)
        check_limit(path, len(layout.names), MAX_COLUMNS, "columns")
        check_limit(path, len(layout.names) * line_count, MAX_CELLS, "cells")
        if len(layout.names) < 2 or (layout.first_row == len(sample) and not any(layout.names)):
            raise InputError(f"{path}: found no table with a time and a number in each row")
        columns = _collect(_blocks(data, layout, separator, path), layout.names)
    except csv.Error as error:
        raise InputError(f"{path} has a quote that is never closed ({error})") from None
    lines = layout.first_row + 1 + np.arange(len(columns[0].codes), dtype=np.int64)
    table = Table(path, separator, columns, lines)
    if separator != ",":
        table.note("form", f"separated by {_SEPARATORS[separator]}")
    if b'"' in data:
        for column in columns:
            table.parse(column, _check_quotes)
    table = with_source(with_titles(_without_remarks(table, layout), layout.titles))
    return unfolded(table, options.load_columns) if layout.header else table


def _collect(blocks: Iterable[Block], names: list[str]) -> list[Column]:
    indexes: list[dict[str, int]] = [defaultdict(count().__next__) for _ in names]
    codes = [bytearray() for _ in names]
    for block in blocks:
        for index, column, cells in zip(indexes, codes, block, strict=True):
            column += np.fromiter(map(index.__getitem__, cells), np.int32, len(cells)).data
    return [
        _trimmed(Column(name or str(number), list(index), np.frombuffer(column, np.int32)))
        for number, name, index, column in zip(count(1), names, indexes, codes)
    ]


def _trimmed(column: Column) -> Column:
    """Cells that differ only in their padding become one text."""
    texts = trim(column.texts)
    if len(texts) > _MOST_LABELS:  # times or numbers, so spare the work
        return replace(column, texts=texts)
    return column.with_texts(texts)


def _blocks(data: bytes, layout: Layout, separator: str, path: Path) -> Iterator[Block]:
    """The cells of each column, some hundred rows at a time."""
    width = len(layout.names)
    lines = read_lines(data)
    line = 1 + len(list(islice(read_rows(lines, separator), layout.first_row)))
    while block := list(islice(lines, _BLOCK_ROWS)):
        text = separator.join(block)
        is_even = set(map(str.count, block, repeat(separator))) == {width - 1}
        if is_even and separator != " " and '"' not in text:
            cells = text.split(separator)  # what the csv module would give, in half the time
            yield [cells[column::width] for column in range(width)]
        else:
            rows = islice(read_rows(chain(block, lines), separator), len(block))
            fitted = (_fit(row, width, separator, path, n) for n, row in enumerate(rows, line))
            yield list(zip(*fitted, strict=True))
        line += len(block)


def _fit(row: list[str], width: int, separator: str, path: Path, line: int) -> list[str]:
    if len(row) == width:
        return row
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
    timed = [text[:1].isdigit() or _begins_with_date(text) for text in key.texts]
    keep = np.array(timed, dtype=bool)[key.codes]
    if keep.all():
        return table
    filled = np.array([np.array([*map(bool, c.texts)])[c.codes] for c in table.columns])
    remarks = ~keep & filled.any(axis=0)
    if title := "".join(layout.header[layout.key_column : layout.key_column + 1]):
        repeats = ~keep & key.holds([title])
        for column, name in zip(table.columns, layout.header, strict=False):
            if table.separator != " " and (changed := repeats & ~column.holds([name])).any():
                raise table.error("the header changes here; split the file", int(changed.argmax()))
        remarks &= ~repeats
    table.warn("skipped, as it has no time", remarks)
    return table.take(keep)


def _begins_with_date(text: str) -> bool:
    found = DATE.search(text)
    return found is not None and found.start() <= _LONGEST_WEEKDAY
