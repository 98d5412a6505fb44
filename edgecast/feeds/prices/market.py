"""Which of a payload's areas and currencies the site wants, and units of price."""

from collections.abc import Iterable
from dataclasses import dataclass

from edgecast.errors import InputError
from edgecast.feeds.payload import show

KWH_PER_MWH = 1000.0

_KWH_PER_UNIT = {"wh": 0.001, "kwh": 1.0, "mwh": KWH_PER_MWH}
_CODES = {"€": "EUR", "£": "GBP", "$": "", "kr": ""}  # the last two stand for several
_CENTS = ("ore", "øre", "öre", "cts", "ct.", "snt")  # which look like a currency's code


@dataclass(frozen=True)
class Market:
    area: str | None
    currency: str | None

    def choose_area(self, offered: Iterable[object]) -> str | None:
        """The payload's spelling of the site's area, or None if it names no area."""
        areas = sorted({area for area in offered if isinstance(area, str)})
        if not areas:
            return None
        if self.area is None:
            if len(areas) == 1:
                return areas[0]
            raise InputError(
                f"the prices are for {len(areas)} areas, {show(', '.join(areas))}; "
                "set prices.area in the site file"
            )
        for area in areas:
            if area.upper() == self.area.upper():
                return area
        raise InputError(
            f"the prices are for {show(', '.join(areas))}, but prices.area is {self.area!r}"
        )

    def check_currency(self, named: object) -> None:
        if self.currency and isinstance(named, str) and named.upper() != self.currency.upper():
            raise InputError(
                f"the prices are in {show(named)}, but prices.currency is {self.currency!r}"
            )

    def kwh_per_unit(self, unit: object) -> float:
        """What a price in a unit such as 'EUR/MWh' or 'kWh' is divided by."""
        currency, _, energy = unit.rpartition("/") if isinstance(unit, str) else ("", "", "")
        currency, energy = currency.strip(), energy.strip().lower()
        currency = _CODES.get(currency.lower(), currency)
        may_be_cents = len(currency) not in (0, 3) or currency.lower() in _CENTS
        if energy not in _KWH_PER_UNIT or may_be_cents:
            raise InputError(f"unknown unit of price: {show(unit)}")
        self.check_currency(currency or None)
        return _KWH_PER_UNIT[energy]
