"""A file as named columns of text.

A column holds each distinct text once, so that it is parsed once however often it occurs.
"""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from edgecast.errors import InputError
from edgecast.files.account import Account
from edgecast.files.words.names import IDENTITY, NUMBER, Name, parse_name, split_words
from edgecast.series import Booleans, Integers

log = logging.getLogger(__name__)

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Column:
    label: str  # the name in the header, or else the column's number
    texts: list[str]
    codes: NDArray[np.int32]  # for each row, its index in texts
    meaning: str = ""  # the name in plain words, where the label is a code
    divisor: float = 1

    @cached_property
    def name(self) -> Name:
        return parse_name(self.meaning or self.label)

    @property
    def spelled(self) -> str:
        return repr(self.label) + (f" / {self.divisor:g}" if self.divisor != 1 else "")

    @property
    def is_label(self) -> bool:
        """Whether the cells name something rather than measure it."""
        cells = [text for text in self.texts[:20] if text]
        if any(re.match(r"[-+]?[.,]?\d+([.,:]\d|$)", text) for text in cells):
            is_named = bool(self.name.words) and set(self.name.words) <= IDENTITY | NUMBER
            is_id = is_named or self.name.words[-1:] == ("id",)
            return is_id or all(len(text) > 7 and text.isdigit() for text in cells)
        return bool(cells)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def holds(self, texts: Sequence[str]) -> Booleans:
        """Which rows have one of these texts."""
        return np.array([text in texts for text in self.texts], dtype=bool)[self.codes]

    def matches(self, pattern: str) -> Booleans:
        found = [bool(re.fullmatch(pattern, text)) for text in self.texts]
        return np.array(found, dtype=bool)[self.codes]

    def with_texts(self, texts: Sequence[str]) -> "Column":
        """The column with a new text for each of its own; equal ones become one."""
        index = {text: code for code, text in enumerate(dict.fromkeys(texts))}
        codes = np.fromiter(map(index.__getitem__, texts), np.int32, len(texts))
        return replace(self, texts=list(index), codes=codes[self.codes])

    def take(self, rows: Booleans) -> "Column":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        texts = [self.texts[code] for code in used.tolist()]
        return replace(self, texts=texts, codes=codes.astype(np.int32))


@dataclass(frozen=True)
class Table:
    path: Path
    separator: str
    columns: list[Column]
    lines: Integers  # each row's line in the file
    facts: dict[str, list[str]] = field(default_factory=dict)  # of the titles, by joined words
    zone: str | None = None  # that its source is known to use
    edge: str | None = None  # likewise
    account: Account = field(default_factory=Account)

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Booleans) -> "Table":
        return replace(self, columns=[c.take(rows) for c in self.columns], lines=self.lines[rows])

    def find(self, label: str, option: str) -> Column:
        """The column that an option names or numbers."""
        words = split_words(label)
        for found in (
            [c for c in self.columns if c.label == label],
            [c for c in self.columns if split_words(c.label) == words],
            [c for c in self.columns if c.name.words == tuple(words)],
            [c for c in self.columns if split_words(re.split(r"[(\[]", c.label)[0]) == words],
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

    def note(self, topic: str, text: str) -> None:
        self.account.note(topic, text)

    def note_unused(self, columns: Sequence[Column]) -> None:
        if columns:
            self.note("not used", listing(columns, 12))

    def tell(self, summary: str) -> None:
        self.account.tell(self.path, summary)


def listing(columns: Sequence[Column], most: int = 30) -> str:
    return sample([column.label for column in columns], most)


def sample(texts: Sequence[str], most: int = 8) -> str:
    return ", ".join(map(repr, texts[:most])) + (", …" if len(texts) > most else "")


@contextmanager
def through_convert(argument: str = "") -> Iterator[None]:
    """Say where to give an option that a command applies only to its history file."""
    try:
        yield
    except InputError as error:
        if re.search(r" --(?!timezone|date-order|weather-units)[a-z]", str(error)):
            command = f"edgecast convert {argument}".strip()
            raise InputError(f"{error} (to `{command}`, and use its output)") from None
        raise
