import argparse
from math import nan

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from edgecast.cli import convert
from edgecast.errors import InputError
from edgecast.files.options import FileOptions
from edgecast.files.prices import read_prices
from edgecast.files.weather import read_weather

MIDNIGHT = 1704067200  # 2024-01-01
RUNS = """issued,time,temperature,radiation
2024-01-01T00:10:07Z,2024-01-01T01:00:00Z,1.5,0
2024-01-01T00:10:07Z,2024-01-01T02:00:00Z,,
2024-01-01T00:10:07Z,2024-01-01T03:00:00Z,-2,10
2024-01-01T01:00:00Z,2024-01-01T02:00:00Z,3,
"""


def test_runs(save):
    ignored = FileOptions(time_column="x", stamp="start", unit="W")
    first, second = read_weather(save(RUNS), ignored)
    assert (first.issued, first.first_hour) == (MIDNIGHT + 607, MIDNIGHT // 3600 + 1)
    assert_array_equal(first.values["temperature"], [1.5, nan, -2])
    assert_array_equal(first.values["radiation"], [0, nan, 10])
    assert (second.issued, second.first_hour) == (MIDNIGHT + 3600, MIDNIGHT // 3600 + 2)
    assert list(second.values) == ["temperature"]


@pytest.mark.parametrize(
    "content",
    [
        RUNS,
        """Valid time;Issue time;Air temperature (°F);Global radiation
01.01.2024 04:00;01.01.2024 01:10:07;28,4;10
01.01.2024 03:00;01.01.2024 02:00;37,4;
01.01.2024 02:00;01.01.2024 01:10:07;34,7;0
01.01.2024 02:00;01.01.2024 01:10:07;34,7;0
""",
        """issued time temperature radiation
2024-01-01 01:10:07 2024-01-01 02:00 1.5 0
2024-01-01 01:10:07 2024-01-01 04:00 -2 10
2024-01-01 02:00:00 2024-01-01 03:00 3 NA
""",
    ],
)
def test_forms_of_runs(clean, content):
    assert clean(content, timezone="Europe/Berlin") == RUNS


@pytest.mark.parametrize("header", ["issued,time\n", "issued;time;temperature"])
def test_a_header_alone_is_no_runs(save, header):
    assert read_weather(save(header)) == []


def test_half_hourly_runs(save):
    rows = [f"{MIDNIGHT},{MIDNIGHT + 1800 * n},{n}\n" for n in range(1, 6)]
    [run] = read_weather(save("issued,time,temperature\n" + "".join(rows)))
    assert run.first_hour == MIDNIGHT // 3600 + 1
    assert_array_equal(run.values["temperature"], [1.5, 3.5])


def test_runs_through_the_repeated_hour(clean):
    rows = [(1, 2, 1), (1, 2, 2), (1, 3, 3), (2, 2, 4), (2, 3, 5), (2, 4, 6), (2, 3, 7), (2, 4, 8)]
    content = "issued,time,temp\n" + "".join(
        f"2024-10-27 {issued}:00,2024-10-27 {time}:00,{value}\n" for issued, time, value in rows
    )
    lines = clean(content, timezone="Europe/Berlin").splitlines()[1:]
    assert [(line[11:13], line[32:34], line[-1]) for line in lines] == [
        ("23", "00", "1"), ("23", "01", "2"), ("23", "02", "3"),
        ("00", "01", "4"), ("00", "02", "5"), ("00", "03", "6"),
        ("01", "02", "7"), ("01", "03", "8"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,temperature\n2024-01-01T00:00Z,1", "need a column 'issued'"),
        (RUNS.replace("temperature,radiation", "a,b"), "no values of any of temperature"),
        (RUNS + "2024-01-01T01:00:00Z,2024-01-01T02:00:00Z,4,", "same time but another"),
    ],
)
def test_bad_runs(save, content, message):
    with pytest.raises(InputError, match=message):
        read_weather(save(content))


@pytest.mark.parametrize(
    "content",
    [
        "time,price\n2024-01-01T01:00Z,0.05\n2024-01-01T02:00Z,\n2024-01-01T03:00Z,-0.002",
        "time,price_eur_mwh\n2024-01-01T01:00Z,50\n2024-01-01T02:00Z,\n2024-01-01T03:00Z,-2",
        "Start;Preis\n;ct/kWh\n1.1.2024 1:00;5\n1.1.2024 2:00;-\n1.1.2024 3:00;-0,2",
        """MTU (CET/CEST),Day-ahead Price [EUR/MWh],Currency
01.01.2024 01:00 - 01.01.2024 02:00,50.00,EUR
01.01.2024 02:00 - 01.01.2024 03:00,,EUR
01.01.2024 03:00 - 01.01.2024 04:00,-2.00,EUR""",
        """TIMEUTC;TimeDK;PriceArea;DAYAHEADPRICEEUR;DAYAHEADPRICEDKK
2024-01-01 02:00;2024-01-01 03:00;DK1;-2,000000;-14,900000
2024-01-01 01:00;2024-01-01 02:00;DK1;;
2024-01-01 00:00;2024-01-01 01:00;DK1;50,000000;372,500000""",
    ],
)
def test_forms_of_prices(save, clean, content):
    prices = read_prices(save(content), FileOptions("Europe/Berlin", load_column="x", unit="W"))
    assert (prices.start - MIDNIGHT).tolist() == [0, 7200]
    assert (prices.end - MIDNIGHT).tolist() == [3600, 10800]
    assert_allclose(prices.per_kwh, [0.05, -0.002])
    assert clean(content, timezone="Europe/Berlin") == (
        "time,price\n2024-01-01T01:00:00Z,0.05\n2024-01-01T03:00:00Z,-0.002\n"
    )


def test_a_market_that_moves_to_quarter_hours(save):
    starts = [3600 * n for n in range(8)] + [8 * 3600 + 900 * n for n in range(8)]
    prices = read_prices(save("start,price\n" + "".join(f"{MIDNIGHT + s},1\n" for s in starts)))
    assert (prices.end - prices.start).tolist() == [3600] * 8 + [900] * 8


def test_ambiguous_prices_are_settled_through_convert(save, capsys):
    path = save("timestamp,spot\n2024-01-01T00:00Z,50\n")
    with pytest.raises(InputError, match=r"--unit EUR/MWh.*edgecast convert"):
        read_prices(path)
    parser = argparse.ArgumentParser()
    convert.add_arguments(parser)
    with pytest.raises(InputError, match="--stamp start"):
        convert.run(parser.parse_args([str(path), "--unit", "EUR/MWh"]))
    convert.run(parser.parse_args([str(path), "--unit", "EUR/MWh", "--stamp", "START"]))
    assert capsys.readouterr().out == "time,price\n2024-01-01T01:00:00Z,0.05\n"
