import json
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgecast.errors import InputError
from edgecast.feeds.solar import parse_solar
from edgecast.series import HOUR, stamp

DAY = int(datetime(2026, 3, 28, tzinfo=UTC).timestamp())  # the clocks go forward on the next
HOURS = range(DAY // HOUR + 1, DAY // HOUR + 49)
# Seconds into each UTC day, and watts. The means of the hours from 6:00 on follow.
POINTS = {6.5 * HOUR: 0, 7 * HOUR: 400, 8 * HOUR: 2000, 9 * HOUR: 1000, 9.5 * HOUR: 0}
MEANS = [0.1, 1.2, 1.5, 0.25]
WATTS = {int(DAY + 24 * HOUR * day + s): w for day in (0, 1) for s, w in POINTS.items()}


def parse(document):
    return parse_solar(json.dumps(document).encode(), HOURS)


def forecast_solar(spelled, **info):
    watts = {spelled(time): watts for time, watts in WATTS.items()}
    return {"result": {"watts": watts}, "message": {"code": 0, "type": "success", "info": info}}


def berlin_clock(time):
    return stamp(time + (1 if time < DAY + 25 * HOUR else 2) * HOUR)[:-1].replace("T", " ")


SERIES = [{"ts": stamp(time), "val": watts} for time, watts in WATTS.items()]
RATES = [{"start": stamp(time), "end": stamp(time + 900), "value": w} for time, w in WATTS.items()]
FORMS = [
    forecast_solar(berlin_clock, timezone="Europe/Berlin"),
    forecast_solar(stamp, timezone="Europe/Berlin"),
    forecast_solar(str),
    {"scale": 0.9, "timeseries": SERIES},
    {"result": {"forecast": {"solar": {"timeseries": SERIES[::-1]}}}},
    {"solar": {"timeseries": list(WATTS.items())}},
    {"rates": RATES},
]
NATIVE = {"hours": [{"time": stamp(DAY + (7 + n) * HOUR), "solar_kw": MEANS[n]} for n in range(4)]}


@pytest.mark.parametrize("document", FORMS)
def test_instants_become_hourly_means_with_a_dark_night_between(document):
    expected = [np.nan] * 6 + MEANS + [0] * 20 + MEANS + [np.nan] * 14
    np.testing.assert_allclose(parse(document), expected)


def test_the_native_form_has_means_by_the_end_of_the_hour():
    np.testing.assert_allclose(parse(NATIVE), [np.nan] * 6 + MEANS + [np.nan] * 38)


def test_hours_that_are_left_out_by_day_are_unknown():
    kw = parse({"timeseries": [[DAY + hour * HOUR, 1000] for hour in (8, 9, 14, 15)]})
    assert np.flatnonzero(kw == 1).tolist() == np.flatnonzero(~np.isnan(kw)).tolist() == [8, 14]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (5, "not a known solar forecast"),
        ({"hours": [{"time": stamp(DAY + HOUR), "temperature": 5}]}, "need 'time' and 'solar_kw'"),
        ({"hours": [{"time": stamp(DAY + 900), "solar_kw": 5}]}, "whole UTC hour"),
        ({"hours": [{"time": stamp(DAY + HOUR), "solar_kw": -5}]}, "from 0 to"),
        ({"hours": [{"time": stamp(DAY - HOUR), "solar_kw": 5}]}, "no value for the next"),
        ({"timeseries": []}, "no value for the next"),
        ({"timeseries": [[DAY, 1], [DAY, 2]]}, "two different values"),
        (forecast_solar(berlin_clock), "needs 'Z' or an offset"),
        (forecast_solar(berlin_clock, timezone="Mars"), "unknown time zone"),
        ({"result": {stamp(DAY): 5}, "message": {"code": 0}}, "the whole /estimate/"),
        ({"message": {"code": 429, "type": "error", "text": "Rate limit"}}, "'Rate limit'"),
    ],
)
def test_mistakes_are_named(document, message):
    with pytest.raises(InputError, match=message):
        parse(document)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("document", [NATIVE, *FORMS])
@given(st.randoms(use_true_random=False), st.sampled_from([None, True, [], {}, "\0\n", -1, 9e14]))
def test_any_damage_gives_a_result_or_a_printable_error(document, random, odd):
    def damaged(value):
        if not isinstance(value, dict | list | tuple) or random.random() < 0.15:
            return odd
        value = dict(value) if isinstance(value, dict) else list(value)
        if value:
            key = random.choice(list(value) if isinstance(value, dict) else range(len(value)))
            value[key] = damaged(value[key])
        return value

    try:
        outcome = np.nanmin(parse(damaged(document))) >= 0
    except InputError as error:
        outcome = str(error).isprintable()
    assert outcome
