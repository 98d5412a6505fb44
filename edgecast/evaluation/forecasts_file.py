"""Writing every forecast of a backtest as CSV."""

from typing import TextIO

import numpy as np

from edgecast.forecast.bands import QUANTILES
from edgecast.forecast.pipeline import Forecast
from edgecast.series import HOUR, stamp

HEADER = ",".join(["issued", "time", "load_kw", *QUANTILES]) + "\n"
_ROW = "%s,%s" + ",%.6g" * (1 + len(QUANTILES)) + "\n"


def write_forecasts(forecast: Forecast, out: TextIO) -> None:
    n_hours, horizon = forecast.load_kw.shape
    first = int(forecast.issued[0].astype(np.int64))
    stamps = [stamp(first + hour * HOUR) for hour in range(n_hours + horizon)]
    for t, table in enumerate(np.dstack([forecast.load_kw, forecast.quantiles])):
        rows = (_ROW % (stamps[t], stamps[k], *row) for k, row in enumerate(table.tolist(), t + 1))
        out.write("".join(rows).replace("nan", ""))
