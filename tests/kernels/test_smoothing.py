import numpy as np
import pytest

from edgecast.forecast.smoothing import LowPass, Profile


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
    parts = [low_pass(np.column_stack([observed, expected])[rows]) for rows in np.s_[:11, 11:]]
    for t, filtered in enumerate(np.concatenate(parts)):
        joined = [*observed[: t + 1], *expected[t]]
        np.testing.assert_allclose(filtered, difference_equation(joined, *poles)[-6:], atol=1e-12)


def test_a_filter_holds_over_missing_values():
    nan = np.nan
    filtered = LowPass(0.5)(np.array([[nan, nan, 2], [4, nan, 0], [nan, 8, 8]]))
    np.testing.assert_array_equal(filtered, [[nan, nan, 2], [4, 4, 2], [4, 6, 7]])


def test_a_profile_is_a_plain_mean_at_first_and_then_forgets():
    values = np.array([2, 10, 4, np.nan, 6, 20, 14])
    means = Profile(24, rate=0.3, empty=-1)(values, np.arange(9) % 2)
    np.testing.assert_allclose(means.ahead[[0, 4, 6]], [[-1, 2], [10, 4], [15, 7]])
    np.testing.assert_allclose(means.before, [-1, -1, 2, 10, 3, 10, 4])


def test_an_empty_slot_borrows_from_its_hour_on_another_day_or_else_from_the_latest():
    ahead = Profile(48, rate=0.5)(np.array([4.0, 6, 9]), np.array([0, 0, 1, 0, 24, 25, 7])).ahead
    np.testing.assert_array_equal(ahead[-1], [5, 6, 9, 9])
