"""Every model, by the name that users give it."""

from collections.abc import Callable

from edgecast.errors import InputError, suggest
from edgecast.forecast.auto import Auto
from edgecast.forecast.base import Model
from edgecast.forecast.published import bacher, kawashima, lumbreras, rasmussen
from edgecast.forecast.published.persistence import Persistence
from edgecast.forecast.settings import Settings

MODELS: dict[str, Callable[[Settings], Model]] = {
    "auto": Auto,
    **bacher.MODELS,
    **rasmussen.MODELS,
    **kawashima.MODELS,
    **lumbreras.MODELS,
    "persistence": Persistence,
}
DEFAULT_MODEL = "auto"


def find_model(name: str) -> Callable[[Settings], Model]:
    if name not in MODELS:
        raise InputError(f"unknown model {name!r}; {suggest(name, MODELS)}")
    return MODELS[name]
