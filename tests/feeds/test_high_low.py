"""Daily highs and lows as a weather feed."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from edgecast.errors import InputError
from edgecast.feeds.weather import parse_weather
from tests.feeds.synthetic import encode
from tests.feeds.test_fuzz import ODD_VALUES, check, mutations

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def at(text):
    return int(datetime.fromisoformat(text).timestamp())


def day(date="2026-01-05", high=10, low=0):
    return {"date": date, "high": high, "low": low}


def parse(*days, received="2026-01-05T00:00Z", **site):
    return parse_weather(encode({"days": days}), at(received), **site)[0]


def test_each_hour_is_the_mean_of_the_curve_at_its_ends():
    run = parse(day("2026-01-06", 0, -20), day())
    assert (run.first_hour * 3600, len(run)) == (at("2026-01-05T01:00Z"), 48)
    assert list(run.values) == ["temperature"]
    assert_allclose(run.values["temperature"][[0, 4, 10, 14, 24]], [1.55, 0.05, 5.25, 9.85, -16.9])


@pytest.mark.parametrize(
    ("timezone", "date", "n_hours", "warmest"),
    [
        ("Europe/Copenhagen", "2026-01-07", 24, "2026-01-07T14:00Z"),
        ("Europe/Copenhagen", "2026-03-29", 23, "2026-03-29T14:00Z"),
        ("Europe/Copenhagen", "2026-10-25", 25, "2026-10-25T14:00Z"),
        ("Europe/Dublin", "2026-07-01", 24, "2026-07-01T15:00Z"),
        ("Australia/Sydney", "2026-01-07", 24, "2026-01-07T05:00Z"),
    ],
)
def test_days_are_local_and_the_high_keeps_to_standard_time(timezone, date, n_hours, warmest):
    run, _ = parse_weather(encode({"days": [day(date)]}), at(warmest) - 86400, timezone=timezone)
    assert len(run) == n_hours
    row = at(warmest) // 3600 - run.first_hour
    assert_allclose(run.values["temperature"][row : row + 2], 9.85)


def test_humidity_is_the_ewma_of_each_hour_of_the_day():
    observed = np.full((5, 24), 50.0)  # each row starts with the hour from 06:00
    observed[4, 0], observed[3, 1], observed[:, 2] = 90, 90, np.nan
    run = parse(day(), day("2026-01-06"), received="2026-01-05T06:20Z", humidity=observed.ravel())
    assert run.first_hour * 3600 == at("2026-01-05T07:00Z")
    assert_allclose(run.values["humidity"][[0, 1, 2, 3, 24]], [62, 58.4, np.nan, 50, 62])


def test_a_day_without_both_values_is_a_gap():
    run = parse(day(), day("2026-01-06", low=None), day("2026-01-07"))
    assert np.isnan(run.values["temperature"]).tolist() == [False] * 24 + [True] * 24 + [False] * 24


def test_the_issue_time_is_passed_on():
    payload = encode({"issued": "2026-01-04T22:00:00Z", "days": [day()]})
    assert parse_weather(payload, at("2026-01-05T00:00Z"))[1] == at("2026-01-04T22:00Z")


@pytest.mark.parametrize(
    ("days", "message"),
    [
        ([], "has both a 'high' and a 'low'"),
        ([day(high=-1)], "2026-01-05 has a 'high' of -1, below its 'low' of 0"),
        ([day(high=88, low=70)], "has 88, outside -90 to 65; send °C"),
        ([day("05/01/2026")], "like 2026-01-05, not '05/01/2026'"),
        ([day("9999-12-31")], "from 1970 to 2099"),
        ([day(), day(high=11)], "two different values"),
        ([day("2026-01-04")], "wholly in the past"),
        ([day()] * 401, "limit of 400"),
    ],
)
def test_what_is_refused(days, message):
    with pytest.raises(InputError, match=message):
        parse(*days, humidity=np.full(24, 80.0))


def test_an_odd_value_in_every_place():
    for value in ODD_VALUES:
        for changed in mutations({"days": [day(), day("2026-01-06")]}, value):
            check(encode(changed))
