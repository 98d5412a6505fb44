"""An xlsx workbook as comma-separated text, to be read like any other table."""

import csv
import io
import logging
import warnings
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path

from edgecast.errors import InputError, import_extra
from edgecast.files.limits import MAX_BYTES, MAX_CELLS, MAX_ROWS, check_limit

log = logging.getLogger(__name__)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def longest_sheet(data: bytes, path: Path) -> bytes:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            sheets = _read_sheets(data, path)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged file causes
        raise InputError(f"{path} is not a readable xlsx workbook; save it as CSV") from error
    if not sheets:
        raise InputError(f"{path} is empty")
    title = max(sheets, key=lambda title: sheets[title].count("\n"))
    if len(sheets) > 1:
        log.warning("%s: read only the longest of %d sheets, %r", path, len(sheets), title)
    return sheets[title].encode(errors="replace")


def _read_sheets(data: bytes, path: Path) -> dict[str, str]:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    check_limit(path, unpacked, MAX_BYTES, "bytes once unpacked")
    openpyxl = import_extra("openpyxl", "analysis")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {}
    rows = cells = size = 0
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some programs declare wrong ones
        text = io.StringIO()
        writer = csv.writer(text)
        for row in sheet.iter_rows(values_only=True):
            # Empty cells and shared strings take no room in the file, so count as they expand.
            rows, cells = rows + 1, cells + len(row)
            check_limit(path, rows, MAX_ROWS, "lines")
            check_limit(path, cells, MAX_CELLS, "cells")
            size += writer.writerow(_spell_row(row))
            check_limit(path, size, MAX_BYTES, "bytes once unpacked")
        if text.getvalue().strip():
            sheets[sheet.title] = text.getvalue()
    return sheets


def _spell_row(row: Iterable[object]) -> list[str]:
    cells = ["" if value is None else _spell(value) for value in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _spell(value: object) -> str:
    if isinstance(value, datetime) and value.year <= 1900:  # how a sheet holds 24:00
        value = value - value.replace(year=1899, month=12, day=31, hour=0, minute=0, second=0)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    text = str(value)[:1000]
    if isinstance(value, float) and text[-4:-3] == "." and "e" not in text:
        return text + "0"  # 1.234 could be taken for a thousand and more; 1.2340 cannot
    return text
