import platform
from pathlib import Path

import numpy as np
import pytest

from edgecast._kernels.rls import PATHS
from edgecast.forecast.rls import RLSBank


def problem(n_hours, horizon, n_regressors, missing=0.0):
    random = np.random.default_rng(n_hours + horizon + n_regressors)
    x = random.normal(size=(n_regressors, horizon + n_hours, horizon))
    y = random.normal(size=n_hours)
    x[0][random.random(x[0].shape) < missing] = np.nan
    y[random.random(n_hours) < missing] = np.nan
    return x, y


def weighted_least_squares(rows, targets, forgetting, prior):
    known = np.isfinite(rows).all(axis=1) & np.isfinite(targets)
    rows, targets = rows[known], targets[known]
    weights = forgetting ** np.arange(len(rows))[::-1]
    ridge = forgetting ** len(rows) / prior * np.eye(rows.shape[1])
    return np.linalg.solve(rows.T * weights @ rows + ridge, rows.T * weights @ targets)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("missing", [0.0, 0.2])
@pytest.mark.parametrize(("horizon", "n_regressors"), [(1, 1), (3, 2), (5, 7), (8, 12), (42, 24)])
def test_equals_weighted_least_squares(path, missing, horizon, n_regressors):
    n_hours, prior = 300, 1e3
    x, y = problem(n_hours, horizon, n_regressors, missing)
    forgetting = np.linspace(0.97, 1.0, horizon)
    bank = RLSBank(horizon, [prior] * n_regressors, forgetting, path=path)
    forecast = bank.run([x], y)
    for k in range(horizon):
        rows = x[:, horizon - 1 - k :, k].T[:n_hours]
        expected = weighted_least_squares(rows, y, forgetting[k], prior)
        np.testing.assert_allclose(bank.coefficients[k], expected, atol=1e-6)
        np.testing.assert_allclose(forecast[-1, k], x[:, -1, k] @ expected, atol=1e-5)


@pytest.mark.parametrize("path", PATHS[1:])
@pytest.mark.parametrize(("horizon", "n_regressors"), [(1, 3), (7, 5), (42, 24), (43, 33)])
def test_vector_paths_equal_the_portable_one(path, horizon, n_regressors):
    x, y = problem(500, horizon, n_regressors, missing=0.1)
    x[-1, 100:400] = 0  # brings the cap on the variance into play
    vector, portable = (
        RLSBank(horizon, [0.5] * n_regressors, 0.98, path=name).run([x], y)
        for name in (path, "portable")
    )
    np.testing.assert_allclose(vector, portable, atol=1e-11)


@pytest.mark.parametrize("path", PATHS[1:])
def test_a_horizon_that_waits_for_data_is_untouched_by_its_neighbours(path):
    x, y = problem(200, 8, 3, missing=0.3)
    scale = np.geomspace(100, 1, 200)  # the cap on the variance changes while it waits
    vector, portable = (
        RLSBank(8, [0.5] * 3, 0.98, in_kw=True, path=name).run([x], y, scale)
        for name in (path, "portable")
    )
    np.testing.assert_allclose(vector, portable, atol=1e-10)


def test_the_default_path_is_the_widest_that_the_cpu_has():
    expected = {"x86_64": "sse2", "aarch64": "neon", "arm64": "neon"}.get(platform.machine())
    if expected == "sse2":
        if not Path("/proc/cpuinfo").exists():
            pytest.skip("the CPU's flags are unknown")
        if {"avx2", "fma"} <= set(Path("/proc/cpuinfo").read_text().split()):
            expected = "avx2"
    assert RLSBank(1, [1.0], 1.0).path == (expected or "portable")


@pytest.mark.parametrize("path", PATHS)
def test_inputs_that_idle_for_years_wake_calmly(path):
    random, n_idle = np.random.default_rng(0), 3 * 8760
    x = random.normal(size=(4, n_idle + 201))
    x[0] = 1
    x[2, 100:n_idle] = 0  # idle
    x[3, 100:n_idle] = 2  # collinear with the intercept
    y = np.array([3, 2, -1, 0.5]) @ x[:, :-1] + 0.1 * random.normal(size=n_idle + 200)
    bank = RLSBank(1, [1.0] * 4, 0.95, path=path)
    errors = bank.run([x[:, :, None]], y)[:-1, 0] - y[1:]
    assert np.abs(errors[n_idle - 1 :]).max() < 1.5
    assert np.std(errors[-100:]) < 0.15


def test_a_large_error_is_weighted_down():
    x, y = np.ones((1, 1002, 1)), np.random.default_rng(0).normal(size=1001)
    y[-1] = 1e4
    plain, robust = (RLSBank(1, [1.0], 0.99, tolerance=t).run([x], y)[-1, 0] for t in (np.inf, 3))
    assert plain == pytest.approx(100, rel=0.01)
    assert abs(robust) < 4


def test_views_give_what_copies_give():
    x, y = problem(100, 6, 4)
    views = [x[:1, ::-1], np.broadcast_to(x[1:2, :, :1], (1, 106, 6)), np.asfortranarray(x[2:])]
    of_views, of_copy = (
        RLSBank(6, [1.0] * 4, 0.99).run(terms, y) for terms in (views, [np.concatenate(views)])
    )
    np.testing.assert_array_equal(of_views, of_copy)


@pytest.mark.parametrize("shape", [(3, 16, 6), (5, 16, 6), (4, 15, 6), (4, 16, 5)])
def test_terms_of_the_wrong_shape_are_refused(shape):
    with pytest.raises(ValueError, match="term"):
        RLSBank(6, [1.0] * 4, 0.99).run([np.zeros(shape)], np.zeros(10))
