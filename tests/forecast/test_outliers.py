import numpy as np
import pytest

from edgecast.forecast.outliers import Screen
from tests.sites import forecast_all, simulate


@pytest.mark.parametrize(("n_hours", "factor"), [(1, 20), (2, 20), (2, 200), (5, 8)])
def test_a_few_wild_hours_do_not_drive_the_forecast(n_hours, factor):
    history, runs = simulate(900)
    sound = forecast_all("auto", history, runs)[0]
    history.load_kw[600 : 600 + n_hours] = factor * history.load_kw.max()
    disturbed = forecast_all("auto", history, runs)[0]
    assert np.abs(disturbed - sound)[600:].max() < 0.3 * sound[600:].mean()


def test_a_lone_spike_is_dropped_and_a_lasting_rise_is_learned():
    load = 10 + np.sin(np.arange(900.0))
    load[200], load[600:], load[700:] = 22, 30, 400
    assert np.flatnonzero(np.isnan(Screen()(0, load)[0]))[:8].tolist() == [
        200,
        600,
        *range(700, 705),
    ]
    assert Screen()(0, load)[0][708:].tolist() == [400] * 192
