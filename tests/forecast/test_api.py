from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from edgecast import Forecaster, InputError
from edgecast.forecast.models import DEFAULT_MODEL
from edgecast.forecast.replay import Outlook
from edgecast.series import HOUR, to_datetime
from tests.sites import PLACE, forecast_all, simulate

NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)


def test_it_gives_what_a_backtest_gives():
    history, runs = simulate(600)
    expected, _ = Outlook(runs, history.first_hour, history.last_hour + 42).ahead(
        history.first_hour, 600, 42
    )
    first = to_datetime(history.first_hour * HOUR)
    forecast = Forecaster(**PLACE).update(first, history.load_kw, history.observed, expected)
    np.testing.assert_array_equal(forecast.load_kw, forecast_all(DEFAULT_MODEL, history, runs)[0])
    assert forecast.issued[0] == np.datetime64("2026-01-05T01:00")


def test_one_hour_may_be_given_as_plain_numbers():
    forecast = Forecaster().update(NOON, 4.0, {"temperature": 3}, {"temperature": [2] * 42})
    np.testing.assert_allclose(forecast.load_kw, np.full((1, 42), 4.0))
    assert forecast.flags["warming_up"].all()


def test_skipped_hours_are_missing_hours():
    load = simulate(700)[0].load_kw
    load[300:650] = np.nan
    skipping = Forecaster()
    skipping.update(NOON, load[:300])
    after = skipping.update(NOON + timedelta(hours=650), load[650:])
    np.testing.assert_allclose(after.load_kw, Forecaster().update(NOON, load).load_kw[650:])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((NOON, 1.0), "after the last hour"),
        ((NOON.replace(hour=13, tzinfo=None), 1.0), "needs a time zone"),
        ((NOON.replace(hour=13, minute=5), 1.0), "whole hour"),
        ((NOON.replace(year=2100), 1.0), "within 30 years"),
        ((NOON.replace(hour=13), []), "empty"),
        ((NOON.replace(hour=13), ["warm"]), "numbers"),
        ((NOON.replace(hour=13), [[1, 2], [3, 4]]), "one value for each hour"),
        ((NOON.replace(hour=13), np.inf), "outside"),
        ((NOON.replace(hour=13), 1.0, {"temprature": 3}), "did you mean 'temperature'"),
        ((NOON.replace(hour=13), 1.0, {"temperature": 280}), "outside"),
        ((NOON.replace(hour=13), 1.0, None, {"temperature": [1, 2]}), r"shape \(1, 42\)"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(arguments, message):
    forecaster = Forecaster()
    forecaster.update(NOON, 2.0)
    with pytest.raises(InputError, match=message):
        forecaster.update(*arguments)
    np.testing.assert_allclose(forecaster.update(NOON.replace(hour=13), 2.0).load_kw, 2.0)
