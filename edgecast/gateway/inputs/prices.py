"""Electricity prices coming in, or following from a fixed tariff."""

from datetime import datetime

import numpy as np

from edgecast.calendar import Calendar
from edgecast.errors import InputError
from edgecast.feeds.prices import parse_prices
from edgecast.gateway.common.events import Message
from edgecast.gateway.config.tanks import PriceSettings
from edgecast.planning.prices import PAST_HOURS, quarter_prices
from edgecast.planning.tariff import by_quarter
from edgecast.series import QUARTER, Floats, to_datetime
from edgecast.store import prices
from edgecast.store.database import Database

_FUTURE_HOURS = 168


class PriceInput:
    def __init__(self, database: Database, settings: PriceSettings, calendar: Calendar) -> None:
        self.version = 0
        self._database, self._settings, self._calendar = database, settings, calendar

    def take(self, message: Message, now: float) -> None:
        if self._settings.fixed:
            raise InputError("the site file has a fixed tariff, which is used instead")
        slots = parse_prices(message.payload, self._settings.area, currency=self._settings.currency)
        if np.isnan(per_kwh := quarter_prices(slots, quarters := _quarters(now))).all():
            raise InputError("none of its prices is for the last two weeks or the next one")
        self.version += any(self._database.write(prices.put(quarters, per_kwh)))

    def around(self, now: float) -> tuple[datetime, Floats]:
        """The start of the quarter-hours that a plan goes by, and their prices or NaN."""
        quarters, fixed = _quarters(now), self._settings.fixed
        per_kwh = (
            by_quarter(fixed, self._calendar, quarters)
            if fixed
            else prices.read(self._database, quarters)
        )
        return to_datetime(quarters.start * QUARTER), per_kwh


def _quarters(now: float) -> range:
    running = int(now // QUARTER)
    return range(running - 4 * PAST_HOURS - 4, running + 4 * _FUTURE_HOURS)
