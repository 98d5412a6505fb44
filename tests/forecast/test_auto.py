from dataclasses import replace

import numpy as np
import pytest

from edgecast.calendar import SUNDAY, Calendar
from edgecast.simulation import buildings
from edgecast.simulation.weather import lagged
from tests.sites import FIRST_HOUR, PLACE, actual, forecast_all, rmse, simulate

BUILDINGS = [(buildings.house, "heat"), (buildings.supermarket, "refrigeration")]


@pytest.mark.parametrize(("building", "profile"), BUILDINGS)
@pytest.mark.parametrize("month", [0, 7])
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


@pytest.mark.parametrize("hour", [10, 100, 600])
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
