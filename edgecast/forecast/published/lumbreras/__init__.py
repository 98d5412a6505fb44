"""Lumbreras, Garay-Martinez, Arregi and others 2022: Data driven model for heat load prediction in
buildings connected to District Heating by using smart heat meters. Energy, article 122318.
"""

from collections.abc import Callable

from edgecast.forecast.base import Model
from edgecast.forecast.daily import DailyModel
from edgecast.forecast.published.lumbreras.forecasters import DailyQAlgorithm, QAlgorithm
from edgecast.forecast.settings import Settings

MODELS: dict[str, Callable[[Settings], Model]] = {"q-algorithm": QAlgorithm}
DAILY_MODELS: dict[str, Callable[[Settings], DailyModel]] = {"q-algorithm": DailyQAlgorithm}
