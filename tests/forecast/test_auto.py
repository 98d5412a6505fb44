from dataclasses import replace

import numpy as np
import pytest

from edgecast.calendar import SUNDAY, Calendar
from edgecast.simulation import buildings
from edgecast.simulation.weather import lagged
from tests.marks import cases, slow
from tests.sites import FIRST_HOUR, PLACE, actual, forecast_all, rmse, simulate

BUILDINGS = [(buildings.house, "heat"), (buildings.supermarket, "refrigeration")]


@pytest.mark.parametrize(("building", "profile"), BUILDINGS)
@pytest.mark.parametrize("month", [0, slow(7)])
def test_it_beats_the_other_models_and_its_bands_hold(building, profile, month):
    history, runs = simulate(4000, building, month, FIRST_HOUR + 730 * month)
    mean, quantiles, _ = forecast_all("auto", history, runs, profile=profile)
    bacher, yesterday = (forecast_all(name, history, runs)[0] for name in ("bacher", "persistence"))
    assert rmse(mean, history) < 0.95 * rmse(bacher, history)
    assert rmse(mean, history, slice(48, 336)) < rmse(yesterday, history, slice(48, 336))
    truth, quantiles = actual(history)[336:-42], quantiles[336:-42]
    for low, high, nominal in (0, 6, 0.9), (1, 5, 0.8):
        inside = (quantiles[..., low] <= truth) & (truth <= quantiles[..., high])
        assert inside.mean() == pytest.approx(nominal, abs=0.025)


@pytest.mark.parametrize("hour", [10, slow(100), 600])
@pytest.mark.parametrize("factor", [100, 1e9, -100])
def test_a_single_wild_value_changes_little(hour, factor):
    history, runs = simulate(800)
    wild = history.load_kw.copy()
    wild[hour] *= factor
    clean, shaken = (
        forecast_all("auto", replace(history, load_kw=load), runs)[1][hour + 30 :]
        for load in (history.load_kw, wild)
    )
    assert np.abs(shaken - clean).mean() < 0.02 * history.load_kw.mean()
    at_once = forecast_all("auto", replace(history, load_kw=wild), runs)[1][hour : hour + 30]
    assert at_once.max() < 3 * history.load_kw.max()


@pytest.mark.parametrize("factor", [0.5, 2, 10])
def test_a_lasting_change_is_followed_within_days(factor):
    history, runs = simulate(1300)
    history.load_kw[1000:] *= factor
    mean, *_ = forecast_all("auto", history, runs)
    later = slice(1072, 1250)
    assert mean[later].mean() == pytest.approx(actual(history)[later].mean(), rel=0.07)
    assert mean[1012:1036, 0].mean() == pytest.approx(history.load_kw[1013:1037].mean(), rel=0.2)


def test_a_holiday_is_forecast_like_a_sunday():
    history, _ = simulate(2300)  # reaches Easter
    hours = Calendar(**PLACE).hours(history.first_hour, len(history))
    is_open = (hours.weekday != SUNDAY) & (hours.of_day >= 8) & (hours.of_day < 18)
    noise = np.random.default_rng(0).normal(0, 0.3, len(history))
    history = replace(history, load_kw=10 + 20 * is_open + noise, observed={})
    noon = np.flatnonzero(hours.is_holiday & (hours.of_day == 12))[0]
    with_holidays, without = (
        forecast_all("auto", history, [], country=country)[0][noon - 20, 19]
        for country in ("DK", None)
    )
    assert with_holidays < 14
    assert without > 27


@pytest.mark.slow
def test_ten_years_with_summers_of_zero_load():
    def heated_in_season(weather, seed):
        is_season = lagged(weather.values["temperature"], 0.995) < 12
        day = (weather.hours / 24) % 365.2422
        return buildings.house(weather, seed, hot_water_kw=0) * (
            is_season & ((day < 135) | (day > 268))
        )

    history, runs = simulate(10 * 8760, heated_in_season)
    mean, quantiles, _ = forecast_all("auto", history, runs[::4])
    load = history.load_kw
    assert np.isfinite(quantiles).all()
    assert 0 <= mean.min() <= mean.max() < 1.3 * load.max()
    assert quantiles.max() < 2 * load.max()

    heated = np.flatnonzero(load > 0)
    autumns = heated[1:][np.diff(heated) > 2000]
    assert len(autumns) == 10
    yesterday = forecast_all("persistence", history, [])[0]
    for start in autumns:
        week = slice(start, start + 168)
        assert rmse(mean, history, week) < rmse(yesterday, history, week)
        assert mean[start - 1000 : start - 100].mean() < 0.01 * load.mean()


def substation(n_hours, month, seed=0):
    """Off at night and while the last days were mild, with a trickle that the meter still sees."""
    history, runs = simulate(n_hours, seed=seed, first_hour=FIRST_HOUR + 730 * month)
    chance, temperature = np.random.default_rng(seed), history.observed["temperature"]
    of_day = Calendar(**PLACE).hours(history.first_hour, n_hours).of_day
    day = (history.first_hour + np.arange(n_hours)) // 24 % 365.2422
    is_on = ((day < 105) | (day > 288)) & (of_day >= 5) & (of_day < 22)
    load = is_on * (150 + 12 * np.maximum(15 - temperature, 0)) * chance.normal(1, 0.06, n_hours)
    return replace(history, load_kw=load + 0.3 * (chance.random(n_hours) < 0.03)), runs, is_on


@pytest.mark.parametrize("month", cases(range(12), quick=(6, 9)))
def test_a_cold_start_in_any_month_never_forecasts_far_over_the_load(month):
    history, runs, _ = substation(730 * ((9 - month) % 12) + 900, month, seed=month)
    mean, *_ = forecast_all("auto", history, runs[::4])
    assert mean.max() < 1.4 * history.load_kw.max()  # which is under the cap
    assert rmse(mean, history, slice(-200, None)) < 0.2 * history.load_kw[-200:].mean()


@pytest.fixture(scope="module")
def two_winters():
    history, runs, is_on = substation(8000, month=0)
    restart = 4000 + np.argmax(is_on[4000:])
    return history, *forecast_all("auto", history, runs[::4])[:2], is_on, restart


def test_last_winter_informs_the_first_days_of_this_one(two_winters):
    history, mean, quantiles, _, restart = two_winters
    days, truth = slice(restart + 6, restart + 73), actual(history)
    assert mean[days].sum() == pytest.approx(truth[days].sum(), rel=0.15)
    inside = (quantiles[days, :, 0] <= truth[days]) & (truth[days] <= quantiles[days, :, -1])
    assert inside.mean() > 0.85


def test_hours_that_are_always_off_are_forecast_as_off(two_winters):
    history, mean, _, is_on, _ = two_winters
    nights = ~is_on[524:2024]
    assert mean[500:2000, 23][nights].mean() < 0.001 * history.load_kw[500:2000].mean()


def test_a_shutdown_is_followed_within_two_days(two_winters):
    history, mean, _, is_on, restart = two_winters
    stop = np.flatnonzero(is_on[:4000])[-1]
    assert mean[stop + 48 : restart].max() < 0.1 * history.load_kw.max()
    assert mean[stop + 48 : stop + 240].mean() < 0.01 * history.load_kw.max()


@pytest.mark.parametrize("keeps_holidays", [True, False])
def test_a_site_that_stays_open_on_holidays_is_learned(keeps_holidays):
    history, _ = simulate(3500)  # Easter, and then Ascension Day
    hours = Calendar(**PLACE).hours(history.first_hour, len(history))
    is_open = ((hours.weekday < 5) | (hours.is_holiday & (not keeps_holidays))) & (
        hours.of_day >= 8
    )
    noise = np.random.default_rng(0).normal(0, 0.3, len(history))
    history = replace(history, load_kw=10 + 20 * is_open + noise, observed={})
    noon = np.flatnonzero(hours.is_holiday & (hours.of_day == 12))[-1]
    forecast = forecast_all("auto", history, [])[0][noon - 20, 19]
    assert forecast == pytest.approx(10 if keeps_holidays else 30, abs=5)
