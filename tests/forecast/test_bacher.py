from dataclasses import replace

import numpy as np

from edgecast.forecast.calendar import SATURDAY, Calendar
from edgecast.forecast.replay import perfect_weather
from edgecast.simulation.weather import lagged, wander
from tests.sites import PLACE, actual, forecast_all, rmse, simulate

N_HOURS = 2500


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
