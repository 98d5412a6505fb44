import json

import numpy as np
import pytest
from vmdpy import VMD

from edgecast.forecast.daily import Days
from edgecast.forecast.published.haykal import DAILY_MODELS, networks, vmd
from edgecast.forecast.published.haykal.vmd import ALPHA, decompose
from edgecast.forecast.settings import Settings
from tests.marks import cases

WEEK = np.array([5, 5, 6, 5, 4, 9, 10.0])
TONES = (2, 0.01), (1, 1 / 7), (0.5, 0.35)  # size, and cycles a day


@pytest.fixture(autouse=True)
def small_grid(monkeypatch):
    monkeypatch.setattr(networks, "DEPTHS", (1,))
    monkeypatch.setattr(networks, "MODE_COUNTS", (3, 5))


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def weekly(n_days):
    return np.resize(WEEK, n_days) + 0.3 * noise(n_days)


def run(name, load, horizon=7):
    model, number = DAILY_MODELS[name](Settings(name, horizon=horizon)), np.arange(len(load) + 7)
    return model, model.run(Days(load, number.astype("datetime64[D]"), (number + 3) % 7, {}, {}))


@pytest.mark.parametrize(("length", "n_modes"), [(30, 3), (30, 8), (30, 15), (200, 6)])
def test_the_modes_are_those_of_vmdpy(length, n_modes, monkeypatch):
    monkeypatch.setattr(vmd, "_MAX_ITERATIONS", 498)  # where vmdpy stops
    signal = weekly(length)
    # Its alpha is the paper's doubled.
    theirs = VMD(signal, 2 * ALPHA, 0, n_modes, False, 1, 1e-16)[0]
    difference = decompose(signal[None], n_modes, tolerance=1e-20)[0] - theirs
    # vmdpy copies a neighbour into the empty highest bin, which adds a constant zigzag.
    assert np.abs(difference[:, 1:] + difference[:, :-1]).max() < 1e-5
    assert np.abs(difference).max() < 0.05


def test_tones_are_told_apart():
    tones = np.array([size * np.cos(2 * np.pi * f * np.arange(301)) for size, f in TONES])
    assert np.abs(decompose(tones.sum(axis=0)[None], 3)[0] - tones)[:, 40:-40].max() < 0.03


def test_a_windows_modes_depend_on_no_other_window():
    windows = np.array([weekly(30), noise(30), np.zeros(30), np.ones(30)])
    for window, modes in zip(windows, decompose(windows, 8), strict=True):
        np.testing.assert_allclose(
            modes, decompose(window[None], 8)[0], atol=1e-12, equal_nan=False
        )


@pytest.mark.parametrize("name", cases(DAILY_MODELS, quick=("mlp", "carbon-copy")))
def test_no_forecast_depends_on_a_later_day_and_gaps_stop_none(name):
    load = weekly(150)
    load[:5] = load[60:70] = load[120:123] = np.nan
    forecasts = run(name, load)[1]
    assert np.isfinite(forecasts[112:]).all()
    for n_days in 112, 135:  # the days of the search and of the next fit
        other = np.concatenate([load[:n_days], 50 + noise(5)])
        np.testing.assert_allclose(run(name, other)[1][:n_days], forecasts[:n_days], rtol=1e-5)


@pytest.mark.parametrize("name", cases(["mlp", "vmd-nn", "arma"], quick=["vmd-nn"]))
def test_a_weekly_pattern_is_recovered_in_any_unit(name):
    forecasts = run(name, 1000 * weekly(280))[1] / 1000
    truth = WEEK[(np.arange(280)[:, None] + np.arange(1, 8)) % 7]
    assert np.sqrt(np.mean((forecasts - truth)[210:] ** 2)) < 0.4  # the pattern's spread is 2.1


def test_arma_recovers_its_order_and_coefficient():
    load = 20 + np.convolve(noise(900), 0.8 ** np.arange(60))[:900]
    model, forecasts = run("arma", load)
    assert model.order == (1, 0)
    slopes = np.polyfit(load[700:], forecasts[700:], 1)[0]
    assert slopes == pytest.approx(0.8 ** np.arange(1, 8), abs=0.06)


def test_the_search_rejects_a_network_too_narrow_for_the_pattern(monkeypatch):
    monkeypatch.setattr(networks, "WIDTHS", (1, 60))
    assert run("mlp", weekly(100))[0].layers in [(40,), (50,), (60,), (70,)]


@pytest.mark.parametrize("name", ["mlp", "vmd-nn", "arma"])
def test_a_flat_load_is_left_to_the_fallback(name):
    assert np.isnan(run(name, np.full(120, 0.1))[1]).all()


def test_one_day_ahead():
    assert np.isfinite(run("mlp", weekly(100), horizon=1)[1][91:, 0]).all()


def test_the_carbon_copy_repeats_the_latest_load():
    forecasts = run("carbon-copy", np.array([np.nan, 2, np.nan, 3]), horizon=2)[1]
    np.testing.assert_array_equal(forecasts, [[np.nan] * 2, [2, 2], [2, 2], [3, 3]])


@pytest.mark.slow
def test_the_mlp_on_the_papers_household(edgecast, real_data):
    options = "--resolution", "daily", "--burn-in", 1112, "--json"
    scores = json.loads(edgecast("backtest", real_data / "household.daily.csv", *options)[1])
    assert 0.24 < scores["rmse_by_horizon"][6] < 0.29  # the paper has 0.272
