from datetime import UTC, datetime

import numpy as np
import pytest

from edgecast.calendar import Calendar
from edgecast.errors import InputError
from edgecast.planning.prices import hourly_prices, with_tail
from edgecast.planning.tariff import Period, check_complete, tariff_prices
from edgecast.series import Prices


def test_slots_of_any_length_become_hourly_means():
    start, end = np.array([[0, 900, 1800, 7200, 16200], [900, 1800, 3600, 14400, 18000]])
    hourly = hourly_prices(Prices(start, end, np.array([4.0, 8, -2, 5, 7])), range(7))
    np.testing.assert_array_equal(hourly, [np.nan, 2, np.nan, 5, 5, 7, np.nan])


def test_the_tail_repeats_the_daily_pattern_and_lets_a_surprise_fade():
    day = np.sin(np.arange(24) * np.pi / 12)
    np.testing.assert_allclose(
        with_tail(np.tile(day, 3), 130)[72:], np.tile(day, 3)[:58], atol=1e-12
    )
    raised = with_tail(np.r_[np.tile(day, 10), day[0] + 1], 264)[240:] - day
    assert raised[0] == 1
    assert np.all(np.diff(raised) < 0)
    assert raised[-1] > 0
    np.testing.assert_allclose(with_tail(np.array([np.nan, 3.0]), 30), np.full(30, 3))


def test_a_tariff_follows_the_local_clock_the_day_and_the_month():
    tariff = Period(9, "17-21", "workdays", (1, 2)), Period(1, "22:00-06:00"), Period(3)
    calendar = Calendar("Europe/Copenhagen", "DK")

    def price(*start):
        hour = int(datetime(*start, tzinfo=UTC).timestamp()) // 3600 + 1
        return tariff_prices(tariff, calendar, range(hour, hour + 1))[0]

    assert [price(2026, 1, 5, hour) for hour in (4, 5, 15, 16, 19, 20, 21)] == [1, 3, 3, 9, 9, 3, 1]
    assert price(2026, 1, 1, 17) == price(2026, 1, 3, 17) == price(2026, 3, 2, 17) == 3
    check_complete(tariff)
    with pytest.raises(InputError, match="no price for 6:00"):
        check_complete(tariff[:2])
