"""Heat and cooling load forecasts, learned online. Only the names in __all__ are public."""

from edgecast.errors import InputError
from edgecast.forecast.forecaster import Forecaster
from edgecast.forecast.pipeline import Forecast

__all__ = ["Forecast", "Forecaster", "InputError"]
__version__ = "0.1.0"
