"""A file's content as UTF-8, whatever it was saved in."""

import codecs
import re
from pathlib import Path

from edgecast.errors import InputError
from edgecast.files.limits import MAX_BYTES, MAX_LINE_BYTES, MAX_ROWS, check_limit

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an xls or a password-protected workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"%PDF": "a PDF; export the data as CSV or xlsx",
    b"{": "JSON; export the data as CSV or xlsx",
    b"<": "XML or a web page; export the data as CSV or xlsx",
}


def read_bytes(path: Path) -> bytes:
    try:
        check_limit(path, path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    check_limit(path, len(data), MAX_BYTES, "bytes")
    return data


def to_utf8(data: bytes, path: Path) -> bytes:
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"{path} is {what}")
    if encoding := _other_encoding(data):
        data = data.decode(encoding, errors="replace").encode()
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")  # files joined end to end keep their marks
    data = data.replace(b"\0", b"").rstrip(b"\x1a")  # what a power cut or DOS leaves
    if re.search(rb"[\x01-\x08]", data[:1000]):
        raise InputError(f"{path} is not a text table or an xlsx workbook")
    if not data or data.isspace():
        raise InputError(f"{path} is empty")
    return data


def count_lines(data: bytes, path: Path) -> int:
    """Also refuses too many lines and too long ones, before any is parsed."""
    for start in range(0, len(data) - MAX_LINE_BYTES, MAX_LINE_BYTES):
        block = data[start : start + MAX_LINE_BYTES]
        if b"\n" not in block and b"\r" not in block:
            raise InputError(f"{path} has a line past the limit of {MAX_LINE_BYTES:,} bytes")
    count = data.count(b"\n")
    if b"\r" in data:
        count += data.count(b"\r") - data.count(b"\r\n")
    check_limit(path, count, MAX_ROWS, "lines")
    return count


def _other_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:200]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return None
    text = data.decode(errors="replace")
    if not (n_damaged := text.count("\ufffd")):
        return None
    n_sound = len(text) - len(text.encode("ascii", errors="ignore")) - n_damaged
    # Another code page garbles only names: times and numbers are ASCII.
    return "utf-8" if n_sound > n_damaged else "cp1252"
