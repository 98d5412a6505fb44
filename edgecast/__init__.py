"""Heat and cooling load forecasts, learned online. Only the names in __all__ are public."""

from edgecast.errors import InputError
from edgecast.forecast.forecaster import Forecaster
from edgecast.forecast.pipeline import Forecast
from edgecast.planning.planner import Planner

__all__ = ["Forecast", "Forecaster", "InputError", "Planner"]
__version__ = "0.2.0"
