import pytest

from edgecast.errors import InputError
from edgecast.feeds.tank import TankState, parse_tank_state


@pytest.mark.parametrize("quantity", [None, "percent"])
@pytest.mark.parametrize("word", ["unavailable", "unknown"])
@pytest.mark.parametrize(
    "form", ["%s", '"%s"', '{"percent": "%s"}', '{"temperatures": [60, "%s"]}']
)
def test_a_sensor_without_a_value_gives_no_state(form, word, quantity):
    assert parse_tank_state((form % word).encode(), quantity) is None


def test_another_key_stands_in_for_a_missing_one():
    payload = b'{"content_kwh": "unknown", "percent": 0}'
    assert parse_tank_state(payload) == TankState("percent", [0])


@pytest.mark.parametrize(
    ("payload", "message"),
    [
        (b"full", "not JSON"),
        (b"50", "has no unit"),
        (b'{"level": "unknown"}', "has none of"),
        (b'{"temperatures": []}', "up to 16"),
        (b'{"temperatures": ["unknown", "hot"]}', "must be a number"),
    ],
)
def test_refusals(payload, message):
    with pytest.raises(InputError, match=message):
        parse_tank_state(payload)
