"""The JSON that the gateway publishes. Each kind has a JSON Schema in outputs/schemas/."""

import json
from typing import Any

import numpy as np

from edgecast.forecast.bands import QUANTILES
from edgecast.forecast.pipeline import Forecast
from edgecast.planning.optimiser import Plan, Situation
from edgecast.planning.tank import Tank
from edgecast.series import HOUR, Booleans, stamp

SCHEMA = 1
HEALTH_SECONDS = 300  # between two reports
UNDELIVERED_HOURS = 30 * 24  # wait for the broker, for each meter; older ones are only stored

Payload = dict[str, Any]


def encode(site: str, payload: Payload) -> str:
    return json.dumps({"schema": SCHEMA, "site": site} | payload, allow_nan=False)


def rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.6g}") + 0.0  # no negative zero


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


def plan(tank: Tank, now: float, situation: Situation, is_known: Booleans, made: Plan) -> Payload:
    names = "output_kw", "heater_kw", "backup_kw", "unmet_kw", "electricity_kw"
    columns = {"load_kw": situation.demand_kw, "price": situation.price}
    columns |= {name: getattr(made, name) for name in (*names, "content_kwh", "reserve_kwh")}
    lengths = np.concatenate([[situation.first_hour_left], np.ones(len(is_known) - 1)])
    cost = situation.price * made.electricity_kw + (tank.backup_price or 0) * made.backup_kw
    return {
        "tank": tank.id,
        "issued": stamp(now),
        "optimised": made.is_optimised,
        "capacity_kwh": rounded(tank.capacity),
        "content_kwh": rounded(situation.content_kwh),
        "cost": rounded(cost @ lengths),
        "unmet_kwh": rounded(made.unmet_kw @ lengths),
        "hours": [
            interval(int(now // HOUR) + 1 + row)
            | {name: rounded(round(values[row], 9)) for name, values in columns.items()}
            | {"price_known": bool(is_known[row])}
            for row in range(len(is_known))
        ],
    }


def setpoint(tank: Tank, now: float, valid_until: float, made: Plan, sg_ready: int) -> Payload:
    values = {
        "power_kw": made.output_kw[0],
        "heater_kw": made.heater_kw[0],
        "backup_kw": made.backup_kw[0],
        "electricity_kw": made.electricity_kw[0],
        "target_kwh": made.content_kwh[0],
        "target_percent": 100 * made.content_kwh[0] / tank.capacity,
    }
    numbers = {name: rounded(round(value, 9)) for name, value in values.items()}
    return fallback(tank.id, now, valid_until, [], sg_ready) | {"mode": "plan"} | numbers


def fallback(
    tank: str, now: float, valid_until: float, reasons: list[str], sg_ready: int
) -> Payload:
    times = {"issued": stamp(now), "valid_until": stamp(valid_until)}
    numbers = "power_kw", "heater_kw", "backup_kw", "electricity_kw", "target_kwh", "target_percent"
    advice = {"mode": "fallback", "reasons": reasons, "sg_ready": sg_ready}
    return {"tank": tank} | times | advice | dict.fromkeys(numbers)
