from dataclasses import replace

import numpy as np
import pytest

from edgecast.calendar import SATURDAY, Calendar
from edgecast.forecast.published.bacher.inputs import daylight_passed, on_a_wall
from edgecast.forecast.replay import perfect_weather
from edgecast.forecast.tuning import Tuning
from edgecast.forecast.weather.sun import sun_height
from edgecast.simulation.weather import LATITUDE, LONGITUDE, lagged, wander
from tests.sites import FIRST_HOUR, PLACE, actual, forecast_all, rmse, simulate

N_HOURS = 2500
POSITION = {"latitude": LATITUDE, "longitude": LONGITUDE}


def house_of_the_paper():
    history, _ = simulate(N_HOURS)
    weather, hours = history.observed, Calendar(**PLACE).hours(history.first_hour, N_HOURS)
    angle = hours.of_day * np.pi / 12
    curve = np.where(hours.weekday >= SATURDAY, 0.5 * np.cos(angle), np.sin(2 * angle))
    load = 12 + curve - 0.3 * lagged(weather["temperature"], 0.95)
    load += 0.2 * lagged(weather["wind_speed"], 0.9) - 0.004 * lagged(weather["radiation"], 0.85)
    return replace(history, load_kw=load)


def test_it_learns_a_load_of_its_own_form():
    history = house_of_the_paper()
    mean, *_ = forecast_all("bacher", history, perfect_weather(history))
    assert rmse(mean, history, slice(1500, None)) < 0.002 * history.load_kw.std()


def test_the_noise_stage_takes_up_correlated_residuals():
    history = house_of_the_paper()
    noise = 0.3 * wander(np.random.default_rng(0), N_HOURS, 0.9)
    history = replace(history, load_kw=history.load_kw + noise)
    mean, *_ = forecast_all("bacher", history, perfect_weather(history))
    assert np.nanstd((mean - actual(history))[1000:, 0]) < 0.7 * noise.std()


@pytest.fixture(scope="module")
def spring():
    history, _ = simulate(N_HOURS, first_hour=FIRST_HOUR + 40 * 24)
    history.observed["wind_direction"] = 120 * wander(np.random.default_rng(1), N_HOURS, 0.9) % 360
    return history


def effects(history):
    """For each candidate, a load that has its form and not that of the selected model."""
    t, g, w, direction = (
        history.observed[name]
        for name in ("temperature", "radiation", "wind_speed", "wind_direction")
    )
    hours = history.first_hour + np.arange(N_HOURS)
    beam, diffuse = on_a_wall(g, sun_height(hours, **POSITION))
    is_morning = daylight_passed(hours, **POSITION) < 1 / 3
    south_west = np.interp(direction, [135, 225, 315], [0, 1, 0])
    return {
        "bacher-ventilation": 0.3 * w,
        "bacher-sun-ventilation": 0.3 * w - 0.004 * lagged(g, 0.85),
        "bacher-cold-wind": -0.1 * lagged((w - 4) * (t - 10), 0.9),
        "bacher-cold-ventilation": -0.05 * (w - 4) * (t - 10),
        "bacher-wind-direction": 0.05 * lagged(south_west * w * (20 - t), 0.9),
        "bacher-two-inputs": -0.004 * lagged(g, 0.85) - 0.004 * lagged(g, 0.3),
        "bacher-two-poles": -0.01 * lagged(lagged(g, 0.85), 0.3),
        "bacher-day-thirds": -0.02 * lagged(g * is_morning, 0.85),
        "bacher-vertical": -0.01 * lagged(beam + diffuse, 0.85),
        "bacher-beam-diffuse": -0.01 * lagged(beam, 0.85),
    }


@pytest.mark.slow
def test_each_candidate_learns_an_effect_that_the_selected_model_cannot(spring):
    envelope = 20 - 0.3 * lagged(spring.observed["temperature"], 0.95)
    for model, effect in effects(spring).items():
        history = replace(spring, load_kw=envelope + effect)
        own, selected = (
            rmse(mean, history, slice(1800, None))
            for name in (model, "bacher")
            for mean in forecast_all(name, history, perfect_weather(history), **POSITION)[:1]
        )
        assert own < 0.1 * selected, model


@pytest.mark.parametrize(
    "model", ["bacher-sun", "bacher-wind-direction", "bacher-vertical", "bacher-beam-diffuse"]
)
def test_without_wind_or_a_position_a_candidate_is_the_selected_model(model):
    history, _ = simulate(500)
    del history.observed["wind_speed"]
    one, another = (
        forecast_all(m, history, perfect_weather(history))[0] for m in (model, "bacher")
    )
    np.testing.assert_allclose(one, another, rtol=1e-9)


def test_the_day_is_parted_at_the_sun_and_not_at_the_clock():
    equinox = FIRST_HOUR - 1 + 74 * 24  # the hour that ends at midnight UTC before 20 March
    # At 90 degrees east the sun is up from midnight to noon UTC.
    passed = daylight_passed(equinox + np.array([1, 4, 5, 8, 9, 12]), 0.0, 90.0)
    np.testing.assert_allclose(12 * passed, [0.5, 3.5, 4.5, 7.5, 8.5, 11.5])


def test_radiation_on_a_wall():
    # The sun is 30 degrees up. At a clearness of 0.5 the diffuse share is 0.65915.
    beam, diffuse = on_a_wall(np.array([340.25, 0.0]), np.array([0.5, 0.0]))
    np.testing.assert_allclose(beam, [200.87, 0], atol=0.01)
    np.testing.assert_allclose(diffuse, [159.23, 0], atol=0.01)


def test_each_horizon_follows_its_own_tuning():
    history, runs = simulate(600)
    values = {"forgetting": (0.98, 0.999), "harmonics": (0, 9), "temperature_pole": (0.5, 0.97)}

    def forecast(part):
        tuning = Tuning("bacher", **{name: pair[part] for name, pair in values.items()})
        return forecast_all("bacher", history, runs, tuning=tuning, horizon=5)[0]

    both, first, later = forecast(slice(2)), forecast(slice(1)), forecast(slice(1, 2))
    np.testing.assert_allclose(both[:, 0], first[:, 0], rtol=1e-9)
    np.testing.assert_allclose(both[:, 1:], later[:, 1:], rtol=1e-9)
    assert not np.allclose(first, later, rtol=0.01)


def test_a_tuning_of_another_model_changes_nothing():
    history, runs = simulate(300)
    tuned = forecast_all("bacher", history, runs, tuning=Tuning("bacher-sun", harmonics=(1,)))
    np.testing.assert_array_equal(tuned[0], forecast_all("bacher", history, runs)[0])
