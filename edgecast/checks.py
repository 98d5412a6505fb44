"""Checks on single values, for the fields of a dataclass that a YAML document is read into."""

import re
from collections.abc import Callable
from typing import Annotated

from edgecast.errors import InputError


def between(low: float, high: float) -> Callable[[float], None]:
    """A check for a field, used as Annotated[float, between(0, 1)]."""

    def check(value: float) -> None:
        if not low <= value <= high:
            raise InputError(f"must be between {low:g} and {high:g}, not {value:g}")

    return check


def _check_identifier(value: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", value):
        raise InputError(f"{value!r} must be 1 to 64 ASCII letters, digits, '_' or '-'")


Identifier = Annotated[str, _check_identifier]  # safe as a topic level and as a file name
