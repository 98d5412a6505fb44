"""Price formats, on synthetic payloads."""

import pytest

from edgecast.errors import InputError
from edgecast.feeds.prices import parse_prices
from tests.feeds.synthetic import (
    L0,
    L1,
    L2,
    OCTOPUS,
    PRICES,
    T0,
    Z0,
    at,
    encode,
    entsoe,
    series,
    slots,
    tibber,
)

TWO_AREAS = [
    entsoe(series({1: 1}), series({1: 250, 2: -10}, area="10YDK-2--------M")),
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
        "entso-e",
        "entso-e sensor, MWh",
        "tibber, homes",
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


def test_pence_become_pounds():
    assert parse(OCTOPUS, currency="GBP") == TWO_HOURS
    with pytest.raises(InputError, match="in 'GBP'"):
        parse(OCTOPUS, currency="EUR")


@pytest.mark.parametrize(
    ("document", "whole", "part"),
    [
        (PRICES["energi data service"], {"total": 2}, {"total": 192}),
        (OCTOPUS, {"next": None}, {"next": "https://example.org/?page=2"}),
    ],
)
def test_one_page_of_several_is_used_with_a_warning(caplog, document, whole, part):
    assert (parse(document | whole), caplog.text) == (TWO_HOURS, "")
    assert parse(document | part) == TWO_HOURS
    assert "one page of several" in caplog.text


def test_entsoes_omitted_positions_repeat_a_price_or_are_gaps():
    points = {4: 40, 2: 20}
    held = [(30, 60, 0.02), (60, 90, 0.02), (90, 120, 0.04)]
    assert parse(entsoe(series(points, "PT30M"))) == held
    assert parse(entsoe(series(points, "PT30M", "A01"))) == held[::2]
    assert parse(entsoe(series({1: 250}))) == [(0, 60, 0.25), (60, 120, 0.25)]


@pytest.mark.parametrize("other", [{"sequence": 2}, {"contract": "A07"}])
def test_entsoes_other_auctions_are_never_used(other):
    other = series({1: 98}, **other)
    assert parse(entsoe(other, series({1: 250, 2: -10}, sequence=1, contract="A01"))) == TWO_HOURS
    with pytest.raises(InputError, match="only another auction"):
        parse(entsoe(other))


@pytest.mark.parametrize(("year", "prices"), [(2024, [0.06]), (2026, [0.015] * 4)])
def test_entsoes_day_in_two_resolutions_is_read_in_the_coupled_markets(year, prices):
    period = f"{year}-01-05T06:00Z", f"{year}-01-05T07:00Z"
    document = entsoe(series({1: 60}, period=period), series({1: 15}, "PT15M", period=period))
    assert [price for *_, price in parse(document)] == prices


@pytest.mark.parametrize("area", ["10ydk-1--------w", "Jutland"])
def test_entsoes_area_may_be_a_code_or_a_name_that_is_not_listed(area):
    assert parse(PRICES["entso-e"], area=area) == TWO_HOURS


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
        (PRICES["entso-e sensor"] | {"unit_of_measurement": "øre/kWh"}, "unknown unit of price"),
        (PRICES["native, ends"] | {"unit": "EUR/MWh"}, "resembles edgecast's own form"),
        ({"unix_seconds": [T0], "production_types": []}, "other than prices"),
        ({"records": [{"HourUTC": Z0, "CO2Emission": 80}]}, "the dataset DayAheadPrices"),
        ({"viewer": {"homes": [tibber(1, 2), tibber(1, 3)]}}, "several homes"),
        ({"data": {"viewer": {"home": {"consumption": {}}}}}, "Tibber sent no day's totals"),
        ({"errors": [{"message": "invalid token"}], "data": None}, "error: 'invalid token'"),
        ([{"startsAt": L0, "total": 1}], "out of Tibber's reply"),
        ({"results": [{"value_inc_vat": 48, "valid_from": Z0, "valid_to": None}]}, "flat tariff"),
        ({"results": [{"value_inc_vat": 48, "valid_from": 0, "valid_to": Z0}]}, "standing charge"),
        ({"results": [{"consumption": 1}]}, "Octopus's consumption"),
        ({"rates": slots("value_inc_vat", 1, 2)}, "Home Assistant's Octopus"),
        ({"prices": [{"timestamp": L0, "price": 1}]}, "get_energy_prices"),
        (entsoe(series({1: 1}), kind="A65"), "type 'A65'"),
        (entsoe(series({1: 1}, curve="A05")), "curve type 'A05'"),
        (entsoe(series({3: 1})), "not among its period's 1 to 2"),
        (entsoe(series({1: 1}, "PT1M", period=(Z0, "2099-01-01T00:00Z"))), "limit of 400 days"),
        (entsoe(), "no prices"),
        (
            b"<Acknowledgement_MarketDocument><Reason><text>No matching data</text></Reason>"
            b"</Acknowledgement_MarketDocument>",
            "ENTSO-E sent no prices: 'No matching data'",
        ),
    ],
)
def test_refusals(document, message):
    with pytest.raises(InputError, match=message):
        parse(document)
