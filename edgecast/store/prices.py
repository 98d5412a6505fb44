"""Hourly electricity prices."""

import numpy as np

from edgecast.series import Floats
from edgecast.store.database import Change, Database


def read(database: Database, hours: range) -> Floats:
    prices = np.full(len(hours), np.nan)
    query = "SELECT hour - ?1, per_kwh FROM prices WHERE hour >= ?1 AND hour < ?2"
    for row, price in database.read(query, hours.start, hours.stop):
        prices[row] = price
    return prices


def put(hours: range, prices: Floats) -> Change:
    return (
        "INSERT INTO prices VALUES (?1, ?2)"
        " ON CONFLICT DO UPDATE SET per_kwh = ?2 WHERE per_kwh != ?2",
        [
            (hour, price)
            for hour, price in zip(hours, prices.tolist(), strict=True)
            if price == price
        ],
    )
