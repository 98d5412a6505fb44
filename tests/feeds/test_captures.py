"""Real responses. Each expected value is worked out from numbers read in the raw text."""

import numpy as np
import pytest

from edgecast.feeds.prices import parse_prices
from edgecast.feeds.weather import WeatherUnits, parse_weather
from tests.feeds.synthetic import at

# The file, the start of an hour in UTC, the hours left from there, and that hour's means.
CASES = [
    (
        "openmeteo_hourly_radiation",
        "2026-03-02T09:00Z",  # labels 10:00 and 11:00
        61,
        {
            "temperature": (4.9 + 7.3) / 2,
            "radiation": 407.5,
            "wind_speed": (5.6 + 9.2) / 2 / 3.6,
            "wind_direction": 119,
            "humidity": (86 + 75) / 2,
            "cloud_cover": 0,
        },
    ),
    (
        "openmeteo_dst_fahrenheit",
        "2026-03-09T17:00Z",  # labels 12:00 and 13:00, still at -5 h after the clocks changed
        59,
        {
            "temperature": ((52.1 + 55.0) / 2 - 32) * 5 / 9,
            "wind_speed": (12.2 + 13.5) / 2 * 1609.344 / 3600,
            "wind_direction": 207.5,
        },
    ),
    (
        "openmeteo_minutely15_instant",
        "2025-02-24T09:00Z",  # labels 10:00 to 11:00
        61,
        {
            "temperature": -11.6,
            "radiation": (350.4 / 2 + 311.3 + 294.4 + 264.5 + 286.0 / 2) / 4,
            "wind_speed": (17.3 / 2 + 17.6 + 18.2 + 18.1 + 17.8 / 2) / 4 / 3.6,
            "humidity": (8 / 2 + 9 + 11 + 13 + 14 / 2) / 4,
            "cloud_cover": 100,
        },
    ),
    (
        "openmeteo_unixtime_legacy_names",
        "2026-02-07T15:00Z",  # 1770476400
        151,
        {
            "temperature": (8.6 + 8.2) / 2,
            "wind_speed": (5.4 + 4.2) / 2 / 3.6,
            "wind_direction": (-4 + 59) / 2,
            "humidity": 72,
        },
    ),
    (
        "metno_compact_oslo",
        "2026-02-09T01:00Z",  # its middle is a quarter of the way through a step of 6 h
        168,
        {
            "temperature": 0.75 * -7.1 + 0.25 * -4.4,
            "wind_speed": 0.75 * 2.3 + 0.25 * 1.1,
            "wind_direction": 42.733,  # the bearing of 3 unit vectors at 60° and 1 at 339.8°
            "humidity": 0.75 * 81.2 + 0.25 * 85.9,
            "cloud_cover": 0.75 * 80.0 + 0.25 * 99.2,
        },
    ),
    (
        "metno_complete_london",
        "2020-07-20T11:00Z",
        168,
        {
            "temperature": (18.8 + 19.6) / 2,
            "wind_speed": (2.3 + 2.7) / 2,
            "wind_direction": (349.3 + 346.1) / 2,
            "humidity": (47.0 + 42.3) / 2,
            "cloud_cover": (12.5 + 8.6) / 2,
        },
    ),
    (
        "brightsky_dst_null_solar",
        "2024-10-27T00:00Z",  # from the first 02:00 to the second
        23,
        {
            "temperature": (9.8 + 10.6) / 2,
            "wind_speed": 7.2 / 3.6,
            "wind_direction": 0,
            "humidity": 93,
            "cloud_cover": 100,
        },
    ),
]


def read(real_data, name):
    (path,) = (real_data / "payloads").glob(f"{name}.*")
    return path.read_bytes()


@pytest.mark.parametrize(("name", "start", "n_hours", "means"), CASES, ids=[c[0] for c in CASES])
def test_weather(real_data, name, start, n_hours, means):
    run, _ = parse_weather(read(real_data, name), at(start) + 600)
    assert (run.first_hour * 3600, len(run)) == (at(start) + 3600, n_hours)
    first = {variable: values[0] for variable, values in run.values.items()}
    assert first == pytest.approx(means, abs=0.001)
    assert np.isfinite(list(run.values.values())).all()


def test_met_norway_gives_its_issue_time(real_data):
    _, issued = parse_weather(read(real_data, "metno_complete_london"), at("2020-07-20T11:00Z"))
    assert issued == at("2020-07-20T01:30:57Z")


@pytest.mark.parametrize(
    ("name", "start", "means"),
    [
        ("smhi_snow1g", "2026-04-02T11:00Z", {"wind_speed": 3.25, "cloud_cover": 100}),
        ("fmi_multipointcoverage", "2022-09-19T10:00Z", {"radiation": 26.125, "cloud_cover": 100}),
        ("nws_gridpoints", "2022-02-03T22:00Z", {"temperature": 22.222, "wind_speed": 5.659}),
        ("nws_gridpoints", "2022-02-04T10:00Z", {"temperature": 18.889}),
        (
            "openweathermap_onecall_metric",
            "2026-02-06T21:00Z",
            {"temperature": (-0.66 - 0.27) / 2, "wind_speed": (2.24 + 1.87) / 2, "humidity": 57.5},
        ),
    ],
)
def test_one_hour_of_weather(real_data, name, start, means):
    run, _ = parse_weather(read(real_data, name), at(start), WeatherUnits("C"))
    assert run.first_hour * 3600 == at(start) + 3600
    assert {key: run.values[key][0] for key in means} == pytest.approx(means, abs=0.001)
    assert np.isfinite(run.values["temperature"]).all()


@pytest.mark.parametrize(
    ("name", "start", "minutes", "n_slots", "per_kwh"),
    [
        ("energycharts_hourly", "2024-12-09T23:00Z", 60, 48, {0: 0.09285, 41: 0.44508}),
        ("tibber_hourly", "2025-05-17T22:00Z", 60, 48, {0: 0.3136, 24: 0.318}),
        ("entsoe_a03_two_sequences", "2024-10-05T22:00Z", 60, 48, {0: 0.06704, 14: -0.00001}),
        ("octopus_agile_negative", "2020-05-23T00:00Z", 30, 11, {0: 0, 10: -0.05817}),
        ("nordpool_quarter_hours", "2025-09-30T22:00Z", 15, 96, {0: 0.10255}),
        ("homeassistant_entsoe_sensor", "2024-09-17T21:00Z", 60, 49, {1: 0.03651, 48: 0.00695}),
    ],
)
def test_prices(real_data, name, start, minutes, n_slots, per_kwh):
    prices = parse_prices(read(real_data, name))
    assert prices.start.tolist() == [at(start) + 60 * minutes * n for n in range(n_slots)]
    assert (prices.end - prices.start == 60 * minutes).all()
    assert {n: prices.per_kwh[n] for n in per_kwh} == pytest.approx(per_kwh)
