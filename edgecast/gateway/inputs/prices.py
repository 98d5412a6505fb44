"""Electricity prices coming in, and the prices that a plan goes by."""

import numpy as np

from edgecast.calendar import Calendar
from edgecast.errors import InputError
from edgecast.feeds.prices import parse_prices
from edgecast.gateway.common.events import Message
from edgecast.gateway.config.tanks import PriceSettings
from edgecast.planning.prices import PAST_HOURS, hourly_prices, with_tail
from edgecast.planning.tariff import tariff_prices
from edgecast.series import HOUR, Booleans, Floats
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
        running = int(now // HOUR) + 1
        hours = range(running - PAST_HOURS, running + _FUTURE_HOURS)
        if np.isnan(hourly := hourly_prices(slots, hours)).all():
            raise InputError("none of its prices is for the last two weeks or the next one")
        self.version += any(self._database.write(prices.put(hours, hourly)))

    def ahead(self, hours: range) -> tuple[Floats, Booleans] | None:
        """The prices, and which of them are known rather than estimated."""
        if self._settings.fixed:
            return tariff_prices(self._settings.fixed, self._calendar, hours), np.ones(
                len(hours), bool
            )
        stored = prices.read(self._database, range(hours.start - PAST_HOURS, hours.stop))
        if np.isnan(stored).all():
            return None
        return with_tail(stored, len(stored))[PAST_HOURS:], ~np.isnan(stored[PAST_HOURS:])
