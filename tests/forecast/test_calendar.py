import subprocess
import sys
from datetime import UTC, datetime

import pytest

from edgecast import InputError
from edgecast.calendar import SUNDAY, Calendar


def hours_from(calendar, start, n_hours):
    first = int(datetime(*start, tzinfo=UTC).timestamp()) // 3600 + 1
    return calendar.hours(first, n_hours)


@pytest.mark.parametrize(
    ("zone", "start", "expected"),
    [
        ("Europe/Copenhagen", (2026, 3, 28, 23), [0, 1, 3, 4]),
        ("Europe/Copenhagen", (2026, 10, 24, 23), [1, 2, 2, 3]),
        ("Australia/Sydney", (2026, 4, 4, 14), [1, 2, 2, 3]),
        ("Australia/Sydney", (2026, 10, 3, 14), [0, 1, 3, 4]),
        ("Asia/Kolkata", (2026, 1, 1, 17), [22, 23, 0, 1]),
    ],
)
def test_hours_follow_the_local_clock(zone, start, expected):
    assert hours_from(Calendar(zone, None), start, 4).of_day.tolist() == expected


def test_a_public_holiday_is_a_sunday_from_local_midnight():
    weekdays = hours_from(Calendar("Europe/Copenhagen", "dk"), (2025, 12, 31, 22), 26).weekday
    assert weekdays[1:].tolist() == [SUNDAY] * 24 + [4]


def test_a_subdivision_adds_its_own_holidays():
    epiphany = 2026, 1, 6, 12
    assert hours_from(Calendar("Europe/Berlin", "DE-BY"), epiphany, 1).weekday == [SUNDAY]
    assert hours_from(Calendar("Europe/Berlin", "DE"), epiphany, 1).weekday == [1]


@pytest.mark.parametrize(
    ("zone", "country", "message"),
    [
        ("Europe/Copenhagn", None, "did you mean 'Europe/Copenhagen'"),
        ("../../etc/passwd", None, "unknown time zone"),
        ("Europe", None, "unknown time zone"),
        ("UTC", "XX", "unknown country"),
        ("UTC", "DE-XX", "unknown country"),
        ("UTC", "__name__", "unknown country"),
    ],
)
def test_unknown_places_are_refused(zone, country, message):
    with pytest.raises(InputError, match=message):
        Calendar(zone, country)


@pytest.mark.parametrize(
    ("country", "closed", "opened"),
    [
        ("SE", ["2025-06-20", "2026-06-19", "2027-06-25", "2026-12-24"], ["2026-04-30"]),
        ("SWE", ["2026-06-19", "2026-12-31"], ["2026-06-26", "2026-12-23"]),
        ("FI", ["2026-06-19", "2026-12-24"], ["2026-12-31"]),
        ("DK", ["2026-12-24", "2026-12-31"], ["2026-05-01", "2026-06-19", "2026-12-30"]),
        ("DE-BY", ["2026-12-24", "2026-12-31"], ["2026-12-23"]),
        ("CH-ZG", ["2026-04-06", "2026-05-25"], ["2026-12-23"]),
        ("GB-ENG", ["2026-04-06", "2026-08-31"], ["2026-08-03", "2026-12-24"]),
        ("GB-SCT", ["2026-08-03"], ["2026-08-31"]),
    ],
)
def test_holidays_are_the_days_on_which_buildings_close(country, closed, opened):
    calendar = Calendar("UTC", country)
    for day in closed + opened:
        noon = hours_from(calendar, (*map(int, day.split("-")), 12), 1)
        assert noon.is_holiday[0] == (day in closed), day


def test_a_region_is_asked_for_once_and_only_where_it_matters():
    program = (
        "from edgecast.calendar import Calendar\n"
        "for country in 'GB gb CH DK DE GB-SCT CH-BE'.split(): Calendar('UTC', country)"
    )
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    britain, switzerland = run.stderr.splitlines()
    assert "as in GB-ENG. The regions are ENG, NIR, SCT, WLS." in britain
    assert "as in CH-ZH" in switzerland
