"""What a file says outside its columns: in the rows above the header, or by its known source."""

from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from edgecast.files.table.cells import Column, Table
from edgecast.files.table.layout import is_divisors
from edgecast.files.words import names


def with_titles(table: Table, titles: list[list[str]]) -> Table:
    """Divisors, and facts such as `Unit;W` that stand beside their name or below it."""
    facts: dict[str, list[str]] = {}
    for row, below in pairwise([*titles, []]):
        if is_divisors(row):
            table = _with_divisors(table, row)
        for name, value in (*zip(row, below, strict=False), *pairwise(row)):
            facts.setdefault("".join(names.split_words(name)), []).append(value)
    return replace(table, facts=facts)


def with_source(table: Table) -> Table:
    header = {_key(column.label) for column in table.columns}
    known = [source for source in _sources() if set(map(_key, source["header"])) <= header]
    if not known:
        return table
    table.note("form", f"in the layout of {known[0]['name']}")
    meanings = {_key(k): v for source in known for k, v in source.get("columns", {}).items()}

    def explained(column: Column) -> Column:
        if found := meanings.get(_key(column.label)):
            meaning, *divisor = found
            return replace(column, meaning=meaning, divisor=next(iter(divisor), column.divisor))
        is_code = column.name.weather_variable and column.label.isupper()
        return replace(column, meaning="other") if is_code else column

    columns = list(map(explained, table.columns))
    return replace(table, columns=columns, zone=known[0].get("zone"), edge=known[0].get("edge"))


def _with_divisors(table: Table, row: list[str]) -> Table:
    columns = list(table.columns)
    for index, cell in enumerate(row[1 : len(columns)], 1):
        if cell and not (cell.isdecimal() and int(cell)):
            raise table.error(f"{cell!r} in the row {row[0]!r} is no whole number above zero")
        columns[index] = replace(columns[index], divisor=int(cell or 1))
    return replace(table, columns=columns)


def _key(label: str) -> str:
    """Without the unit, and without a channel's number or letter in brackets."""
    return names.parse_name(label.partition("(")[0]).joined or label.lower()


@cache
def _sources() -> list[dict[str, Any]]:
    return list(yaml.safe_load(Path(__file__).with_name("sources.yaml").read_bytes()))
