"""Price formats, on synthetic payloads."""

import pytest

from edgecast.errors import InputError
from edgecast.feeds.prices import parse_prices
from tests.feeds.synthetic import L0, L1, L2, PRICES, T0, at, encode, slots

TWO_AREAS = [
    {"DK1": slots("price", 1, 2), "DK2": slots("price", 250, -10)},
    {
        "multiAreaEntries": slots(
            "entryPerArea", {"DK1": 1, "DK2": 250}, {"DK2": -10}, "deliveryStart", "deliveryEnd"
        )
    },
    {
        "records": [
            {"HourUTC": "2026-01-05T07:00:00", "PriceArea": "DK1", "SpotPriceEUR": 2},
            {"HourUTC": "2026-01-05T07:00:00", "PriceArea": "DK2", "SpotPriceEUR": -10},
            {"HourUTC": "2026-01-05T06:00:00", "PriceArea": "DK2", "SpotPriceEUR": 250},
        ]
    },
]
TWO_HOURS = [(0, 60, 0.25), (60, 120, -0.01)]


def parse(document, origin=T0, **choices):
    """Each slot as its start and end in minutes, and its price."""
    prices = parse_prices(encode(document), **choices)
    start, end = (prices.start - origin) / 60, (prices.end - origin) / 60
    return list(zip(start, end, prices.per_kwh, strict=True))


def stamped(key, minutes, prices):
    rows = zip(minutes, prices, strict=True)
    return {"prices": [{key: T0 + 60 * minute, "price": price} for minute, price in rows]}


@pytest.mark.parametrize("name", PRICES)
def test_every_format(name):
    assert parse(PRICES[name]) == TWO_HOURS
    assert parse(PRICES[name], area="DK1", currency="eur") == TWO_HOURS


@pytest.mark.parametrize("document", TWO_AREAS)
def test_an_area_is_chosen_and_never_guessed(document):
    assert parse(document, area="dk2") == TWO_HOURS
    with pytest.raises(InputError, match=r"2 areas, 'DK1, DK2'; set prices\.area"):
        parse(document)
    with pytest.raises(InputError, match=r"prices\.area is 'SE3'"):
        parse(document, area="SE3")


def test_quarter_hours_in_kroner():
    record = {"TimeUTC": "2026-01-05T06:15:00", "TimeDK": "2026-01-05T07:15:00"}
    document = {"records": [record | {"DayAheadPriceEUR": 100, "DayAheadPriceDKK": 746}]}
    assert parse(document) == [(15, 30, 0.1)]
    assert parse(document, currency="DKK") == [(15, 30, 0.746)]
    assert parse({"records": [record | {"DayAheadPriceDKK": 746}]}) == [(15, 30, 0.746)]


@pytest.mark.parametrize(
    "name",
    [
        "native, per MWh",
        "nord pool sensor",
        "nord pool areas",
        "energi data service",
        "awattar",
        "energy-charts",
        "evcc state",
    ],
)
def test_another_currency_is_refused(name):
    with pytest.raises(InputError, match=r"prices\.currency is 'SEK'"):
        parse(PRICES[name], currency="SEK")


def test_any_order_with_nulls_and_repeats():
    document = stamped("start", [30, 0, 15, 0, 0, 45], [3, 1, None, 1, None, 0])
    assert parse(document) == [(0, 15, 1), (30, 45, 3), (45, 60, 0)]


@pytest.mark.parametrize(
    ("key", "minutes", "expected"),
    [
        ("start", [0, 60, 120, 135], [(0, 60), (60, 120), (120, 135), (135, 150)]),
        ("time", [60, 120, 180, 195], [(0, 60), (60, 120), (120, 180), (180, 195)]),
        ("start", [0, 15, 75, 90], [(0, 15), (15, 30), (75, 90), (90, 105)]),
        ("time", [60, 120, 300, 360], [(0, 60), (60, 120), (240, 300), (300, 360)]),
    ],
)
def test_lengths_follow_the_stamps_and_gaps_stay(key, minutes, expected):
    assert [slot[:2] for slot in parse(stamped(key, minutes, [1] * 4))] == expected


def test_the_repeated_hour_in_autumn():
    hours = ["2025-10-26T02:00:00+02:00", "2025-10-26T02:00:00+01:00"]
    rows = [{"hour": hours[0], "price": 1}, {"hour": hours[1], "price": 2}]
    document = {"unit": "kWh", "raw_today": rows}
    assert parse(document, at("2025-10-26T00:00Z")) == [(0, 60, 1), (60, 120, 2)]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"data": slots("price", 1, 2)}, "not a known price format"),
        (slots("price", 1, 2), "may be per kWh or per MWh"),
        ({"prices": []}, "no prices"),
        ({"records": []}, "no prices"),
        ({"prices": slots("price", None, None)}, "no prices"),
        (stamped("time", [60], [1]), "how long a price lasts"),
        (stamped("start", [0, 0, 60], [1, 2, 3]), "two different values for 2026-01-05T06:00"),
        (stamped("start", [0, 60], [1, 1e6]), "limit of 100000 per kWh"),
        (stamped("start", [0, 60, 600_000], [1, 2, 3]), "limit of 400 days"),
        ({"prices": slots("price", 1, 2, times=(L0, L2, L1))}, "does not end after it starts"),
        ([[L0, L2, 1], [L1, L2, 1]], "from 2026-01-05T07:00:00Z overlaps"),
        ([[L0, L2, 1], [L0, L1, 1]], "overlaps"),
        ({"raw_today": slots("value", 1, 2)}, "no 'unit'"),
        (PRICES["nord pool sensor"] | {"price_in_cents": "False"}, "true or false"),
        (PRICES["energy-charts"] | {"unit": "ct/kWh"}, "unknown unit of price: 'ct/kWh'"),
    ],
)
def test_refusals(document, message):
    with pytest.raises(InputError, match=message):
        parse(document)
