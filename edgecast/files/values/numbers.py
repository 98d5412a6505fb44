"""Columns of numbers, with either decimal mark and as spreadsheets spell them."""

import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from edgecast.files.options import FileOptions
from edgecast.files.table.cells import Column, Table
from edgecast.files.table.layout import NUMBER
from edgecast.series import Floats

_LARGEST = 1e15
_MISSING = {
    "",
    "-",
    "--",
    "?",
    "nan",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "unavailable",
    "unknown",
}
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_PARTS = re.compile(
    r"(?P<before>[-+(]?[€£$]? ?[-+]?)(?P<digits>[.,]?\d(?:[\d.,]|[ '](?=\d{3}))*)"
    r"(?P<exponent>[eE][-+]?\d+)?(?P<after>[-)]?) ?(?P<unit>(?:[^\W\d]|[°%€£$])[\w/°€£$]*)?"
)
_UNGROUPED = {
    ".": re.compile(r"(\d*|\d{1,3}([, ']\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|\d{1,3}([. ']\d{3})+)(,\d*)?"),
}
_EITHER = re.compile(r"(?<![\d.,])(?<!\d[ '])[1-9]\d{0,2}[.,]\d{3}(?![\d.,]|[eE][-+\d])")
# Digits that make sense with only this decimal mark.
_PROOF = {
    mark: re.compile(
        rf"[{mark}](\d\d?|\d{{4,}})(?![\d.,])|(?<![\d.,])(0|\d{{4,}})[{mark}]\d"
        rf"|[{other}]\d{{3}}[.,]\d"
    )
    for mark, other in (".,", ",.")
}


@dataclass(frozen=True)
class Numbers:
    values: Floats  # one for each row
    unit: str  # as typed beside them, if it is


def is_numeric(column: Column) -> bool:
    """Whether the column holds numbers, judged by its first few distinct cells."""
    cells = [text for text in column.texts[:20] if any(map(str.isdigit, text))]
    return 2 * sum(bool(_PARTS.fullmatch(_plain(text))) for text in cells) > len(cells)


def read_numbers(table: Table, column: Column, options: FileOptions) -> Numbers:
    mark = _decimal_mark(table, column, options)
    units: set[str] = set()
    words: set[str] = set()

    def parse(text: str) -> float:
        if mark == "." or "." not in text:
            try:
                if abs(value := float(text)) < _LARGEST:
                    return value
            except ValueError:
                pass
        if text.startswith("#") or not any(map(str.isdigit, text)):
            if text.lower() not in _MISSING:
                words.add(text)
            return math.nan
        value, unit = _parse_spelled(text, mark)
        if unit and unit not in units:
            if units:
                raise ValueError(f"is not in {min(units)}, as the cells before it are")
            units.add(unit)
        return value

    values = np.array(table.parse(column, parse), dtype=np.float64)[column.codes]
    if words:
        rows = np.array([text in words for text in column.texts])[column.codes]
        table.warn(f"{column[int(rows.argmax())]!r} in {column.label!r} is taken as missing", rows)
    if mark == ",":
        table.note("form", "decimal commas (--decimal)")
    return Numbers(values / column.divisor, min(units, default=""))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_SIGNS)


def _parse_spelled(text: str, mark: str) -> tuple[float, str]:
    parts = _PARTS.fullmatch(_plain(text))
    if not parts or ("(" in parts["before"]) != (parts["after"] == ")"):
        raise ValueError("is not a number; correct it or empty the cell")
    digits = parts["digits"]
    # The other mark is tried only where the column's own makes no number: 12,5 among 12.5.
    for point in (mark, "," if mark == "." else "."):
        if _UNGROUPED[point].fullmatch(digits) and not _is_zero_grouped(digits, point):
            plain = re.sub(rf"[^\d{point}]", "", digits).replace(point, ".")
            value = float(plain + (parts["exponent"] or ""))
            if value >= _LARGEST:
                raise ValueError("is too large to be a measurement; correct it or empty the cell")
            negative = "-" in parts["before"] or parts["after"]
            return -value if negative else value, parts["unit"] or ""
    raise ValueError("is not a number; correct it or empty the cell")


def _is_zero_grouped(digits: str, point: str) -> bool:
    return digits[0] == "0" and digits[1:2] in set(".,") - {point}


def _decimal_mark(table: Table, column: Column, options: FileOptions) -> str:
    """The mark that decides 1.234 and 1,234. Every other number speaks for itself."""
    if options.decimal:
        return "." if options.decimal == "point" else ","
    cells = "\n".join(column.texts)
    marks = _proven_marks(cells)
    if len(marks) == 1:
        return marks.pop()
    if not (either := _EITHER.search(cells)):
        return "."
    if not marks:
        for other in table.columns:
            marks |= _proven_marks("\n".join(filter(NUMBER.fullmatch, other.texts[:1000])))
        if len(marks) == 1:
            return marks.pop()
        usual = {",": ".", " ": ".", ";": ","}.get(table.separator)
        if not marks and usual and usual in either[0]:
            return usual
    code = next(code for code, text in enumerate(column.texts) if either[0] in text)
    raise table.error(
        f"{either[0]} in column {column.label!r} may have decimals or thousands; "
        "give --decimal point or --decimal comma",
        int(np.argmax(column.codes == code)),
    )


def _proven_marks(cells: str) -> set[str]:
    # Testing for the characters first spares a search through every cell of a plain column.
    if "," not in cells and not re.search(r"\.\d{3}\.", cells):
        return {"."} if _PROOF["."].search(cells) else set()
    return {mark for mark, proof in _PROOF.items() if proof.search(cells)}
