"""Each method finds what was put into a load made for it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX

from edgecast.calendar import Calendar
from edgecast.forecast.base import Block
from edgecast.forecast.published.kawashima import MODELS, network
from edgecast.forecast.settings import Settings
from tests.sites import FIRST_HOUR  # it starts at midnight UTC, before a Monday

HORIZON = 50


def run(name, load, **weather):
    """The model and its forecasts. The weather is scaled, perfect, and `HORIZON` hours longer."""
    n_hours, zeros = len(load), np.zeros(len(load) + HORIZON)
    outlooks = {
        name: np.lib.stride_tricks.sliding_window_view(weather.get(name, zeros), HORIZON + 1)
        for name in ("temperature", "radiation", "humidity")
    }
    hours = Calendar("UTC", None).hours(FIRST_HOUR - HORIZON, n_hours + 2 * HORIZON)
    scale, n_measured = np.full(n_hours, np.nanmean(load)), np.cumsum(~np.isnan(load))
    model = MODELS[name](Settings(name, horizon=HORIZON, opening_hours=(8, 18)))
    sizes = scale, np.fmax.accumulate(load), np.zeros(n_hours), n_measured
    block = Block(load, load, *sizes, hours, outlooks, np.nan * outlooks["humidity"])
    return model, model.run(block)


def is_occupied(n_hours):
    day, hour = np.divmod(np.arange(n_hours), 24)
    return (day % 7 < 5) & (hour >= 8) & (hour < 18)


def test_arima_finds_its_coefficients_and_forecasts_as_statsmodels_does():
    day_before = np.eye(25)[24]
    ar = np.convolve([1, -0.5], np.eye(25)[0] - day_before)
    ma = np.convolve([1, 0.4], np.eye(25)[0] - 0.4 * day_before)
    load = 100 + lfilter(ma, ar, np.random.default_rng(0).normal(size=1400))
    model, forecast = run("arima", load)
    assert_allclose(model.coefficients, [0.5, -0.4, 0.4], atol=0.1)

    peer = SARIMAX(load, order=(1, 0, 1), seasonal_order=(0, 1, 1, 24))
    expected = peer.filter([*model.coefficients * [1, -1, -1], 1.0]).forecast(HORIZON)
    assert_allclose(forecast[-1], expected, atol=1e-4)


def test_ewma_moves_three_tenths_of_the_way_and_skips_the_weekend():
    daily = [10, 10, 10, 10, 20, 2, 2, 3]
    _, forecast = run("ewma", np.repeat(daily, 24).astype(float))
    assert_allclose(forecast[7 * 24 - 1], 13)  # on Sunday night, from Friday, for two days
    assert_allclose(forecast[8 * 24 - 1], 10)
    assert_allclose(forecast[6 * 24 - 1, :48], [2] * 24 + [13] * 24)


def test_the_modified_ewma_finds_the_daily_total_from_the_high():
    highs, hour = np.random.default_rng(0).uniform(0, 2, 43), np.arange(24)
    temperature = (highs[:, None] - np.abs(hour - 15) / 20).ravel()
    shape = 1 + 0.5 * np.sin(hour * np.pi / 12)
    load = np.outer(20 + 10 * highs - 5 * (np.arange(43) % 7 >= 5), shape).ravel()
    _, forecast = run("ewma-modified", load[:960], temperature=temperature[: 960 + HORIZON])
    for t in 910, 935, 959:  # today's high may be past, or still to come
        assert_allclose(forecast[t, :24], load[t + 1 : t + 25], rtol=0.01)


@pytest.mark.parametrize("name", ["ewma-recursive", "ann-recursive"])
@pytest.mark.parametrize(("factor", "ratio"), [(1.3, 1.3), (0.8, 0.8), (5, 2)])
def test_a_day_that_starts_high_stays_high_until_closing(name, factor, ratio):
    load, opening = 10.0 + 5 * is_occupied(24 * 10), 24 * 9 + 8
    load[opening:] *= factor
    plain = run({"ewma-recursive": "ewma-modified", "ann-recursive": "ann"}[name], load)[1]
    ratios = run(name, load)[1][opening - 1 :] / plain[opening - 1 :]
    assert_allclose(ratios[0], 1)
    assert_allclose(ratios[3, :7], ratio, rtol=0.03)  # at 11:00
    assert_allclose(ratios[3, 7:], 1)


def test_lr_finds_its_coefficients_and_chains_them_past_a_day():
    n_hours = 1200
    temperature, radiation, humidity = np.random.default_rng(0).normal(size=(3, n_hours + HORIZON))
    driven = 20 + 2 * temperature - np.roll(temperature, 6) + 3 * np.roll(radiation, 2)
    driven += 0.5 * humidity + 4 * is_occupied(n_hours + HORIZON)
    load = lfilter([1], [1, *[0] * 23, -0.4], driven)
    weather = {"temperature": temperature, "radiation": radiation, "humidity": humidity}
    model, forecast = run("lr", load[:n_hours], **weather)
    expected = [0.4, -1, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 3, 0, 0, 0.5, 4, 20]
    assert_allclose(model.coefficients, expected, atol=0.03)
    assert_allclose(forecast[-1], load[n_hours:], rtol=0.002)


def test_the_network_finds_a_product_of_occupancy_and_weather_that_lr_cannot():
    n_hours = 1400
    temperature = np.random.default_rng(0).uniform(-1, 1, n_hours + HORIZON)
    load = 5 + is_occupied(n_hours + HORIZON) * (10 + 8 * temperature)
    ahead = np.lib.stride_tricks.sliding_window_view(load[1:], HORIZON)
    ann, lr = (
        np.std((run(name, load[:n_hours], temperature=temperature)[1] - ahead)[-336:])
        for name in ("ann", "lr")
    )
    assert ann < 0.3 * lr


def test_backpropagation_gives_the_gradient():
    random = np.random.default_rng(0)
    weights, inputs = random.normal(0, 0.3, 19 * 35 + 1), random.normal(size=(9, 17))
    target = random.normal(size=9)
    numerical = approx_fprime(weights, lambda w: network.cost(w, inputs, target)[0])
    assert_allclose(network.cost(weights, inputs, target)[1], numerical, atol=1e-4)
