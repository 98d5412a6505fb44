import math

import pytest

from edgecast.errors import InputError
from edgecast.feeds.payload import MAX_PAYLOAD_BYTES, as_number, as_time, decode, show
from tests.feeds.synthetic import T0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings(encoding):
    assert decode('{"unit": "°C"}\r\n\0'.encode(encoding)) == {"unit": "°C"}


@pytest.mark.parametrize(
    ("payload", "message"),
    [
        (b" \n", "empty"),
        (b'"\xb0C"', "not UTF-8"),
        (b"{'a': 1}", "not JSON at character 2"),
        (b'{"a": 1', "ends too early"),
        (b"[" * 21 + b"]" * 21, "limit of 20 levels"),
        (b"[" * 500_000, "limit of 20 levels"),
        (b"1" + b" " * MAX_PAYLOAD_BYTES, "limit of 1 MiB"),
    ],
    ids=range(7),
)
def test_refusals(payload, message):
    with pytest.raises(InputError, match=message):
        decode(payload)


def test_the_limits_themselves_are_allowed():
    assert str(decode(b"[" * 20 + b"]" * 20)) == "[" * 20 + "]" * 20
    assert decode(b"1".ljust(MAX_PAYLOAD_BYTES)) == 1


@pytest.mark.parametrize(
    "payload",
    [b"NaN", b"-Infinity", b"1e999", b"9.97e36", b"9" * 100_000, b"null", b'"unavailable"'],
    ids=range(7),
)
def test_missing_numbers(payload):
    assert math.isnan(as_number(decode(payload), "x"))


@pytest.mark.parametrize("value", [True, "1,5", "1_000", [1.0]])
def test_other_things_are_not_numbers(value):
    with pytest.raises(InputError, match="x must be a number"):
        as_number(value, "x")


@pytest.mark.parametrize(
    "value",
    [
        "2026-01-05T06:00:00Z",
        "2026-01-05 11:30+05:30",
        "2026-01-05t06:00:00.000z",
        T0 * 1.0,
        T0 * 1e3,
    ],
)
def test_times(value):
    assert as_time(value, "t") == T0


@pytest.mark.parametrize("value", ["0001-01-01T00:00+10:00", "soon", -1.0, 5e10, math.nan, None])
def test_impossible_times(value):
    with pytest.raises(InputError, match="must be a time"):
        as_time(value, "t")


def test_a_time_without_an_offset_is_not_guessed():
    with pytest.raises(InputError, match="needs 'Z' or an offset"):
        as_time("2026-01-05T06:00", "t")


def test_echoes_are_short_and_escaped():
    assert show("a\n\x1b" + "b" * 1000) == "'a\\n\\x1b" + "b" * 32 + "..."
