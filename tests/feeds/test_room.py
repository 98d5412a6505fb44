"""The room's topic."""

import pytest

from edgecast import InputError
from edgecast.feeds.room import RoomState, parse_room


@pytest.mark.parametrize(
    ("payload", "state"),
    [
        (b"21.3", RoomState(21.3)),
        (b'"21.3"', RoomState(21.3)),
        (b'{"temperature": "20", "humidity": 40}', RoomState(20)),
        (b'{"temperature": 20, "setpoint": 21, "time": 1767225600}', RoomState(20, 21, 1767225600)),
        (b'{"temperature": 20, "setpoint": null}', RoomState(20)),
        (b'{"temperature": null, "setpoint": 21}', None),
        (b"unavailable", None),
    ],
)
def test_it_is_read(payload, state):
    assert parse_room(payload) == state


@pytest.mark.parametrize(
    ("payload", "words"),
    [
        (b'{"celsius": 21}', "no 'temperature'"),
        (b"[21, 22]", "must be a number"),
        (b"294.2", "temperature is 294.2"),
        (b'{"temperature": 21, "setpoint": "eco"}', "setpoint must be a number"),
    ],
)
def test_what_is_wrong_is_named(payload, words):
    with pytest.raises(InputError, match=words):
        parse_room(payload)
