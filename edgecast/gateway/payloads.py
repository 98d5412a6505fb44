"""The JSON that the gateway publishes. Each kind has a JSON Schema in schemas/."""

import json
from typing import Any

from edgecast.forecast.bands import QUANTILES
from edgecast.forecast.pipeline import Forecast
from edgecast.meters.hourly import HourlyLoad
from edgecast.series import HOUR, stamp

SCHEMA = 1

Payload = dict[str, Any]


def encode(site: str, payload: Payload) -> str:
    return json.dumps({"schema": SCHEMA, "site": site} | payload, allow_nan=False)


def rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.6g}")


def interval(hour: int) -> Payload:
    return {"start": stamp((hour - 1) * HOUR), "end": stamp(hour * HOUR)}


def forecast(meter: str, hour: int, issued: float, result: Forecast, flags: list[str]) -> Payload:
    rows = zip(result.load_kw[0].tolist(), result.quantiles[0].tolist(), strict=True)
    return {
        "meter": meter,
        "issued": stamp(issued),
        "flags": flags,
        "hours": [
            interval(target)
            | {"load_kw": rounded(mean)}
            | dict(zip(QUANTILES, map(rounded, quantiles), strict=True))
            for target, (mean, quantiles) in enumerate(rows, hour + 1)
        ],
    }


def load(meter: str, completed: HourlyLoad) -> Payload:
    values = {"load_kw": completed.load_kw, "estimated": completed.estimated}
    return {"meter": meter} | interval(completed.hour) | values
