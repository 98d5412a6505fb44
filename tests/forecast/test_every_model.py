"""One battery for every model."""

from dataclasses import replace

import numpy as np
import pytest

from edgecast.forecast.models import MODELS
from edgecast.forecast.pipeline import Pipeline
from edgecast.forecast.replay import Outlook
from edgecast.forecast.settings import Settings
from edgecast.forecast.weather import RawWeather
from edgecast.series import HOUR
from tests.marks import cases, slow
from tests.sites import PLACE, forecast_all, rmse, simulate

N_HOURS = 700


@pytest.fixture(params=MODELS)
def model(request):
    return request.param


@pytest.fixture(scope="module")
def site():
    history, runs = simulate(N_HOURS)
    history.load_kw[[50, 51, 300]] = np.nan
    history.observed["temperature"][200:230] = np.nan
    history.observed["wind_speed"][:140] = np.nan  # a variable that the site gets later
    for run in runs[:25]:
        del run.values["wind_speed"]
    return history, runs[:60] + runs[75:]


def assert_valid(mean, quantiles):
    assert np.isfinite(mean).all()
    assert np.isfinite(quantiles).all()
    assert mean.min() >= 0
    assert quantiles.min() >= 0
    assert np.diff(quantiles).min() >= 0


@pytest.mark.parametrize("t", [slow(10), 420])
def test_nothing_after_an_hour_changes_its_forecast(model, site, t):
    history, runs = site
    other, other_runs = simulate(N_HOURS, seed=1)
    is_past, now = np.arange(N_HOURS) <= t, (history.first_hour + t) * HOUR
    changed = replace(
        history,
        load_kw=np.where(is_past, history.load_kw, 50 * other.load_kw),
        observed={k: np.where(is_past, v, other.observed[k]) for k, v in history.observed.items()},
    )
    changed_runs = [run for run in runs if run.issued <= now]
    changed_runs += [replace(run, issued=run.issued + 1) for run in other_runs if run.issued >= now]
    before, after = forecast_all(model, history, runs), forecast_all(model, changed, changed_runs)
    for one, another in zip(before[:2], after[:2], strict=True):
        np.testing.assert_array_equal(one[: t + 1], another[: t + 1])
        assert not np.allclose(one[t + 1 :], another[t + 1 :])


@pytest.mark.parametrize("model", cases(MODELS, quick=("auto",)))
def test_hour_by_hour_with_restarts_equals_whole_blocks(model, site):
    history, runs = site
    mean, quantiles, flags = forecast_all(model, history, runs)
    settings = Settings(model, **PLACE)
    pipeline, outlook = (
        Pipeline(settings),
        Outlook(runs, history.first_hour, history.last_hour + 42),
    )
    for t in range(N_HOURS):
        if t % 97 == 0:
            state, pipeline = pipeline.dump(), Pipeline(settings)
            pipeline.load(state)
        hour, row = history.first_hour + t, slice(t, t + 1)
        observed = {name: values[row] for name, values in history.observed.items()}
        forecast = pipeline.run(
            hour, history.load_kw[row], RawWeather(observed, *outlook.ahead(hour, 1, 42))
        )
        np.testing.assert_allclose(forecast.load_kw, mean[row], rtol=1e-9, atol=1e-9)
        np.testing.assert_allclose(forecast.quantiles, quantiles[row], rtol=1e-9, atol=1e-9)
        assert {k: v[0] for k, v in forecast.flags.items()} == {k: v[t] for k, v in flags.items()}
    assert len(pipeline.dump()) == len(Pipeline(settings).dump())


@pytest.mark.parametrize("factor", [slow(1e3), 1e-3])
def test_scaling_the_load_scales_the_forecast(model, site, factor):
    history, runs = site
    scaled = forecast_all(model, replace(history, load_kw=factor * history.load_kw), runs)
    for one, another in zip(forecast_all(model, history, runs)[:2], scaled[:2], strict=True):
        np.testing.assert_allclose(another / factor, one, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("variables", [(), ("temperature",), ("radiation", "wind_speed")])
@pytest.mark.parametrize("sources", ["observed", "forecast", "both"])
def test_any_weather_will_do(model, site, variables, sources):
    history, runs = site
    observed = {} if sources == "forecast" else {v: history.observed[v] for v in variables}
    runs = [] if sources == "observed" else runs
    runs = [
        replace(run, values={v: run.values[v] for v in variables if v in run.values})
        for run in runs
    ]
    mean, quantiles, flags = forecast_all(model, replace(history, observed=observed), runs)
    assert_valid(mean, quantiles)
    assert rmse(mean, history) < 0.35 * np.nanmean(history.load_kw)
    assert flags["no_weather"][-1] == (not variables)
    assert flags["weather_incomplete"][-1] == (bool(variables) and sources == "observed")


def test_a_gap_skips_learning_and_never_blocks_a_forecast(model, site):
    history, runs = site
    load = history.load_kw.copy()
    load[:5] = load[400:520] = np.nan
    mean, quantiles, flags = forecast_all(model, replace(history, load_kw=load), runs)
    assert np.isnan(mean[:5]).all()
    assert_valid(mean[5:], quantiles[5:])
    assert rmse(mean, history, slice(400, 560)) < 0.35 * np.nanmean(load)
    np.testing.assert_array_equal(flags["load_missing"], np.isnan(load))


def test_estimated_hours_are_not_learned_from(model, site):
    history, runs = site
    estimated = np.arange(N_HOURS) // 10 == 40
    one, another = (
        forecast_all(model, replace(history, load_kw=load, estimated=estimated), runs)[0]
        for load in (history.load_kw, np.where(estimated, 99.0, history.load_kw))
    )
    np.testing.assert_array_equal(one, another)


@pytest.mark.parametrize("load_kw", [0.0, 7.0])
def test_a_constant_load_is_forecast_as_itself(model, site, load_kw):
    history, runs = site
    mean, quantiles, _ = forecast_all(
        model, replace(history, load_kw=np.full(N_HOURS, load_kw)), runs
    )
    assert_valid(mean, quantiles)
    np.testing.assert_allclose(mean, load_kw, rtol=0.03)


@pytest.mark.parametrize("horizon", [1, slow(5), 168])
def test_any_horizon_will_do(model, site, horizon):
    mean, quantiles, _ = forecast_all(model, *site, horizon=horizon)
    assert quantiles.shape == (N_HOURS, horizon, 7)
    assert_valid(mean, quantiles)
