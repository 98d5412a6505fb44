"""Tuning files: what `edgecast tune` found, as YAML."""

from pathlib import Path
from typing import TextIO

import yaml

from edgecast import documents
from edgecast.errors import InputError, suggest
from edgecast.forecast.published import bacher, rasmussen
from edgecast.forecast.tuning import Tuning

TUNABLE = bacher.DEFAULTS | rasmussen.DEFAULTS


def default_tuning(model: str) -> Tuning:
    """It gives exactly the parameters that the model has."""
    if model not in TUNABLE:
        raise InputError(
            f"only Bacher's and Rasmussen's models can be tuned, not {model!r}; "
            f"{suggest(model, TUNABLE)}"
        )
    return TUNABLE[model]


def read_tuning(path: Path) -> Tuning:
    tuning = documents.load(Tuning, path)
    try:
        known = default_tuning(tuning.model).given
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if unused := [name for name in tuning.given if name not in known]:
        raise InputError(f"{path}: {tuning.model} has no '{unused[0]}'; remove it")
    return tuning


def write_tuning(tuning: Tuning, out: TextIO) -> None:
    out.write("# A value for each hour ahead. The last of a list stands for the hours after it.\n")
    document = {"model": tuning.model} | {k: list(v) for k, v in tuning.given.items()}
    yaml.safe_dump(document, out, default_flow_style=None, sort_keys=False)
