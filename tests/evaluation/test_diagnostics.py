import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.stattools import acf

from edgecast.evaluation import diagnostics
from edgecast.evaluation.backtest import HourlyTrial
from edgecast.forecast.settings import Settings
from tests.sites import PLACE, actual, forecast_all, simulate

NOISE = np.random.default_rng(0).normal(size=2000)


def test_the_autocorrelation_is_that_of_statsmodels_also_with_gaps():
    series = np.convolve(NOISE, [1, 0.8, 0.3], "valid")
    series[100:130] = np.nan
    expected = acf(series, nlags=30, missing="conservative")
    assert diagnostics.autocorrelation(series, 30) == pytest.approx(expected)


def test_the_cross_correlation_peaks_at_the_delay_of_a_missed_input():
    correlation = diagnostics.cross_correlation(np.roll(NOISE, 3), NOISE, 10)
    assert correlation[3] > 0.99
    assert np.abs(np.delete(correlation, 3)).max() < 2 * diagnostics.noise_limit(NOISE)


@pytest.mark.parametrize("value", [0.1, np.nan])
def test_a_flat_or_missing_input_has_no_correlation(value):
    assert np.isnan(diagnostics.cross_correlation(NOISE, np.full(2000, value), 5)).all()


def test_the_qq_plot_by_hand():
    normal, ranked = diagnostics.normal_quantiles(np.array([5, np.nan, -1]))
    assert normal == pytest.approx(stats.norm.ppf([0.25, 0.75]))
    assert ranked.tolist() == [-1, 5]


def test_a_trace_files_each_forecast_under_the_hour_that_it_is_for():
    history, runs = simulate(600)
    trial = HourlyTrial.of(Settings("auto", **PLACE), history, runs)
    trace = diagnostics.Trace(trial)
    trial.backtest("auto", trace.add)
    mean, quantiles, _ = forecast_all("auto", history, runs)

    assert np.isnan(trace.mean[:360]).all()
    assert trace.mean[360:] == pytest.approx(mean[336:-24, 23])
    assert trace.quantiles[360:] == pytest.approx(quantiles[336:-24, 23])
    assert trace.residuals[337:] == pytest.approx(history.load_kw[337:] - mean[336:-1, 0])
    loads = actual(history)[336:]
    below = loads[np.isfinite(loads)][:, None] < quantiles[336:][np.isfinite(loads)]
    assert trace.shares_below == pytest.approx(below.mean(axis=0))
