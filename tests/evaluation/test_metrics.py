import math

import numpy as np
import pytest

from edgecast.evaluation import metrics

# Errors of +1, -1, +3 and +1 on a mean of 5: the mean squared error is 3, and the variance 5.
ACTUAL = np.array([2, 4, np.nan, 6, 8, 100])
PREDICTED = np.array([3, 3, 50, 9, 9, np.nan])
BY_HAND = {"cv": 20 * 3**0.5, "mbe": 20, "eep": 12.5 * 3**0.5, "r2": 0.4, "yec": 20}


@pytest.mark.parametrize("name", BY_HAND)
def test_each_measure_by_hand(name):
    assert getattr(metrics, name)(ACTUAL, PREDICTED) == pytest.approx(BY_HAND[name])


def test_a_score_adds_up_blocks_to_the_same():
    score = metrics.Score(1)
    for rows in slice(0, 1), slice(1, 1), slice(1, 6):
        score.add(ACTUAL[rows, None], PREDICTED[rows, None])
    assert score.of_all_pairs == pytest.approx(BY_HAND)


def test_bias_has_a_sign_and_the_energy_error_has_none():
    assert metrics.mbe(ACTUAL, ACTUAL / 2) == pytest.approx(-50)
    assert metrics.yec(ACTUAL, ACTUAL / 2) == pytest.approx(50)


def test_what_would_divide_by_zero_is_nan():
    assert math.isnan(metrics.r2(np.full(7, 0.1), np.ones(7)))
    for name in BY_HAND:
        assert math.isnan(getattr(metrics, name)(np.zeros(3), np.ones(3)))
        assert math.isnan(getattr(metrics, name)(np.full(3, np.nan), np.ones(3)))
