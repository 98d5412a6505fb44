"""The one error that users are meant to see."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class InputError(ValueError):
    """Bad input or configuration. The message names the cause and, where it can, the fix."""


def suggest(word: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest valid one, or else all of them."""
    choices = {choice.lower(): choice for choice in valid}
    if nearest := difflib.get_close_matches(word.lower()[:100], choices, n=1, cutoff=0.5):
        return f"did you mean '{choices[nearest[0]]}'?"
    if len(choices) > 20:
        return f"expected one such as {', '.join(sorted(choices.values())[:5])}"
    return f"expected one of {', '.join(choices.values())}"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a library that belongs to an extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(
            f"this needs {error.name}, from the '{extra}' extra. "
            f"In a checkout of edgecast, run: pip install '.[{extra}]'"
            + (", or on a gateway: sudo ./install.sh --analysis" if extra == "analysis" else "")
        ) from error
