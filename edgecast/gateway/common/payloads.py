"""The JSON that the gateway publishes. Each kind has a JSON Schema in outputs/schemas/."""

import json
from typing import Any

from edgecast.forecast.bands import QUANTILES
from edgecast.forecast.pipeline import Forecast
from edgecast.series import HOUR, rounded, stamp

SCHEMA = 1
HEALTH_SECONDS = 300  # between two reports
UNDELIVERED_HOURS = 30 * 24  # wait for the broker, for each meter; older ones are only stored

Payload = dict[str, Any]


def encode(site: str, payload: Payload) -> str:
    return json.dumps({"schema": SCHEMA, "site": site} | payload, allow_nan=False)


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


def load(meter: str, hour: int, load_kw: float, estimated: bool) -> Payload:
    return {"meter": meter} | interval(hour) | {"load_kw": load_kw, "estimated": estimated}
