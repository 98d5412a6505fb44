"""A tank's last day as it really went, by the hour."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from edgecast.gateway.common import payloads
from edgecast.gateway.config import Series
from edgecast.planning.observing.balance import LONGEST_HOURS, Balance
from edgecast.planning.observing.journal import Interval
from edgecast.planning.observing.observer import by_hour
from edgecast.planning.rounding import tidy
from edgecast.planning.tank import Tank
from edgecast.store import loads
from edgecast.store.database import Database

PAST_HOURS = 24


class _Seen(NamedTuple):
    outdoor: float = math.nan
    price: float = math.nan
    made_kw: float = math.nan  # if it was metered
    charge_kw: float = math.nan  # of the tank and the rooms
    content_kwh: float = math.nan
    capacity_kwh: float = math.nan
    room_temperature: float = math.nan
    room_offset: float = math.nan
    room_low: float = math.nan
    room_high: float = math.nan


class Past:
    def __init__(self, database: Database, demand: Series) -> None:
        self._database, self._demand = database, demand
        self._seen: dict[int, _Seen] = {}

    def see(self, plant: Tank, intervals: Iterable[Interval]) -> None:
        """An hour that is seen again replaces what was known of it."""
        for hour in by_hour(intervals):
            balance = Balance(plant, hour)
            if balance.total_hours < LONGEST_HOURS:  # or else it lasted over a stop of the service
                self._seen[hour[0].hour] = _seen_in(balance)
        last = max(self._seen, default=0)
        self._seen = {hour: seen for hour, seen in self._seen.items() if hour >= last - PAST_HOURS}

    def forget(self) -> None:
        self._seen.clear()

    def hours(self, plant: Tank, last_hour: int) -> list[dict[str, Any]]:
        hours = range(last_hour + 1 - PAST_HOURS, last_hour + 1)
        seen = [self._seen.get(hour, _Seen()) for hour in hours]
        outdoor, price, made_kw, charge_kw, content_kwh, capacity_kwh, *rooms = np.array(seen).T
        load_kw = loads.read_load(self._database, self._demand.histories, hours).load_kw
        if plant.meter_side == "building":
            load_kw = load_kw * plant.demand_per_kw(self._demand.settings.profile, outdoor)
        columns = {
            "price": price,
            "load_kw": load_kw,
            "output_kw": np.where(np.isnan(made_kw), np.maximum(load_kw + charge_kw, 0), made_kw),
            "content_kwh": content_kwh,
            "capacity_kwh": capacity_kwh,
        }
        if plant.has_rooms:
            columns |= dict(zip(_Seen._fields[-len(rooms) :], rooms, strict=True))
        rows = tidy(np.column_stack(list(columns.values())))
        return [
            payloads.interval(hour) | dict(zip(columns, map(_known, row), strict=True))
            for hour, row in zip(hours, rows, strict=True)
        ]


def _seen_in(balance: Balance) -> _Seen:
    store, wanted = balance.store, balance.mean(balance.shifted("wanted"))
    band = balance.mean(balance.shifted("band"))
    return _Seen(
        balance.outdoor,
        balance.mean(balance.advised("price")) if balance.is_advised else math.nan,
        balance.mean(balance.measured("made_kw")),
        balance.mean(balance.charge + balance.shift_kw),
        float(store.usable(np.clip(balance.after[-1], 0, store.capacity))),
        float(store.usable(store.capacity)),
        balance.mean(balance.shifted("temperature")),
        balance.tank.sign * balance.mean(balance.shifted("offset")),
        wanted - band,
        wanted + band,
    )


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
