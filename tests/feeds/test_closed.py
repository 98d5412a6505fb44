from datetime import date

import pytest

from edgecast.errors import InputError
from edgecast.feeds.closed import parse_closed

DAYS = date(2026, 7, 31), date(2026, 8, 1), date(2026, 12, 24)


@pytest.mark.parametrize(
    "payload",
    [
        b'["2026-12-24", "2026-07-31..2026-08-01", "2026-08-01"]',
        b'{"closed": ["2026-07-31 .. 2026-08-01", "2026-12-24"]}',
        b'"2026-07-31..2026-08-01;2026-12-24"',
        b"2026-07-31, 2026-08-01 2026-12-24",
        "# ferie\r\n2026-07-31..2026-08-01\r\n2026-12-24 # jul, 2026-12-25".encode("utf-16"),
    ],
)
def test_every_form_gives_the_same_days(payload):
    assert parse_closed(payload) == (DAYS, None)


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"24.12.2026", "'24.12.2026' is not a date"),
        (b"2026-02-30", "not a date"),
        (b"unavailable", "not a date"),
        (b"2026-07-01..", "not a date"),
        (b"..2026-07-01", "not a date"),
        (b"2026-07-01 - 2026-07-21", "not a date"),
        (b"2026-07-01  ..  2026-07-21", "not a date"),
        (b"[20261224]", "not a date"),
        (b"2026-07-21..2026-07-01", "ends before it begins"),
        (b"2016-07-01..2026-07-21", "limit of 366 days"),
        (b"2026-01-01..2026-12-31 " * 30, "limit of 10000"),
        (b'{"days": []}', "needs 'closed'"),
        (b'{"closed": null}', "must be a list"),
        (b'{"closed": [], "from": "July"}', "not a date"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_clear_is_refused(payload, cause):
    with pytest.raises(InputError, match=cause):
        parse_closed(payload)
