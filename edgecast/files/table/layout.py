"""Where the table is in a text: its separator, its header and its first row."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np

from edgecast.files.limits import MAX_COLUMNS, MAX_TITLE_ROWS
from edgecast.files.words import names

SAMPLE_ROWS = MAX_TITLE_ROWS + 50
MAX_CELL_LENGTH = 200  # no time, number or name is longer
_LONGEST_SUMMARY = 20  # rows of a table that stands above the data
_TIME_WORDS = (names.TIME | names.START | names.END) - {"utc"}

DATE = re.compile(
    r"(?<![\d.])(\d{1,4}([-/.]) ?\d{1,2}\2 ?\d{1,4}(?!\d|\.\d{3})"  # 2024-01-31, 31.1.24
    r"|\d{1,2}[-/. ]*[^\W\d]{3,10}[-/., ]+\d{2,4}"  # 31 Jan 2024
    r"|\b[^\W\d]{3,10}\.? \d{1,2}\w{0,2},? \d{4}"  # Jan 31, 2024
    r"|(19|20)\d{6}([T :_]|\d\d:)\d\d"  # 20240131T12, 2024013112:30
    r"|\d{4}年)"
)
NUMBER = re.compile(r"[-+\u2212]?[\d.,]*\d(e[-+]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    names: list[str]  # empty where a column has none
    header: list[str]  # as the file has it, to know it when it comes again
    titles: list[list[str]]  # the other rows above the data
    first_row: int
    key_column: int  # holds a date, or a part of one, in every row of data


def read_lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline=None)


def read_rows(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def trim(cells: Iterable[str]) -> list[str]:
    return [
        c if len(c) <= MAX_CELL_LENGTH else c[:MAX_CELL_LENGTH] + "…" for c in map(str.strip, cells)
    ]


def find_separator(data: bytes) -> str:
    lines = [line[:2000] for line in islice(read_lines(data), SAMPLE_ROWS) if line.strip()]
    rows = [line for line in lines if len(re.findall(r"\d", line)) >= 6] or lines
    rows = [re.sub(r'"[^"]*"', "x", row) for row in rows[-21:]]
    has_bars = any("|" in line and not DATE.search(line) for line in lines)  # in a header too
    for separator in "\t;|," if has_bars else "\t;,|":
        split = [row for row in rows if separator in row]
        if separator == ",":
            split = [row for row in split if not _has_only_decimal_commas(row)]
        if 2 * len(split) >= len(rows):
            return separator
    return " "


def find_layout(sample: list[list[str]], separator: str) -> Layout:
    rows = [trim(row[: MAX_COLUMNS + 1]) for row in sample]
    kinds = ["".join(map(_kind, row)) for row in rows]
    first, key_column = _find_data(kinds, _last_table(rows, kinds))
    if first < len(rows) and "d" not in kinds[first] and not rows[first][key_column].isdigit():
        # A measurement may be empty or negative, so a time written as digits is the better key.
        counts = (n for n, cell in enumerate(rows[first]) if re.fullmatch(r"\d{8,}", cell))
        key_column = next(counts, key_column)
    widths = [len(row) - kind.count("-") for row, kind in zip(rows, kinds, strict=True)]
    width = widths[first] if first < len(rows) else max(widths, default=0)

    units: list[str] = []
    header: list[str] = []
    start = first
    for index in reversed(range(first)):
        row, kind = rows[index], kinds[index]
        if kind[key_column : key_column + 1] == "d":
            start = index  # data after all, though without numbers
        elif is_divisors(row):
            continue
        elif not units and _is_units(row):
            units = row
        elif "t" in kind and len(row) > 1 and 2 * widths[index] >= width:
            header = row
            break
    columns = [" ".join(pair).strip() for pair in zip_longest(header, units, fillvalue="")]
    if not columns:
        columns = [""] * max(map(len, rows[first:]), default=0)
    elif separator == " " and first < len(rows):
        columns = _align(columns, kinds[first])
    columns += [""] * (key_column + 1 - len(columns))
    labels = [" ".join(name.split()) for name in columns]
    return Layout(
        labels, header, [row for row in rows[:start] if row is not header], start, key_column
    )


def is_divisors(row: list[str]) -> bool:
    return bool(row) and names.parse_name(row[0]).joined in names.DIVISOR


def _has_only_decimal_commas(line: str) -> bool:
    cells = line.split()
    return len(cells) > 1 and all(
        re.fullmatch(r"-?[\d.]+,\d+", cell) for cell in cells if "," in cell
    )


def _kind(cell: str) -> str:
    """A letter: d for a date, n for a number, c for a clock time, t for text, - for nothing."""
    if DATE.search(cell):
        return "d"
    if re.match(r"\d{1,2}:\d\d", cell):
        return "c"
    if re.match(r"[-+\u2212(€£$]*[.,]?\d", cell):
        return "n"
    return "t" if cell else "-"


def _last_table(rows: list[list[str]], kinds: list[str]) -> int:
    """Where the data's table begins, if small ones with dates of their own stand above it."""
    dated = np.cumsum(["d" in kind for kind in kinds]).tolist()
    for index in reversed(range(1, len(rows))):
        is_header = set(kinds[index]) - {"-"} == {"t"} and not kinds[index - 1].strip("-")
        if is_header and 0 < dated[index] <= min(_LONGEST_SUMMARY, dated[-1] / 4):
            has_time = any(names.parse_name(cell).has(names.TIME) for cell in rows[index])
            if has_time and kinds[index].count("t") > 1 and rows[index] not in rows[:index]:
                return index
    return 0


def _find_data(kinds: list[str], start: int) -> tuple[int, int]:
    """The first row that begins as most rows do, and the column of its date.

    Titles hold dates and numbers too, but seldom both, and not in the same places.
    """
    beginnings = {}
    for index, kind in enumerate(kinds[start:], start):
        if "d" in kind and "n" in kind:
            beginnings[index] = kind[: kind.index("d") + 1].replace("-", "n")
        elif kind.count("n") > 1:
            beginnings[index] = kind[: kind.index("n") + 1]
    if not beginnings:
        beginnings = {i: k[: k.index("d") + 1] for i, k in enumerate(kinds) if "d" in k}
    if not beginnings:
        return len(kinds), 0
    [(usual, _)] = Counter(reversed(beginnings.values())).most_common(1)
    return next(index for index, found in beginnings.items() if found == usual), len(usual) - 1


def _is_units(row: list[str]) -> bool:
    """Also true of the dashes that underline a header."""
    cells = [names.parse_name(cell) for cell in row if cell]
    if not cells or any(cell.has(_TIME_WORDS) for cell in cells):
        return False
    units = [cell for cell in cells if set(cell.words) <= names.CURRENCY | names.CENTS]
    return 2 * len(units) >= len(cells)


def _align(columns: list[str], kinds: str) -> list[str]:
    """Spaces also split `Load (kW)`, and a date from its clock time."""
    aligned: list[str] = []
    for name in columns:
        if aligned and name.startswith(("(", "[")):
            aligned[-1] += f" {name}"
        else:
            aligned.append(name)
    for found in re.finditer("dc", kinds):
        if found.start() < len(aligned) < len(kinds):
            aligned.insert(found.start() + 1, "")
    return aligned
