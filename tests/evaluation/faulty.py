"""A trial with models that fail. It has a module of its own for worker processes to import."""

import os
import sys

from edgecast.errors import import_extra
from edgecast.evaluation.backtest import HourlyTrial


class FaultyTrial(HourlyTrial):
    def forecasts(self, settings):
        if settings.model == "raises":
            raise ArithmeticError("singular")
        if settings.model == "dies":
            os._exit(9)
        if settings.model == "lacks":
            sys.modules["sklearn"] = None
            import_extra("sklearn", "analysis")
        if settings.model == "threads":
            raise RuntimeError(os.environ["OPENBLAS_NUM_THREADS"])
        return super().forecasts(settings)
