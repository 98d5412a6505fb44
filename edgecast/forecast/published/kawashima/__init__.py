"""Kawashima, Dorgan and Mitchell 1995: Hourly thermal load prediction for the next 24 hours by
ARIMA, EWMA, LR, and an artificial neural network. ASHRAE Transactions 101(1).
"""

from collections.abc import Callable
from functools import partial

from edgecast.forecast.base import Model
from edgecast.forecast.published.kawashima.arima import Arima
from edgecast.forecast.published.kawashima.ewma import Ewma, ModifiedEwma
from edgecast.forecast.published.kawashima.network import Network
from edgecast.forecast.published.kawashima.recursive import Recursive
from edgecast.forecast.published.kawashima.regression import LinearRegression
from edgecast.forecast.settings import Settings

MODELS: dict[str, Callable[[Settings], Model]] = {
    "arima": Arima,
    "ewma": Ewma,
    "ewma-modified": ModifiedEwma,
    "ewma-recursive": partial(Recursive, ModifiedEwma),
    "lr": LinearRegression,
    "ann": Network,
    "ann-recursive": partial(Recursive, Network),
}
