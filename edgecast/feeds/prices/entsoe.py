"""The ENTSO-E Transparency Platform's day-ahead prices: XML of document type A44."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from edgecast.errors import InputError
from edgecast.feeds.markup import text_at
from edgecast.feeds.payload import as_duration, as_numbers, as_time, show
from edgecast.feeds.prices.market import Market
from edgecast.feeds.prices.slots import MAX_DAYS, from_slots
from edgecast.feeds.timeline import in_order
from edgecast.series import Floats, Integers, Prices

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_QUARTER_HOURS_SINCE = 1_759_269_600  # 1 October 2025 in Central Europe, on the coupled market
_MAX_SLOTS = 96 * MAX_DAYS
_CODE_LENGTH = 16
_AREAS = {
    "10YAT-APG------L": "AT",
    "10YBE----------2": "BE",
    "10YCH-SWISSGRIDZ": "CH",
    "10YCZ-CEPS-----N": "CZ",
    "10Y1001A1001A82H": "DE-LU",
    "10YDK-1--------W": "DK1",
    "10YDK-2--------M": "DK2",
    "10Y1001A1001A39I": "EE",
    "10YES-REE------0": "ES",
    "10YFI-1--------U": "FI",
    "10YFR-RTE------C": "FR",
    "10YLT-1001A0008Q": "LT",
    "10YLV-1001A00074": "LV",
    "10YNL----------L": "NL",
    "10YNO-1--------2": "NO1",
    "10YNO-2--------T": "NO2",
    "10YNO-3--------J": "NO3",
    "10YNO-4--------9": "NO4",
    "10Y1001A1001A48H": "NO5",
    "10YPL-AREA-----S": "PL",
    "10YPT-REN------W": "PT",
    "10Y1001A1001A44P": "SE1",
    "10Y1001A1001A45N": "SE2",
    "10Y1001A1001A46L": "SE3",
    "10Y1001A1001A47J": "SE4",
}


@dataclass(frozen=True)
class _Period:
    start: int
    end: int
    step: int
    points: list["Element"]
    kwh_per_unit: float
    holds: bool  # whether a price lasts until the next one, so that repeats are omitted


def matches(root: "Element") -> bool:
    return root.tag.endswith("_MarketDocument")


def read(root: "Element", market: Market) -> Prices:
    if root.tag == "Acknowledgement_MarketDocument":
        raise InputError(f"ENTSO-E sent no prices: {show(text_at(root, 'Reason/text'))}")
    if (kind := text_at(root, "type")) != "A44":
        raise InputError(f"ENTSO-E sent a document of type {show(kind)}; ask it for A44")
    series = _day_ahead(_of_area(root.findall("TimeSeries"), market))
    periods = _coupled([period for one in series for period in _periods(one, market)])
    if not periods:
        raise InputError("the payload holds no prices")
    if sum((period.end - period.start) // period.step for period in periods) > _MAX_SLOTS:
        raise InputError(f"the prices span more than the limit of {MAX_DAYS} days of quarter-hours")
    return from_slots(*map(np.concatenate, zip(*map(_slots, periods), strict=True)))


def _of_area(series: list["Element"], market: Market) -> list["Element"]:
    """The site may give a name or a code. A name that is not listed here cannot be checked."""
    wanted = (market.area or "").upper()
    wanted = _AREAS.get(wanted, wanted)
    is_known = wanted in _AREAS.values() or len(wanted) == _CODE_LENGTH
    codes = (text_at(one, "in_Domain.mRID") for one in series)
    areas = [_AREAS.get(code or "", code) for code in codes]
    chosen = replace(market, area=wanted if is_known else None).choose_area(areas)
    return [one for one, area in zip(series, areas, strict=True) if area == chosen]


def _day_ahead(series: list["Element"]) -> list["Element"]:
    kept = [
        one
        for one in series
        if text_at(one, "contract_MarketAgreement.type") in (None, "A01")
        and text_at(one, _SEQUENCE) in (None, "1")
    ]
    if series and not kept:
        raise InputError(
            "ENTSO-E sent only another auction, such as EXAA's (sequence 2) or an intraday one; "
            "the day-ahead prices are published at about 13:00 Central European time"
        )
    return kept


def _periods(series: "Element", market: Market) -> list[_Period]:
    currency, energy = (
        text_at(series, f"{key}_Unit.name") for key in ("currency", "price_Measure")
    )
    divisor = market.kwh_per_unit(f"{currency or ''}/{energy or ''}")
    if (curve := text_at(series, "curveType") or "A01") not in ("A01", "A03"):
        raise InputError(f"ENTSO-E sent curve type {show(curve)}; only A01 and A03 are read")
    periods = []
    for period in series.findall("Period"):
        start, end = (
            round(as_time(text_at(period, f"timeInterval/{key}"), f"a period's '{key}'"))
            for key in ("start", "end")
        )
        step = as_duration(text_at(period, "resolution"), "'resolution'")
        if end <= start or (end - start) % step:
            raise InputError("a period of ENTSO-E's does not last a whole number of its steps")
        periods.append(_Period(start, end, step, period.findall("Point"), divisor, curve == "A03"))
    return periods


def _coupled(periods: list[_Period]) -> list[_Period]:
    """Of a day that comes in several resolutions, the one that the coupled market had then."""
    steps: dict[tuple[int, int], int] = {}
    for period in periods:
        choose = min if period.start >= _QUARTER_HOURS_SINCE else max
        day = period.start, period.end
        steps[day] = choose(period.step, steps.get(day, period.step))
    return [period for period in periods if period.step == steps[period.start, period.end]]


def _slots(period: _Period) -> tuple[Integers, Integers, Floats]:
    start = np.arange(period.start, period.end, period.step, dtype=np.int64)
    positions, amounts = (
        as_numbers((text_at(point, key) for point in period.points), f"'{key}'")
        for key in ("position", "price.amount")
    )
    if not np.isin(positions, np.arange(1, len(start) + 1)).all():
        raise InputError(f"a 'position' of ENTSO-E's is not among its period's 1 to {len(start)}")
    given, amounts = in_order(start[positions.astype(int) - 1], amounts, "the price")
    latest = np.append(np.nan, amounts)[np.searchsorted(given, start, side="right")]
    prices = np.where(period.holds | np.isin(start, given), latest, np.nan)
    return start, start + period.step, prices / period.kwh_per_unit
