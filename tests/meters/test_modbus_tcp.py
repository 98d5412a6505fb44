import logging
import socket
import struct
import time
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgecast.meters.failures import RefusedError
from edgecast.meters.modbus.bus import Bus
from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.meters.reading import MeterError
from tests.meters.peers import TcpPeer, rtu, tcp

WORDS = [0x4228, 0xCCCD]
GOOD = "04 04 4228 CCCD"
STALE = "04 04 0000 0000"


def connect(port, **settings):
    return closing(Bus(ModbusSettings(host="127.0.0.1", port=port, **settings)))


def reply(text, transaction_id=None):
    return lambda request, _: tcp(request, text, transaction_id)


def silence(*_):
    return None


def hang_up(_, connection):
    connection.close()


def reset(_, connection):
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    connection.close()


@pytest.mark.parametrize("function", [3, 4])
def test_requests_share_one_connection(function):
    step = reply(f"0{function} 04 4228 CCCD")
    with TcpPeer(step, step) as peer, connect(peer.port) as bus:
        assert bus.read(8, function, 6, 2) == bus.read(8, function, 6, 2) == WORDS
    assert peer.requests[0][2:] == bytes.fromhex(f"0000 0006 08 0{function} 0006 0002")
    assert peer.n_connections == 1


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (silence, "no reply within 0.3 s"),
        (hang_up, "connection was lost"),
        (reset, "connection was lost"),
        (reply("04 02 4228"), "asked for 2 words, got 1"),
        (reply("04 06 4228 CCCD 0000"), "asked for 2 words, got 3"),
        (reply("03 04 4228 CCCD"), "asked with function 4, answered with 3"),
        (reply("83 02"), "answered with 131"),
        (reply("84 0B"), "silent behind the gateway"),
        (reply("04 04 42"), "unusable reply"),
        (reply(STALE, b"\x77\x77"), "unusable reply 77 77"),
        (lambda request, _: tcp(request, GOOD)[:9], "unusable reply"),
    ],
)
def test_a_fault_is_named_once_and_the_link_recovers(fault, message, caplog):
    caplog.set_level(logging.DEBUG)
    with TcpPeer(fault, reply(GOOD)) as peer, connect(peer.port, timeout_seconds=0.3) as bus:
        with pytest.raises(MeterError, match=f"unit 8, address 6: .*{message}") as caught:
            bus.read(8, 4, 6, 2)
        assert not isinstance(caught.value, RefusedError)
        assert bus.read(8, 4, 6, 2) == WORDS
    assert (len(peer.requests), peer.n_connections) == (2, 2)
    assert not caplog.records


def test_a_refusal_keeps_the_connection():
    with TcpPeer(reply("84 02"), reply(GOOD)) as peer, connect(peer.port) as bus:
        with pytest.raises(RefusedError, match="illegal address"):
            bus.read(8, 4, 6, 2)
        assert bus.read(8, 4, 6, 2) == WORDS
    assert peer.n_connections == 1


def test_a_meter_that_is_down_fails_at_the_read_with_the_cause():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with connect(reserved.getsockname()[1]) as bus, pytest.raises(MeterError, match="refused"):
            bus.read(8, 4, 6, 2)


@pytest.mark.parametrize("ending", [hang_up, reset])
def test_hanging_up_between_polls_is_no_fault(ending):
    def answer(request, connection):
        connection.sendall(tcp(request, GOOD))
        time.sleep(0.05)
        ending(request, connection)

    with TcpPeer(answer, reply(GOOD)) as peer, connect(peer.port) as bus:
        assert bus.read(8, 4, 6, 2) == WORDS
        peer.step_done.acquire()
        assert bus.read(8, 4, 6, 2) == WORDS


def test_a_device_that_always_sends_id_zero_is_understood():
    with TcpPeer(reply(GOOD, b"\0\0")) as peer, connect(peer.port) as bus:
        assert bus.read(8, 4, 6, 2) == WORDS


def test_a_repeated_reply_does_not_answer_the_next_request():
    def twice(_, connection):
        connection.sendall(rtu(f"08 {STALE}"))
        time.sleep(0.05)
        return rtu(f"08 {STALE}")

    good = bytes.fromhex("08 04 04 42 28 CC CD 62 61")
    with TcpPeer(twice, lambda *_: good) as peer, connect(peer.port, framing="rtu") as bus:
        assert bus.read(8, 4, 6, 2) == [0, 0]
        peer.step_done.acquire()
        assert bus.read(8, 4, 6, 2) == WORDS
    assert peer.requests[1] == bytes.fromhex("08 04 00 06 00 02 91 53")


@given(st.binary(min_size=1, max_size=12), st.sampled_from(["tcp", "rtu"]))
def test_noise_raises_only_meter_errors(noise, framing):
    def answer(request, connection):
        text = noise.hex()
        connection.sendall(tcp(request, text) if framing == "tcp" else rtu(f"08 {text}"))
        connection.close()

    with (
        TcpPeer(answer) as peer,
        connect(peer.port, framing=framing) as bus,
        pytest.raises(MeterError),
    ):
        bus.read(8, 4, 6, 20)
