from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from edgecast import Forecaster, InputError
from edgecast.calendar import Calendar
from tests.sites import PLACE, actual, forecast_all, simulate

CLOSED = tuple(date(2026, *start) + timedelta(n) for start in ((2, 4), (3, 4)) for n in range(9))


def school(closed_kw):
    history, _ = simulate(2000)
    hours = Calendar(**PLACE, closed=CLOSED).hours(history.first_hour, len(history))
    is_open = (hours.weekday < 5) & (hours.of_day >= 7) & (hours.of_day < 16)
    load = np.where(hours.is_closed, closed_kw, 10 + 20 * is_open)
    noise = np.random.default_rng(0).normal(0, 0.2, len(load))
    return replace(history, load_kw=load + noise, observed={}), hours.is_closed


@pytest.mark.parametrize("model", ["auto", "bacher"])
def test_a_closure_is_forecast_from_earlier_ones_and_teaches_normal_days_nothing(model):
    history, is_closed = school(closed_kw=4)
    mean = forecast_all(model, history, [], closed=CLOSED)[0]
    first, second = np.flatnonzero(np.diff(is_closed.astype(int)) == 1) + 1
    assert mean[second - 1].mean() == pytest.approx(4, abs=1)
    if model == "auto":  # like a weekend, until it knows better
        assert mean[first - 1].mean() == pytest.approx(10, abs=2)

    other = forecast_all(model, school(closed_kw=17)[0], [], closed=CLOSED)[0]
    is_normal = actual(replace(history, load_kw=is_closed * 1.0)) == 0
    np.testing.assert_array_equal(mean[is_normal], other[is_normal])


def test_closed_days_in_the_python_api():
    history, _ = school(closed_kw=4)
    start = datetime.fromtimestamp(history.first_hour * 3600, UTC)
    forecaster = Forecaster(**PLACE, closed=CLOSED[:9])
    forecaster.update(start, history.load_kw[:1300])
    with pytest.raises(InputError, match="dates"):
        forecaster.set_closed(["2026-03-04"])
    forecaster.set_closed(CLOSED)
    told = forecaster.update(start + timedelta(hours=1300), history.load_kw[1300:]).load_kw
    np.testing.assert_allclose(told, forecast_all("auto", history, [], closed=CLOSED)[0][1300:])


def test_a_site_that_starts_closed_has_a_forecast():
    history, _ = simulate(30)
    mean, quantiles, _ = forecast_all("auto", history, [], closed=(date(2026, 1, 5),))
    assert np.isfinite(mean).all()
    assert np.isfinite(quantiles).all()
