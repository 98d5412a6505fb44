"""Each tank's evidence by the quarter-hour, from which what was learned can be rebuilt."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from edgecast.store.database import Change, Database

_PAGE = 96

T = TypeVar("T")


def read(database: Database, tank: str, quarters: range, make: Callable[[Any], T]) -> Iterator[T]:
    """What `make` makes of each record, in order. A garbled one is left out."""
    query = (
        "SELECT quarter, record FROM journal WHERE tank = ? AND quarter >= ? AND quarter < ?"
        " ORDER BY quarter LIMIT ?"
    )
    first = quarters.start
    while rows := database.read(query, tank, first, quarters.stop, _PAGE):
        for _, record in rows:
            with suppress(ValueError, TypeError, KeyError):
                yield make(json.loads(record))
        first = rows[-1][0] + 1


def put(tank: str, records: Mapping[int, object]) -> Change:
    """A quarter-hour is numbered by its start. A record that is the same costs no write."""
    return (
        "INSERT INTO journal VALUES (?1, ?2, ?3)"
        " ON CONFLICT DO UPDATE SET record = ?3 WHERE record != ?3",
        [
            (quarter, tank, json.dumps(record, separators=(",", ":")))
            for quarter, record in records.items()
        ],
    )


def remove(tank: str, quarters: range) -> Change:
    statement = "DELETE FROM journal WHERE tank = ? AND quarter >= ? AND quarter < ?"
    return statement, [(tank, quarters.start, quarters.stop)]
