"""`edgecast probe` on an optical eye and on an M-Bus."""

import json
import subprocess
import sys

import pytest

from edgecast.meters.mbus import scanning
from edgecast.meters.modbus import scanning as modbus_scanning
from edgecast.simulation.broker import free_port
from edgecast.simulation.kmp_meter import SimulatedEye, register
from edgecast.simulation.mbus_meter import MbusMeter, SimulatedMbus
from tests.gateway.rig import write_site


@pytest.fixture
def probe(edgecast, tmp_path, monkeypatch):
    monkeypatch.setattr(scanning, "PRIMARY_ADDRESSES", range(6))
    monkeypatch.setattr(modbus_scanning, "_PARITIES", ())

    def run(meter, flags, **faults):
        vars(meter).update(faults)
        meter.set(11051, 23.2)
        with meter.plugged_in(port := tmp_path / "adapter"):
            status, out, _ = edgecast("probe", "--serial", port, "--timeout", 0.15, *flags.split())
        if "--json" not in flags:
            return [" ".join(line.split()) for line in out.splitlines()]
        found = json.loads(out)
        assert status == (not found["ok"])
        return found

    return run


def test_it_shows_the_values_of_the_display(probe):
    lines = probe(SimulatedEye(), "--link kmp")
    assert lines[3:5] == ["heat 60 11.051 MWh", "power 80 23.2 kW"]
    assert lines[-1].startswith("Well: 11051 kWh and 23.2 kW.")

    meter = MbusMeter(telegrams=[bytes.fromhex("02 FB 08 C304"), bytes.fromhex("81 10 06 09")])
    (bus := SimulatedMbus(meter)).set = lambda *_: None
    assert probe(bus, "--address 1")[3:6] == [
        "meter SIM 71234567 (heat)",
        "energy 121.9 GJ",
        "energy {tariff: 1} 9 kWh",
    ]


@pytest.mark.parametrize(
    ("kind", "flags", "faults", "cause", "advice"),
    [
        (SimulatedEye, "--link kmp", {"is_silent": True}, "no_reply", "magnet"),
        (SimulatedEye, "--link kmp", {"is_silent": True, "echoes": True}, "echo_only", "works"),
        (SimulatedEye, "--link kmp", {"baudrate": 2400}, "wrong_speed", "--baudrate 2400"),
        (SimulatedEye, "--link kmp --counter cooling", {}, "no_counter", ""),
        (SimulatedMbus, "--address 1", {"is_silent": True}, "no_reply", "converter has power"),
        (SimulatedMbus, "--address 1", {"is_silent": True, "echoes": True}, "echo_only", "works"),
        (SimulatedMbus, "--address 1", {"baudrate": 9600}, "wrong_speed", "--baudrate 9600"),
        (SimulatedMbus, "--address 2", {}, "wrong_address", "(heat) answers at address 1."),
        (
            SimulatedMbus,
            "--address 1",
            {"meters": [MbusMeter(1, "10000000"), MbusMeter(1, "20000000")]},
            "collision",
            "answers at secondary address 20000000",
        ),
    ],
)
def test_it_names_the_cause(probe, kind, flags, faults, cause, advice):
    found = probe(kind(), f"{flags} --json", **faults)
    assert (found["cause"], found["energy_kwh"]) == (cause, None)
    assert advice in " ".join(found["advice"])


def test_a_broken_sensor_is_not_well(probe):
    (meter := SimulatedEye()).registers[86] = register(37, 18500, 2)
    assert "Not well: inlet sensor: open or above range" in probe(meter, "--link kmp")


def test_a_scan_finds_every_meter_and_an_address_that_tells_it_from_the_others(probe):
    meters = [
        MbusMeter(0, "12000001"),
        MbusMeter(0, "13000002", medium=0x0A),
        MbusMeter(3, "90000000"),
        MbusMeter(5, "55555555", can_be_selected=False),
    ]
    line = "A meter answers with --link mbus --baudrate 9600 --parity even"
    assert probe(SimulatedMbus(*meters), "--scan", baudrate=9600, echoes=True) == [
        f"{line} --secondary-address 12000001: SIM 12000001 (heat)",
        f"{line} --secondary-address 13000002: SIM 13000002 (cooling)",
        f"{line} --address 3: SIM 90000000 (heat)",
        f"{line} --address 5: SIM 55555555 (heat)",
    ]


def test_a_scan_finds_an_eye(probe):
    (found,) = probe(SimulatedEye(), "--scan --json", echoes=True)["meters"]
    assert (found["link"], found["baudrate"]) == ("kmp", 1200)


def test_a_scan_names_an_address_that_old_meters_share(probe):
    meters = [MbusMeter(2, number, can_be_selected=False) for number in ("10000000", "20000000")]
    (line,) = probe(SimulatedMbus(*meters), "--link mbus --scan")
    assert line.endswith("--address 2: garbled, as when several meters share the address")


def test_a_scan_of_noise_ends(probe, monkeypatch):
    monkeypatch.setattr(scanning, "_SPEEDS", ())
    (bus := SimulatedMbus()).answer = lambda _: b"\xe5\x00\xfe"
    assert probe(bus, "--link mbus --scan --json --timeout 0.02")["meters"] == []


def test_options_take_the_place_of_the_site_s_keys(edgecast, tmp_path):
    with SimulatedMbus() as bus:
        bus.set(11051, 23.2)
        mbus = {"host": "127.0.0.1", "port": bus.port, "address": 9}
        site = "probe", "--config", write_site(tmp_path, meters=[{"id": "heat", "mbus": mbus}])
        out = edgecast(*site, "--meter", "heat", "--secondary-address", "71234567", "--json")[1]
        assert (json.loads(out)["energy_kwh"], json.loads(out)["power_kw"]) == (11051, 23.2)
        for flags in ("--unit", 1), ("--link", "kmp"), ("--device", "eastron-sdm120"):
            assert edgecast(*site, *flags)[0] == 2


@pytest.mark.parametrize("link", ["mbus", "kmp"])
def test_the_simulator_has_each_link(edgecast, link):
    flags = "--link", link, "--port", str(free_port())
    command = [sys.executable, "-m", "edgecast.simulation", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as meter:
        try:
            meter.stdout.readline()
            assert edgecast("probe", "--host", "127.0.0.1", *flags)[0] == 0
        finally:
            meter.terminate()
