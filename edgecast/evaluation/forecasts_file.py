"""Writing every forecast of a backtest as CSV."""

from typing import TextIO

import numpy as np

from edgecast.forecast.bands import QUANTILES
from edgecast.forecast.pipeline import Forecast
from edgecast.series import Integers, stamp

HEADER = ",".join(["issued", "time", "load_kw", *QUANTILES]) + "\n"
_ROW = "%s,%s" + ",%.6g" * (1 + len(QUANTILES)) + "\n"


def write_forecasts(forecast: Forecast, times: Integers, out: TextIO) -> None:
    """`times` are the ends of all the backtest's hours or days, and of those past its last."""
    n_hours, horizon = forecast.load_kw.shape
    first = np.searchsorted(times, forecast.issued[0].astype(np.int64))
    stamps = [stamp(time) for time in times[first : first + n_hours + horizon].tolist()]
    for t, table in enumerate(np.dstack([forecast.load_kw, forecast.quantiles])):
        rows = (_ROW % (stamps[t], stamps[k], *row) for k, row in enumerate(table.tolist(), t + 1))
        out.write("".join(rows).replace("nan", ""))
