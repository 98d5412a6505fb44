from contextlib import closing
from dataclasses import replace

import pytest

from edgecast.meters.failures import GarbledError, SilentError
from edgecast.meters.mbus.bus import Bus
from edgecast.meters.mbus.device import read_meter
from edgecast.meters.mbus.settings import MbusSettings
from edgecast.meters.reading import MeterError
from edgecast.simulation.mbus_meter import MbusMeter, SimulatedMbus

ENERGY, POWER, OTHER = (bytes.fromhex(text) for text in ("01 06 07", "01 2E 02", "01 13 00"))


@pytest.fixture
def wire():
    with SimulatedMbus(MbusMeter(0, "11111111"), MbusMeter(7, "11112222", "ABC")) as wire:
        for kwh, meter in enumerate(wire.meters, start=1):
            meter.set(1000 * kwh, 5)
        yield wire


@pytest.fixture
def poll(wire):
    line = MbusSettings(host="127.0.0.1", port=wire.port, timeout_seconds=0.15)
    with closing(Bus(line)) as bus:
        yield lambda **keys: read_meter(bus, replace(line, **keys), None)


def test_meters_are_told_apart_by_either_address(poll):
    ways = [
        {"address": 0},
        {"address": 7},
        {"secondary_address": "11111111"},
        {"secondary_address": "11112222"},
        {"secondary_address": "11111111"},
        {"secondary_address": "1111ffff4304ffff"},
    ]
    assert [poll(**way).energy_kwh for way in ways] == [1000, 2000, 1000, 2000, 1000, 2000]


def test_a_lone_meter_needs_no_address(wire, poll):
    with pytest.raises(GarbledError):
        poll()
    del wire.meters[0]
    assert (poll().energy_kwh, poll().flow_temperature, poll().return_temperature) == (2000, 70, 40)


@pytest.mark.parametrize(
    ("telegrams", "power_kw", "controls"),
    [
        ([ENERGY + POWER, OTHER], 2, "40 7b"),
        ([OTHER, OTHER, ENERGY, POWER, OTHER], 2, "40 7b 5b 7b 5b"),
        ([ENERGY, *[OTHER] * 9], None, "40 7b 5b 7b 5b"),
    ],
)
def test_each_poll_starts_afresh_and_asks_for_few_telegrams(
    wire, poll, telegrams, power_kw, controls
):
    wire.meters[0].telegrams = telegrams
    for _ in range(2):
        wire.requests.clear()
        reading = poll(address=0)
        assert (reading.energy_kwh, reading.power_kw) == (7, power_kw)
        assert bytes(request[1] for request in wire.requests).hex(" ") == controls


def test_telegrams_without_end_are_given_up_on(wire, poll):
    wire.meters[0].telegrams = [OTHER] * 99
    with pytest.raises(MeterError, match="no current energy record"):
        poll(address=0)
    assert len(wire.requests) == 17


@pytest.mark.parametrize("lost", range(3))
def test_any_one_reply_may_be_lost(wire, poll, lost):
    answer = wire.answer
    wire.answer = lambda request: answer(request) * (len(wire.requests) != lost + 1)
    assert poll(address=7).energy_kwh == 2000


def test_a_meter_need_not_acknowledge_a_reset(wire, poll):
    answer = wire.answer
    wire.answer = lambda request: answer(request).removeprefix(b"\xe5")
    assert poll(address=7).energy_kwh == 2000


@pytest.mark.parametrize("way", [{"address": 7}, {"secondary_address": "11112222"}])
def test_another_meter_s_late_reply_never_passes(wire, poll, way):
    wire.stray = wire.meters[0].frame(1)
    assert poll(**way).energy_kwh == 2000
    wire.answer = lambda _: b"\xe5"
    with pytest.raises(GarbledError):
        poll(**way)


def test_a_dead_meter_leaves_the_others_alone(poll):
    with pytest.raises(SilentError, match="address 9: no reply"):
        poll(address=9)
    assert poll(address=7).energy_kwh == 2000
