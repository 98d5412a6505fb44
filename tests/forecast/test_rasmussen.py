from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import BSpline

from edgecast.calendar import SATURDAY, Calendar
from edgecast.forecast.published.rasmussen.splines import Spline, b_splines
from edgecast.forecast.replay import perfect_weather
from edgecast.simulation.weather import lagged
from tests.sites import FIRST_HOUR, PLACE, actual, forecast_all, rmse, simulate

N_HOURS = 3000
LATE = slice(2000, None)


def shop(response, weekend=(8, 21)):
    """Open from 8 to 21 on workdays. `response` gives the open and the closed load."""
    history, _ = simulate(N_HOURS, first_hour=FIRST_HOUR + 140 * 24)
    hours = Calendar(**PLACE).hours(history.first_hour, N_HOURS)
    opens, closes = np.where(hours.weekday[:, None] >= SATURDAY, weekend, (8, 21)).T
    is_open = (opens <= hours.of_day) & (hours.of_day < closes)
    temperature = lagged(history.observed["temperature"], 0.6)
    return replace(history, load_kw=np.where(is_open, *response(temperature)))


def lines(temperature):
    return 8 + 0.4 * temperature, 4 + 0.1 * temperature


def error(model, history, issued=LATE, **settings):
    return rmse(
        forecast_all(model, history, perfect_weather(history), **settings)[0], history, issued
    )


def test_the_fixed_regime_learns_two_lines_given_the_right_hours():
    history = shop(lines)
    assert error("rasmussen-fixed", history) < 0.01
    assert error("rasmussen-fixed", history, opening_hours=(9, 21)) > 0.1


def test_the_predicted_regime_finds_hours_that_it_was_not_told():
    history = shop(lines, weekend=(10, 18))
    assert error("rasmussen-linear", history) < 0.1 * error("rasmussen-fixed", history)


def test_the_splines_learn_a_bend():
    history = shop(lambda t: (14 + 0.06 * np.maximum(t - 17, 0) ** 2, 5 + 0.1 * t))
    summer = slice(1250, 2000)  # later it is too cool to reach the bend
    splined, linear = (error(f"rasmussen-{form}", history, summer) for form in ("spline", "linear"))
    assert splined < 0.4 * linear


@pytest.mark.parametrize("lag", [1, 2, 24])
def test_the_noise_model_takes_up_each_of_its_lags(lag):
    history = shop(lines)
    shocks = 0.2 * np.random.default_rng(0).normal(size=N_HOURS)
    noise = shocks.copy()
    for t in range(lag, N_HOURS):
        noise[t] += 0.7 * noise[t - lag]
    history = replace(history, load_kw=history.load_kw + noise)
    before, after = (
        np.nanstd((mean - actual(history, 1))[1000:])
        for model in ("rasmussen-spline", "rasmussen")
        for mean in forecast_all(model, history, perfect_weather(history), horizon=1)[:1]
    )
    assert shocks.std() < after < 0.85 * before  # 0.71 if the first stage made no error of its own


def test_a_forecast_that_is_too_cold_is_calibrated_to_the_sensor():
    history = shop(lines)
    cold = replace(history, observed={"temperature": 0.8 * history.observed["temperature"] - 1})
    mean, *_ = forecast_all("rasmussen-fixed", history, perfect_weather(cold))
    assert rmse(mean, history, LATE) < 0.1  # 4 degrees too cold would cost over 1 kW


def test_the_basis_is_that_of_scipy():
    knots, x = np.array([-1.0, -0.2, 0.1, 0.5, 2.0]), np.linspace(-1, 2, 50)
    expected = BSpline.design_matrix(x, np.pad(knots, 3, mode="edge"), 3).toarray()
    np.testing.assert_allclose(b_splines(x, knots).T, expected, atol=1e-12)


def test_a_spline_carries_on_in_a_line_beyond_its_data():
    spline, x = Spline(), np.linspace(0, 2, 2000)
    spline.fit(x, 5 + 3 * x)
    np.testing.assert_allclose(spline(np.array([-1.0, 1.0, 3.0])), [2, 8, 14], rtol=0.25)
