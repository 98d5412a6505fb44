"""Heat and cooling load forecasts, learned online."""

__version__ = "0.1.0"
