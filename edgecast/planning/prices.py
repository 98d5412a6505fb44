"""Prices by the quarter-hour, and an estimate of those that the market has not yet set.

Quarter-hour q is the one that STARTS at q * 900 seconds.
"""

import numpy as np

from edgecast.series import QUARTER, Booleans, Floats, Prices

PAST_HOURS = 14 * 24  # of prices that the estimate looks back on
_DAY_WEIGHT = 0.8  # of each day against the one after it
_SAME_WEEKDAY_WEIGHT = 4.0
_PERSISTENCE = 0.95  # the share of the last known surprise that lasts an hour


class PriceBook:
    def __init__(self) -> None:
        self.version = 0
        self._known: dict[int, float] = {}
        self._estimate: tuple[range, Floats, Booleans] | None = None

    def add(self, quarters: range, prices: Floats) -> None:
        """NaN leaves a price as it is."""
        pairs = zip(quarters, prices.tolist(), strict=True)
        if news := {q: price for q, price in pairs if price == price != self._known.get(q)}:
            self._known |= news
            self.version, self._estimate = self.version + 1, None

    def __contains__(self, quarter: int) -> bool:
        return quarter in self._known

    def ahead(self, quarters: range) -> tuple[Floats, Booleans]:
        """The prices of whole hours, and which of them are known. Some must be."""
        made = self._estimate
        if not (made and made[0].start <= quarters.start and quarters.stop <= made[0].stop):
            first, end = quarters.start - 4 * PAST_HOURS, quarters.stop + 4 * 24
            self._known = {q: price for q, price in self._known.items() if q >= first}
            known = np.array([self._known.get(q, np.nan) for q in range(first, end)])
            counts = (is_known := ~np.isnan(known)).reshape(-1, 4).sum(axis=1)
            hourly = np.nansum(known.reshape(-1, 4), axis=1) / np.where(counts, counts, np.nan)
            prices = np.where(is_known, known, with_tail(hourly, len(hourly)).repeat(4))
            made = self._estimate = range(first, end), prices, is_known
        rows = slice(quarters.start - made[0].start, quarters.stop - made[0].start)
        return made[1][rows], made[2][rows]


def quarter_prices(prices: Prices, quarters: range) -> Floats:
    """The mean price over the known part of each quarter-hour, or NaN."""
    if len(prices.start) == 0:
        return np.full(len(quarters), np.nan)
    edges, seconds = np.column_stack([prices.start, prices.end]).ravel(), prices.end - prices.start
    turns = np.arange(quarters.start, quarters.stop + 1) * QUARTER

    def per_quarter(amounts: Floats) -> Floats:
        totals = np.concatenate([[0.0], np.cumsum(amounts)]).repeat(2)[1:-1]
        return np.asarray(np.diff(np.interp(turns, edges, totals)))

    known = per_quarter(seconds.astype(float))
    return (per_quarter(prices.per_kwh * seconds) / np.where(known > 0, known, np.nan)).round(9)


def with_tail(known: Floats, n_hours: int) -> Floats:
    """Hourly prices, extended to `n_hours` and with their gaps filled. Some must be known.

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
