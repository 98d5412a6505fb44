from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from edgecast.forecast.replay import Outlook
from edgecast.forecast.settings import Settings
from edgecast.forecast.weather import RawWeather, WeatherStage
from edgecast.forecast.weather.sun import sun_height
from edgecast.series import HOUR
from edgecast.simulation.weather import LATITUDE, LONGITUDE
from tests.sites import actual, forecast_all, rmse, simulate

N_HOURS = 1500


@pytest.fixture(scope="module")
def site():
    return simulate(N_HOURS, first_hour=493_000)  # spring


def temperatures(history, runs):
    """As the models get them, in °C."""
    ahead = Outlook(runs, history.first_hour, history.last_hour + 42).ahead(
        history.first_hour, N_HOURS, 42
    )
    numbers = history.first_hour + np.arange(N_HOURS + 42)
    weather = WeatherStage(Settings("auto"))(numbers, RawWeather(history.observed, *ahead))
    return 10 + 10 * weather.outlooks["temperature"], ahead[0]["temperature"]


def only(runs, *names):
    return [replace(run, values={name: run.values[name] for name in names}) for run in runs]


def test_a_forecast_is_corrected_to_a_sensor_in_the_afternoon_sun(site):
    history, runs = site
    local = (
        history.observed["temperature"]
        + 2
        + 3 * np.isin((history.first_hour + np.arange(N_HOURS)) % 24, (14, 15))
    )
    given, raw = temperatures(replace(history, observed={"temperature": local}), runs)
    truth = actual(replace(history, load_kw=local))
    assert np.nanstd((given[:, 1:] - truth)[500:]) < 0.9 * np.nanstd((raw - truth)[500:])
    assert abs(np.nanmean((given[:, 1:] - truth)[500:])) < 0.25


def test_a_dead_sensor_leaves_past_and_future_on_one_footing(site):
    history, runs = site
    local = np.where(np.arange(N_HOURS) < 1000, history.observed["temperature"] + 4, np.nan)
    given, _ = temperatures(replace(history, observed={"temperature": local}), runs)
    assert abs((given[1101:, 0] - given[1100:-1, 1]).mean()) < 1e-9


def test_with_no_sensor_the_forecast_is_used_as_it_is(site):
    history, runs = site
    given, raw = temperatures(replace(history, observed={}), runs)
    np.testing.assert_allclose(given[:, 1:], raw, atol=1e-9)
    np.testing.assert_allclose(given[1:, 0], raw[:-1, 0], atol=1e-9)


@pytest.mark.parametrize(
    ("degrade", "flag"),
    [
        (lambda run: None, "weather_incomplete"),
        (
            lambda run: replace(run, values={k: v[:12] for k, v in run.values.items()}),
            "weather_incomplete",
        ),
        (lambda run: only([run], "radiation", "wind_speed", "humidity")[0], "weather_incomplete"),
        (lambda run: None, "weather_stale"),
    ],
)
def test_poor_weather_is_flagged_and_widens_the_bands(site, degrade, flag):
    history, runs = site
    turn, now = (history.first_hour + 1000) * HOUR, 1060
    poorer = [run if run.issued < turn else degrade(run) for run in runs]
    _, whole, no_flags = forecast_all("auto", history, runs)
    mean, quantiles, flags = forecast_all("auto", history, list(filter(None, poorer)))
    assert flags[flag][now]
    assert not no_flags[flag].any()
    widths = [(q[now, 24:, 6] - q[now, 24:, 0]).mean() for q in (whole, quantiles)]
    assert widths[1] > 1.25 * widths[0]
    assert rmse(mean, history, slice(1000, None)) < rmse(
        forecast_all("persistence", history, [])[0], history, slice(1000, None)
    )


def test_a_long_run_that_grows_old_widens_the_bands():
    history, runs = simulate(1200)
    long_run = replace(runs[166], values={k: v[997:] for k, v in history.observed.items()})
    fresh = [replace(long_run, issued=long_run.issued + day * 24 * HOUR) for day in range(5)]
    (_, renewed, _), (_, aged, flags) = (
        forecast_all("auto", history, runs[:166] + last) for last in (fresh, [long_run])
    )
    assert (flags["weather_stale"][1090], flags["weather_incomplete"][1090]) == (True, False)
    assert np.ptp(aged[1090], axis=1).mean() > 1.3 * np.ptp(renewed[1090], axis=1).mean()


def test_cloud_cover_stands_in_for_radiation(site):
    history, runs = site
    history, runs = replace(history, observed={}), only(runs, "temperature", "cloud_cover")
    placed, _, flags = forecast_all("auto", history, runs, latitude=LATITUDE, longitude=LONGITUDE)
    assert flags["radiation_estimated"].all()
    assert rmse(placed, history) < 0.97 * rmse(forecast_all("auto", history, runs)[0], history)


@pytest.mark.parametrize(
    ("day", "latitude", "elevation"),
    [
        ((6, 21), 55, 58.4),
        ((12, 21), 55, 11.6),
        ((3, 20), 0, 88),
        ((6, 21), -34, 32.6),
        ((12, 21), 70, 0),
    ],
)
def test_the_sun_at_noon(day, latitude, elevation):
    hour = int(datetime(2026, *day, 12, tzinfo=UTC).timestamp()) // HOUR  # centred on 11:30
    height = sun_height(np.array([hour]), latitude, longitude=7.5)
    assert np.degrees(np.arcsin(height[0])) == pytest.approx(elevation, abs=0.6)


@pytest.mark.parametrize("fault", ["stuck", "stuck with noise", "in the sun"])
def test_a_faulty_sensor_is_flagged_and_ignored(site, fault):
    history, runs = site
    true, hours = history.observed["temperature"], np.arange(N_HOURS)
    wrong = {
        "stuck": 20,
        "stuck with noise": 8 + 0.1 * (hours % 2),
        "in the sun": true + 12 * np.isin(hours % 24, (11, 12, 13, 14)) * (hours // 24 % 4 > 0),
    }[fault]
    faulty = replace(history, observed={"temperature": np.where(hours > 300, wrong, true)})
    given, raw = temperatures(faulty, runs)
    assert np.abs(given[:, 1:] - raw)[650:].max() < 0.01
    assert np.abs(given[:, 1:] - raw)[:600].mean() < 1
    flag = "sensor_off" if fault == "in the sun" else "sensor_stuck"
    assert forecast_all("persistence", faulty, runs)[2][flag][450:].mean() > 0.95
    flags = forecast_all("persistence", history, runs)[2]
    assert not (flags["sensor_off"] | flags["sensor_stuck"]).any()


def test_a_correction_fades_once_its_sensor_is_gone(site):
    history, runs = site
    local = np.where(np.arange(N_HOURS) < 1000, history.observed["temperature"] + 4, np.nan)
    given, raw = temperatures(replace(history, observed={"temperature": local}), runs)
    assert (given[:, 1:] - raw)[900:1000].mean() == pytest.approx(4, abs=1)
    np.testing.assert_allclose(given[1300:, 1:], raw[1300:], atol=1e-9)


def test_one_wild_temperature_does_not_drag_the_forecast(site):
    history, runs = site
    local = history.observed["temperature"] - 45 * (np.arange(N_HOURS) == 700)
    given, sound = (
        temperatures(replace(history, observed={"temperature": t}), runs)[0]
        for t in (local, history.observed["temperature"])
    )
    assert np.abs(given - sound)[700:, 1:].max() < 2
