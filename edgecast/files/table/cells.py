"""A file as named columns of text.

A column holds each distinct text once, so that it is parsed once however often it occurs.
"""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from edgecast.errors import InputError
from edgecast.files.words.names import Name, parse_name, split_words
from edgecast.series import Booleans, Integers

log = logging.getLogger(__name__)

T = TypeVar("T")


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
