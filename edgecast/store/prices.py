"""Electricity prices, by the quarter-hour."""

import numpy as np

from edgecast.series import Floats
from edgecast.store.database import Change, Database


def read(database: Database, quarters: range) -> Floats:
    prices = np.full(len(quarters), np.nan)
    query = "SELECT quarter - ?1, per_kwh FROM prices WHERE quarter >= ?1 AND quarter < ?2"
    for row, price in database.read(query, quarters.start, quarters.stop):
        prices[row] = price
    return prices


def put(quarters: range, prices: Floats) -> Change:
    return (
        "INSERT INTO prices VALUES (?1, ?2)"
        " ON CONFLICT DO UPDATE SET per_kwh = ?2 WHERE per_kwh != ?2",
        [
            (quarter, price)
            for quarter, price in zip(quarters, prices.tolist(), strict=True)
            if price == price
        ],
    )
