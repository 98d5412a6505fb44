"""The two kernels of the long memory, against plain numpy."""

import numpy as np

from edgecast._kernels import analogues
from edgecast.forecast.auto.regression import HourlyRegression


def test_each_hours_regression_is_the_weighted_ridge_solution():
    chance, n_hours = np.random.default_rng(0), 24 * 30
    outlooks, target = chance.normal(size=(4, n_hours, 3)), chance.normal(size=n_hours)
    target[::7], slots = np.nan, np.arange(n_hours + 2) % 24
    model = HourlyRegression(4, forgetting=0.9, ridge=2.0)
    ahead = model(outlooks, target, slots).ahead
    rows = np.flatnonzero((slots[:n_hours] == slots[-1]) & np.isfinite(target))
    x, weights = outlooks[:, rows, 0], 0.9 ** np.arange(len(rows))[::-1]
    fit = np.linalg.solve(x * weights @ x.T + np.diag(model.ridge), x * weights @ target[rows])
    np.testing.assert_allclose(ahead[-1, -1], fit @ outlooks[:, -1, -1])


def test_the_nearest_days_are_found_after_the_memory_has_wrapped_round():
    chance, n_days, n_hours = np.random.default_rng(1), 40, 24 * 100
    values, keys = (chance.random((n_hours, n)).astype("f4").astype(float) for n in (1, 2))
    ages, ahead = 0.001 * np.arange(n_days), np.empty((1, n_hours, 30))
    state = (np.full((24 * (n_days + 1), n), np.nan, "f4") for n in (1, 3))
    inputs = values, keys, np.ones(keys.shape), np.arange(n_hours) % 24, ages
    analogues.follow(*inputs, 5, 0, *state, ahead, np.empty(keys.shape))

    past = n_hours - 1 - 24 * np.arange(1, n_days + 1)
    distances = ((keys[past] - keys[-1]) ** 2).sum(axis=1) + ages
    nearest = np.argsort(distances)[:6]
    weights = distances[nearest[-1]] - distances[nearest[:-1]]
    expected = np.average(values[past[nearest[:-1]] + 3, 0], weights=weights)
    np.testing.assert_allclose(ahead[0, -1, 2], expected, rtol=1e-6)
