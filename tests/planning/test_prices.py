from datetime import UTC, datetime

import numpy as np
import pytest

from edgecast.calendar import Calendar
from edgecast.errors import InputError
from edgecast.planning.prices import quarter_prices, with_tail
from edgecast.planning.tariff import PricedPeriod, by_quarter, check_complete
from edgecast.series import Prices


def test_slots_of_any_length_become_means_by_the_quarter_hour():
    start, end = np.array([[0, 300, 900, 3600, 4950], [300, 900, 2700, 4500, 5400]])
    means = quarter_prices(Prices(start, end, np.array([4.0, 7, -2, 5, 7])), range(7))
    np.testing.assert_array_equal(means, [6, -2, -2, np.nan, 5, 7, np.nan])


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
    tariff = (
        PricedPeriod(price=9, hours="17-21", days="workdays", months=(1, 2)),
        PricedPeriod(price=1, hours="22:00-06:30"),
        PricedPeriod(price=3),
    )
    calendar = Calendar("Europe/Copenhagen", "DK")

    def price(*start):
        quarter = int(datetime(*start, tzinfo=UTC).timestamp()) // 900
        return by_quarter(tariff, calendar, range(quarter, quarter + 1))[0]

    assert [price(2026, 1, 5, 5, minute) for minute in (15, 30)] == [1, 3]
    assert [price(2026, 1, 5, hour) for hour in (4, 5, 15, 16, 19, 20, 21)] == [1, 1, 3, 9, 9, 3, 1]
    assert price(2026, 1, 1, 17) == price(2026, 1, 3, 17) == price(2026, 3, 2, 17) == 3
    check_complete(tariff)
    with pytest.raises(InputError, match="no price for 6:30"):
        check_complete(tariff[:2])
