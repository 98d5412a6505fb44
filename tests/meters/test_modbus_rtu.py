import itertools
import threading
import time
from contextlib import closing

import pytest

from edgecast.meters.modbus.bus import Bus
from edgecast.meters.modbus.device import read_meter
from edgecast.meters.modbus.profile import load_profile
from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.meters.reading import MeterError, Reading
from tests.meters.peers import SerialPeer, bare, meters_on_a_line, rtu
from tests.meters.words import EM340, MULTICAL, SDM120

WORDS = [0x4228, 0xCCCD]
GOOD = bytes.fromhex("08 04 04 42 28 CC CD 62 61")


@pytest.fixture
def link(tmp_path):
    return tmp_path / "adapter"


@pytest.fixture
def bus(link):
    with closing(Bus(ModbusSettings(serial=link, timeout_seconds=0.2, pause_seconds=0))) as bus:
        yield bus


@pytest.fixture
def poll(bus, tmp_path):
    def poll(unit, device, counter="import"):
        return bare(read_meter(bus, unit, load_profile(device, tmp_path), counter))

    return poll


def in_turn(*replies):
    remaining = iter(replies)
    return lambda _: next(remaining)


def test_the_frames_on_the_wire(link, bus):
    with SerialPeer(link, in_turn(GOOD)) as peer:
        assert bus.read(8, 4, 6, 2) == WORDS
    assert peer.requests == [bytes.fromhex("08 04 00 06 00 02 91 53")]


def test_several_meters_share_a_line_with_a_dead_one(link, poll):
    with SerialPeer(link, meters_on_a_line({8: MULTICAL, 2: SDM120, 3: EM340})) as peer:
        assert poll(8, "kamstrup-multical", "heat") == Reading(11051.0, 1.0, 23.2)
        with pytest.raises(MeterError, match=r"unit 9, .*no reply"):
            poll(9, "kamstrup-multical", "heat")
        assert poll(2, "eastron-sdm120") == Reading(1234.56, 0.01, 1.5)
        assert poll(3, "gavazzi-em340") == Reading(12345.6, 0.1, 0.2334)
    assert [request[0] for request in peer.requests] == [8, 8, 8, 8, 9, 2, 2, 3, 3, 3]


def test_silence_after_the_counter_keeps_it_and_costs_one_request(link, poll):
    meter = meters_on_a_line({8: MULTICAL})
    with SerialPeer(link, lambda request: meter(request) if request[3] > 9 else None) as peer:
        assert poll(8, "kamstrup-multical", "heat") == Reading(11051.0, 1.0)
    assert [request[3] for request in peer.requests] == [84, 92, 20, 4]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (GOOD[:-1] + b"\0", "unusable reply 08 04 04"),
        (GOOD[:5], "unusable reply"),
        (rtu("09 04 04 4228 CCCD"), "unusable reply 09"),
        (rtu("08 04 02 4228"), "asked for 2 words, got 1"),
        (rtu("08 03 04 4228 CCCD"), "answered with 3"),
    ],
)
def test_a_bad_reply_is_named_and_the_line_recovers(link, bus, fault, message):
    with SerialPeer(link, in_turn(fault, GOOD)):
        with pytest.raises(MeterError, match=message):
            bus.read(8, 4, 6, 2)
        assert bus.read(8, 4, 6, 2) == WORDS


@pytest.mark.parametrize("before", [b"\0", b"\xff\x08", rtu("09 04 02 0000")])
def test_echoes_stray_bytes_and_the_late_replies_of_others_are_skipped(link, bus, before):
    with SerialPeer(link, lambda request: request + before + GOOD):
        assert bus.read(8, 4, 6, 2) == WORDS


def test_requests_keep_their_distance(link):
    times = []

    def note_the_time(_):
        times.append(time.monotonic())
        return GOOD

    with SerialPeer(link, note_the_time), closing(Bus(ModbusSettings(serial=link))) as bus:
        assert bus.read(8, 4, 6, 2) == bus.read(8, 4, 6, 2) == WORDS
    assert times[1] - times[0] >= 0.1


def test_a_reply_may_come_byte_by_byte(link):
    def trickle(_):
        for byte in GOOD:
            peer.send(bytes([byte]))
            time.sleep(0.01)

    bus = Bus(ModbusSettings(serial=link, parity="none"))
    with SerialPeer(link, trickle) as peer, closing(bus):
        assert bus.read(8, 4, 6, 2) == WORDS


def test_a_late_reply_does_not_answer_the_next_request(link, bus):
    gave_up = threading.Event()

    def late_at_first(_):
        if gave_up.is_set():
            return GOOD
        gave_up.wait(5)
        time.sleep(0.05)
        return rtu("08 04 04 0000 0000")

    with SerialPeer(link, late_at_first):
        with pytest.raises(MeterError, match="no reply"):
            bus.read(8, 4, 4, 2)
        gave_up.set()
        assert bus.read(8, 4, 6, 2) == WORDS


def test_an_adapter_vanishes_and_returns(link, bus):
    with SerialPeer(link, in_turn(GOOD)):
        assert bus.read(8, 4, 6, 2) == WORDS
    with pytest.raises(MeterError, match="is the adapter plugged in"):
        bus.read(8, 4, 6, 2)
    with SerialPeer(link, in_turn(GOOD)):
        assert bus.read(8, 4, 6, 2) == WORDS


def test_a_port_in_use_is_explained(link, bus):
    with SerialPeer(link, in_turn(GOOD)):
        bus.read(8, 4, 6, 2)
        with pytest.raises(MeterError, match="in use by another program"):
            Bus(ModbusSettings(serial=link, parity="none")).read(8, 4, 6, 2)


def test_a_step_of_the_wall_clock_does_not_disturb_a_request(link, bus, monkeypatch):
    hours = itertools.count(1_800_000_000, 3600)
    with SerialPeer(link, in_turn(GOOD)), monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: next(hours))
        assert bus.read(8, 4, 6, 2) == WORDS
