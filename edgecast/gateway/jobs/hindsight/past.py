"""A tank's last day as it really went, by the hour."""

import math
from typing import Any

import numpy as np

from edgecast.gateway.common import payloads
from edgecast.gateway.config import Series
from edgecast.planning.observing.balance import Balance
from edgecast.planning.observing.journal import Interval
from edgecast.planning.observing.observer import by_hour
from edgecast.planning.tank import Tank
from edgecast.series import HOUR, rounded
from edgecast.store import loads
from edgecast.store.database import Database

PAST_HOURS = 24
_NAMES = "price", "load_kw", "output_kw", "content_kwh", "capacity_kwh"


def past_hours(
    plant: Tank, intervals: list[Interval], database: Database, demand: Series, last_hour: int
) -> list[dict[str, Any]]:
    hours = range(last_hour + 1 - PAST_HOURS, last_hour + 1)
    stored_kw = loads.read_load(database, demand.histories, hours).load_kw.tolist()
    # An interval that lasted over a stop of the service says nothing of any one hour.
    seen = {one[0].hour: one for one in by_hour(intervals) if one[-1].end - one[-1].start < HOUR}
    rows = []
    for hour, load_kw in zip(hours, stored_kw, strict=True):
        numbers = dict.fromkeys(_NAMES, math.nan)
        balance = Balance(plant, seen[hour]) if hour in seen else None
        if plant.meter_side == "building":
            outdoor = np.array([balance.outdoor if balance else math.nan])
            load_kw *= float(plant.demand_per_kw(demand.settings.profile, outdoor)[0])
        numbers["load_kw"] = load_kw
        if balance:
            numbers |= _of_tank(balance, load_kw)
        known = {name: None if math.isnan(n) else rounded(n) for name, n in numbers.items()}
        rows.append(payloads.interval(hour) | known)
    return rows


def _of_tank(balance: Balance, load_kw: float) -> dict[str, float]:
    capacity_kwh, made_kw = float(balance.store.capacity), balance.mean(balance.measured("made_kw"))
    if math.isnan(made_kw):
        made_kw = max(load_kw + balance.mean(balance.charge), 0.0)
    return {
        "price": balance.mean(balance.advised("price")) if balance.is_advised else math.nan,
        "output_kw": made_kw,
        "content_kwh": float(np.clip(balance.after[-1], 0, capacity_kwh)),
        "capacity_kwh": capacity_kwh,
    }
