import numpy as np
import pytest

from edgecast.forecast.smoothing import LowPass, Profile
from edgecast.forecast.weather import Variable


def difference_equation(series, first, second):
    a1, a2 = first + second, -first * second
    output = [series[0], series[0]]
    for value in series:
        output.append(a1 * output[-1] + a2 * output[-2] + (1 - a1 - a2) * value)
    return output[2:]


@pytest.mark.parametrize("poles", [(0.9, 0.0), (0.95, 0.6), (0.0, 0.0)])
def test_a_filter_runs_on_observations_and_on_along_the_forecast(poles):
    random = np.random.default_rng(0)
    observed, expected = random.normal(size=30), random.normal(size=(30, 5))
    low_pass = LowPass(*poles)
    parts = [low_pass(Variable(observed[rows], expected[rows])) for rows in np.s_[:11, 11:]]
    for t, filtered in enumerate(np.concatenate(parts)):
        joined = [*observed[: t + 1], *expected[t]]
        np.testing.assert_allclose(filtered, difference_equation(joined, *poles)[-5:], atol=1e-12)


def test_a_filter_holds_over_missing_values():
    nan = np.nan
    filtered = LowPass(0.5)(
        Variable(np.array([nan, 4, nan]), np.array([[nan, 2], [nan, 0], [8, 8]]))
    )
    np.testing.assert_array_equal(filtered, [[nan, 2], [4, 2], [6, 7]])


def test_a_profile_is_a_plain_mean_at_first_and_then_forgets():
    values = np.array([2, 10, 4, np.nan, 6, 20, 14])
    ahead = Profile(2, rate=0.3)(values, np.arange(9) % 2)
    np.testing.assert_allclose(ahead[[0, 4, 6]], [[np.nan, 2], [10, 4], [15, 7]])
