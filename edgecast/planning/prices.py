"""Hourly prices, and an estimate of those that the market has not yet set."""

import numpy as np

from edgecast.series import HOUR, Floats, Prices

PAST_HOURS = 14 * 24  # of prices that the estimate looks back on
_DAY_WEIGHT = 0.8  # of each day against the one after it
_SAME_WEEKDAY_WEIGHT = 4.0
_PERSISTENCE = 0.95  # the share of the last known surprise that lasts an hour


def hourly_prices(prices: Prices, hours: range) -> Floats:
    """The mean price over the known part of each hour, or NaN."""
    if len(prices.start) == 0:
        return np.full(len(hours), np.nan)
    edges, seconds = np.column_stack([prices.start, prices.end]).ravel(), prices.end - prices.start
    turns = np.arange(hours.start - 1, hours.stop) * HOUR

    def per_hour(amounts: Floats) -> Floats:
        totals = np.concatenate([[0.0], np.cumsum(amounts)]).repeat(2)[1:-1]
        return np.diff(np.interp(turns, edges, totals))

    known = per_hour(seconds.astype(float))
    return (per_hour(prices.per_kwh * seconds) / np.where(known > 0, known, np.nan)).round(9)


def with_tail(known: Floats, n_hours: int) -> Floats:
    """Consecutive prices, extended to `n_hours` and with their gaps filled. Some must be known.

    An unknown hour takes the same hour on earlier days, most of all the latest and those a whole
    week before. The last known price's departure from that pattern fades out.
    """
    prices = np.full(max(n_hours, len(known)), np.nan)
    prices[: len(known)] = known
    is_known = ~np.isnan(prices)
    if is_known.all():
        return prices[:n_hours]
    days = np.arange(1, PAST_HOURS // 24 + 1)
    rows = np.arange(len(prices))
    earlier = np.concatenate([np.full(PAST_HOURS, np.nan), prices])[
        rows[:, None] + PAST_HOURS - 24 * days
    ]
    weights = ~np.isnan(earlier) * _DAY_WEIGHT**days * np.where(days % 7, 1, _SAME_WEEKDAY_WEIGHT)
    total = weights.sum(axis=1)
    pattern = np.full(len(prices), prices[is_known].mean())
    np.divide(np.nansum(weights * earlier, axis=1), total, out=pattern, where=total > 0)
    last = np.maximum.accumulate(np.where(is_known, rows, 0))
    surprise = np.where(is_known & (total > 0), prices - pattern, 0.0)[last]
    return np.where(is_known, prices, pattern + surprise * _PERSISTENCE ** (rows - last))[:n_hours]
