import json
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from subprocess import PIPE

import pytest

from edgecast.meters.modbus import scanning
from edgecast.meters.modbus.bus import Bus
from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.simulation.broker import free_port
from edgecast.simulation.meter import RegisterServer
from tests.gateway.rig import write_site
from tests.meters.peers import SerialPeer, meters_on_a_line
from tests.meters.words import EM24, EM340, MULTICAL, SDM120, SDM630

EVERY_ADDRESS = {address: [0] for address in range(100)}


def flat(words):
    return {start + i: [word] for start, run in words.items() for i, word in enumerate(run)}


def swapped(words):
    return {address: run[::-1] for address, run in words.items()}


@pytest.fixture
def over_tcp(edgecast):
    def run(words, *flags):
        with RegisterServer({1: words}) as meter:
            return edgecast("probe", "--host", "127.0.0.1", "--port", meter.port, *flags)[:2]

    return run


@pytest.fixture
def on_line(edgecast, tmp_path):
    flags = "--serial", tmp_path / "line", "--parity", "none", "--timeout", 0.1
    return lambda *more: edgecast("probe", *flags, *more)[:2]


def test_it_shows_the_words_and_the_values_of_the_display(edgecast, tmp_path):
    with RegisterServer({7: MULTICAL}) as meter:
        path = write_site(tmp_path, meter_port=meter.port)
        status, out, _ = edgecast("probe", "--config", path, "--unit", 7)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert lines[3:6] == [
        "energy 20 4130 D0E5 11.051 MWh",
        "power 4 41B9 999A 23.2 kW",
        "inlet 6 4228 CCCD 42.2",
    ]
    assert lines[-1].startswith("Well: 11051 kWh and 23.2 kW.")
    assert (
        out.partition("\n\n")[2]
        in (Path(__file__).parents[2] / "docs/commissioning.md").read_text()
    )


@pytest.mark.parametrize(
    ("words", "device", "advice"),
    [
        (swapped(MULTICAL), "kamstrup-multical", "word_order: low-first"),
        (swapped(SDM630), "eastron-sdm630", "word_order: low-first"),
        (swapped(EM24), "gavazzi-em24", "word_order: high-first"),
        ({4: MULTICAL[4], 20: MULTICAL[8]}, "kamstrup-multical", "legacy layout"),
        (EVERY_ADDRESS | flat(SDM630), "kamstrup-multical", "another model"),
        (SDM630, "kamstrup-multical", "like the device eastron-sdm630."),
        (SDM120, "eastron-sdm630", "like the device eastron-sdm120."),
        (EM340, "gavazzi-em24", "like the device gavazzi-em340."),
        (flat(MULTICAL | SDM630), "eastron-sdm630", "like the device kamstrup-multical."),
        (MULTICAL | {6: [0x4339, 0]}, "kamstrup-multical", "inlet sensor: open"),
    ],
)
def test_it_suggests_what_is_wrong(over_tcp, words, device, advice):
    status, out = over_tcp(words, "--device", device)
    assert status == 1
    assert advice in out


def test_json_has_the_values_or_null(over_tcp):
    found = json.loads(over_tcp(MULTICAL, "--json")[1])
    assert (found["ok"], found["energy_kwh"], found["power_kw"]) == (True, 11051, 23.2)
    found = json.loads(over_tcp(swapped(SDM630), "--device", "eastron-sdm630", "--json")[1])
    assert (found["cause"], found["energy_kwh"], found["power_kw"]) == ("wrong_device", None, None)


def test_a_meter_without_power_is_well(over_tcp):
    status, out = over_tcp({0x48: SDM630[0x48]}, "--device", "eastron-sdm630")
    assert (status, "1234.56 kWh" in out, "counter alone" in out) == (0, True, True)


def test_a_closed_port_is_named(edgecast):
    status, out, _ = edgecast("probe", "--host", "127.0.0.1", "--port", free_port())
    assert (status, "Check the host" in out) == (1, True)


def test_silence_costs_one_request_to_the_named_unit(on_line, tmp_path):
    with SerialPeer(tmp_path / "line", meters_on_a_line({8: MULTICAL})) as line:
        status, out = on_line()
    assert (status, [request[:2] for request in line.requests]) == (1, [b"\x01\x04"])
    assert all(word in out for word in ("customer number", "parity", "--scan"))


def test_noise_and_a_port_that_is_held(on_line, tmp_path):
    with SerialPeer(tmp_path / "line", lambda _: b"\xfe\x00\xf8\x80\x78\x1e\xe0"):
        assert "garbled" in on_line()[1]
    settings = ModbusSettings(serial=tmp_path / "line", parity="N")
    line = SerialPeer(tmp_path / "line", meters_on_a_line({1: MULTICAL}))
    with line, closing(Bus(settings)) as service:
        service.read(1, 4, 85, 1)
        assert "systemctl stop edgecast" in on_line()[1]
        assert service.read(1, 4, 85, 1) == [37]


def test_a_scan_finds_each_address_and_only_reads(on_line, tmp_path, monkeypatch):
    monkeypatch.setattr(scanning, "RTU_UNITS", range(1, 6))
    monkeypatch.setattr(scanning, "_PARITIES", ())
    with SerialPeer(tmp_path / "line", meters_on_a_line({3: MULTICAL, 5: SDM630})) as line:
        status, out = on_line("--scan")
    answer = "A meter answers with --baudrate 19200 --parity none --unit"
    assert (status, out) == (0, f"{answer} 3: kamstrup-multical\n{answer} 5: eastron-sdm630\n")
    assert {request[1] for request in line.requests} == {4}
    status, out = on_line("--scan")
    assert (status, "is the adapter plugged in" in out) == (1, True)


def test_it_does_not_choose_among_meters(edgecast, tmp_path):
    meters = [{"id": name, "mqtt": {"topic": name, "energy_unit": "kWh"}} for name in ("a", "b")]
    path = write_site(tmp_path, meters=meters)
    for flags, message in ((), "give --meter: a, b"), (("--meter", "a"), "read from MQTT"):
        status, _, err = edgecast("probe", "--config", path, *flags)
        assert (status, message in err) == (2, True)


def test_the_simulated_meter_starts_in_one_line(edgecast):
    port = str(free_port())
    command = [sys.executable, "-m", "edgecast.simulation", "--port", port]
    with subprocess.Popen(command, stdout=PIPE, stderr=PIPE, text=True) as meter:
        try:
            assert f"port {port}" in meter.stdout.readline()
            assert edgecast("probe", "--host", "127.0.0.1", "--port", port)[0] == 0
            scan = edgecast("probe", "--host", "127.0.0.1", "--port", port, "--scan")
            assert scan[:2] == (0, "A meter answers with --unit 1: kamstrup-multical\n")
            second = subprocess.run(command, capture_output=True, text=True, timeout=20)
            assert (second.returncode, "cannot listen" in second.stderr) == (2, True)
        finally:
            meter.terminate()
        assert (meter.wait(20), meter.stderr.read()) == (0, "")
