import pytest

from edgecast.errors import InputError
from edgecast.feeds.observation import parse_observation
from tests.feeds.synthetic import OBSERVATION, T0, encode


def test_an_object_with_other_keys():
    assert parse_observation(encode(OBSERVATION)) == ({"temperature": -1.5, "humidity": 81}, T0)


@pytest.mark.parametrize(
    "payload", [b"4.5", b"+04.50\n", b'"4.5"', b'{"temperature": 4.5, "radiation": null}']
)
def test_a_lone_temperature(payload):
    assert parse_observation(payload) == ({"temperature": 4.5}, None)


@pytest.mark.parametrize(
    ("payload", "message"),
    [
        (b"-127", "temperature is -127, outside -90 to 65"),
        (b'{"battery": 97}', "no value for any of temperature"),
        (b"broken", "not JSON"),
        (b'{"temperature": "broken"}', "must be a number"),
        (b"[4.5]", "must be a number, not a list"),
        (b'{"temperature": 4, "time": "2026-01-05 06:00:00"}', "offset"),
    ],
)
def test_refusals(payload, message):
    with pytest.raises(InputError, match=message):
        parse_observation(payload)


@pytest.mark.parametrize("word", ["unavailable", "Unknown", "None", "NaN"])
@pytest.mark.parametrize("form", ["%s\n", '"%s"', '{"temperature": "%s", "time": "unknown"}'])
def test_a_sensor_without_a_value_is_no_fault(form, word):
    assert parse_observation((form % word).encode()) == ({}, None)
