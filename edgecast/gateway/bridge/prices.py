"""Day-ahead prices from Energy-Charts or Energi Data Service, with the site's mark-up and VAT."""

import json
from datetime import timedelta

from edgecast.errors import InputError
from edgecast.feeds.prices import parse_prices
from edgecast.gateway.bridge.feed import LICENCE, Feed
from edgecast.gateway.config.bridge import PriceBridgeSettings
from edgecast.gateway.config.tanks import PriceSettings
from edgecast.series import HOUR, Prices, stamp, to_datetime

_ENERGY_CHARTS = "https://api.energy-charts.info/price"
_ENERGI_DATA_SERVICE = "https://api.energidataservice.dk/dataset/DayAheadPrices"
# The areas that Energy-Charts may license to anyone, in its own spelling.
_OPEN_AREAS = "AT BE CH CZ DE-LU DK1 DK2 FR HU IT-North NL NO2 PL SE4 SI"

_DAYS_BEFORE = 7  # the planner estimates the prices after the known ones from earlier days
_DAYS_AFTER = 3  # past the end of tomorrow, in any zone
_ALL_RECORDS = 100 * (_DAYS_BEFORE + _DAYS_AFTER)  # by default it sends only 100
# Known prices end at midnight, and the next day's are out by 13:30, both in Central Europe.
_NOTICE_SECONDS = 10.5 * HOUR


class PriceFeed(Feed):
    name = "prices"

    def __init__(self, settings: PriceBridgeSettings, market: PriceSettings) -> None:
        assert market.area  # the site file is refused otherwise
        self._settings = settings
        self._area, self._currency = market.area, (market.currency or "EUR").upper()
        if settings.provider == "energy-charts":
            area = {name.upper(): name for name in _OPEN_AREAS.split()}.get(self._area.upper())
            usual, query = _ENERGY_CHARTS, {"bzn": area or self._area}
            self.credit = "Prices from Energy-Charts.info"
            if area:
                self.credit += f" and Bundesnetzagentur | SMARD.de, {LICENCE}"
            else:
                self.restriction = (
                    f"Energy-Charts' prices for {self._area} are for private and internal use only"
                )
        else:
            usual = _ENERGI_DATA_SERVICE
            query = {
                "filter": json.dumps({"PriceArea": [self._area.upper()]}, separators=(",", ":")),
                "columns": f"TimeUTC,PriceArea,DayAheadPrice{self._currency}",
                "limit": str(_ALL_RECORDS),
            }
            self.credit = f"Prices from Energinet (www.energidataservice.dk), {LICENCE}"
        super().__init__(settings.url or usual, query, settings.contact)

    def period(self, now: float) -> dict[str, str]:
        today = to_datetime(now).date()
        start, end = today - timedelta(_DAYS_BEFORE), today + timedelta(_DAYS_AFTER)
        return {"start": start.isoformat(), "end": end.isoformat()}

    def check(self, reply: bytes, now: float) -> float:
        end = int(self._parse(reply).end[-1])
        if end <= now:
            raise InputError(f"its prices end at {stamp(end)}, which has passed")
        wait = end - _NOTICE_SECONDS - now
        return min(wait, 24 * HOUR) if wait > 0 else HOUR

    def to_payload(self, reply: bytes) -> bytes:
        """edgecast's own form, slot for slot. The licence asks that changes are stated."""
        spot, markup, vat = self._parse(reply), self._settings.markup, self._settings.vat_percent
        paid = ((spot.per_kwh + markup) * (1 + vat / 100)).round(8)
        rows = [
            {"start": stamp(start), "end": stamp(end), "price": price}
            for start, end, price in zip(
                spot.start.tolist(), spot.end.tolist(), paid.tolist(), strict=True
            )
        ]
        about = {"credit": self.credit, "area": self._area, "currency": self._currency}
        document = about | {"markup": markup, "vat_percent": vat, "prices": rows}
        return json.dumps(document, separators=(",", ":")).encode()

    def _parse(self, reply: bytes) -> Prices:
        return parse_prices(reply, self._area, currency=self._currency)
