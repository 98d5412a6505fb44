"""The Q-algorithm finds what was put into loads made for it."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from edgecast.calendar import SATURDAY, Calendar
from edgecast.forecast.daily import Days
from edgecast.forecast.published.lumbreras import DAILY_MODELS, equation
from edgecast.forecast.published.lumbreras.screening import fences, find_summer
from edgecast.forecast.replay import perfect_weather
from edgecast.forecast.settings import Settings
from tests.sites import PLACE, forecast_all, rmse, simulate

NEW_YEAR = 20454  # 2026, a Thursday


def test_the_search_finds_the_base_load_and_the_line():
    inputs = np.random.default_rng(0).uniform(-1, 1, (500, 4))
    load = np.maximum(10 + inputs @ [-15, -2, 1, 0.5], 4)
    order = load.argsort()
    found = equation.search(inputs[order], load[order], np.zeros(7), 1e-6)
    assert 4 < found[0] < 4 + load.max() / 49
    assert_allclose(found[1:], [4, 10, -15, -2, 1, 0.5], atol=0.02)


def test_the_fences_are_one_and_a_half_ranges_beyond_the_quartiles():
    assert fences(np.array([1.0, 2, 3, 4, 5, 6, 7, 8, 90])) == (-3, 13)
    assert fences(np.array([0.0] * 20 + [1.0])) == (-np.inf, np.inf)


@pytest.mark.parametrize("batches", [[10, 11, 12, 13, 14, 15], [0, 1, 2, 22, 23], []])
def test_summer_is_the_longest_quiet_run(batches):
    day = np.arange(365)
    batch = np.minimum(day // 15, 23)
    is_quiet = np.isin(batch, [*batches, 6])  # one still fortnight is no summer
    load = np.where(is_quiet, 3, 20) * np.random.default_rng(0).uniform(0.7, 1.3, 365)
    assert np.flatnonzero(find_summer(NEW_YEAR + day, load)).tolist() == batches


def test_days_not_yet_seen_keep_the_latest_season():
    day = np.arange(200)
    load = np.where(day >= 150, 3, 20) * np.random.default_rng(0).uniform(0.7, 1.3, 200)
    assert np.flatnonzero(find_summer(NEW_YEAR + day, load)).tolist() == list(range(10, 24))


def test_the_hourly_forecast_finds_the_setback_and_the_weekend():
    history, _ = simulate(6000)
    hours = Calendar(**PLACE).hours(history.first_hour, 6000)
    temperature, radiation = np.random.default_rng(0).uniform((-10, 0), (20, 500), (6000, 2)).T
    load = 40 - temperature - 0.01 * radiation
    load += 6 * (hours.of_day >= 6) - 4 * (hours.weekday >= SATURDAY)
    observed = {"temperature": temperature, "radiation": radiation}
    history = replace(history, load_kw=load, observed=observed)
    mean, *_ = forecast_all("q-algorithm", history, perfect_weather(history))
    assert rmse(mean, history, slice(5500, None)) < 0.3  # blind to the weekend, it would be 1.8


def daily_site(n_days=300):
    day = NEW_YEAR + np.arange(n_days + 7)
    temperature, weekday = np.random.default_rng(0).uniform(-10, 25, n_days + 7), (day + 3) % 7
    load = np.maximum(20 - temperature - 3 * (weekday == 6), 4)
    expected, actual = (
        np.lib.stride_tricks.sliding_window_view(series[1:], 7) for series in (temperature, load)
    )
    weather = {"temperature": temperature[:n_days]}, {"temperature": expected}
    return Days(load[:n_days], day.astype("datetime64[D]"), weekday, *weather), actual


def forecast_days(days):
    return DAILY_MODELS["q-algorithm"](Settings("q-algorithm", horizon=7)).run(days)


@pytest.mark.parametrize("has_sensor", [True, False])
def test_the_daily_forecast_finds_the_signature(has_sensor):
    days, actual = daily_site()
    days.load[100:120] = np.nan
    forecast = forecast_days(days if has_sensor else replace(days, observed={}))
    assert_allclose(forecast[200:], actual[200:], atol=0.6)


def test_nothing_after_a_day_changes_its_forecast():
    days, _ = daily_site()
    days, later = replace(days, expected={}), np.arange(300) > 146
    observed = {"temperature": days.observed["temperature"] + 5 * later}
    one = forecast_days(days)
    another = forecast_days(replace(days, load=days.load + 9 * later, observed=observed))
    assert np.isfinite(one[6:]).all()
    assert_array_equal(one[:147], another[:147])
    assert not np.allclose(one[147:], another[147:])


def test_with_no_temperature_there_is_no_daily_forecast():
    assert np.isnan(forecast_days(replace(daily_site()[0], observed={}, expected={}))).all()
