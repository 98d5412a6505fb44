"""Every daily model, by the name that users give it. The service never imports these."""

from collections.abc import Callable

from edgecast.errors import InputError, suggest
from edgecast.forecast.daily import DailyModel
from edgecast.forecast.published import haykal, lumbreras
from edgecast.forecast.settings import Settings

DAILY_MODELS = haykal.DAILY_MODELS | lumbreras.DAILY_MODELS
DEFAULT_DAILY_MODEL = "arma"  # the networks need years of history


def find_daily_model(name: str) -> Callable[[Settings], DailyModel]:
    if name not in DAILY_MODELS:
        raise InputError(f"unknown daily model {name!r}; {suggest(name, DAILY_MODELS)}")
    return DAILY_MODELS[name]
