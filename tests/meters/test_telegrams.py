"""Frames recorded from real meters give the values that their sources state."""

import csv
import json
from datetime import timedelta

import pytest

from edgecast.meters.kmp import codec
from edgecast.meters.kmp.codec import Command, Request
from edgecast.simulation.wire import WiredMeter

COLUMNS = {
    "energy_kwh": "energy_kwh",
    "cooling_kwh": "cooling_kwh",
    "power_kw": "power_kw",
    "flow_m3h": "flow_m3h",
    "flow_temperature": "flow_temperature_c",
    "return_temperature": "return_temperature_c",
}


class Recording(WiredMeter):
    def answer(self, request):
        return b"\xe5" if request.startswith(b"\x10\x40") else self.frame


@pytest.fixture
def frames(real_data):
    def read(name):
        lines = (real_data / "telegrams" / name).with_suffix(".hex").read_text().splitlines()
        return list(map(bytes.fromhex, lines))

    return read


def test_every_reading(real_data, frames, edgecast):
    rows = list(csv.DictReader((real_data / "telegrams/expected.csv").read_text().splitlines()))
    assert len(rows) >= 19
    with Recording() as meter:
        for row in rows:
            (meter.frame,), link = frames(row["file"]), row["file"].partition("-")[0]
            place = "--link", link, "--host", "127.0.0.1", "--port", meter.port
            found = json.loads(edgecast("probe", *place, "--json")[1])
            expected = {key: float(row[c]) if row[c] else None for key, c in COLUMNS.items()}
            assert {key: found[key] for key in COLUMNS} == pytest.approx(expected, abs=1e-3), row
            assert bool(found["sensor_fault"]) == (row["error_state"] != "no"), row
            assert found["ok"] == (row["error_state"] == "no"), row


def test_kmp_requests(frames):
    for name, request in {
        "kmp-clock": codec.ask_registers([1002]),
        "kmp-stuffed-crc-request": codec.ask_registers([346, 154]),
        "kmp-type": Request(Command.GET_TYPE),
        "kmp-serial-number": Request(Command.GET_SERIAL_NUMBER),
        "kmp-log-configuration": codec.ask_log_layout(2),
        "kmp-log-yearly": codec.ask_log_page(2, 2, 2, [1003]),
    }.items():
        assert request.frame() == frames(name)[0]


def test_kmp_replies(frames):
    def reply(name, command):
        return Request(command).find_reply(b"".join(frames(f"kmp-{name}")))

    def numbers(name):
        registers = codec.read_registers(reply(name, Command.GET_REGISTERS))
        return {register: value.number for register, value in registers.items()}

    assert reply("type", Command.GET_TYPE) == bytes([0, 4, 6, 1])
    assert int.from_bytes(reply("serial-number", Command.GET_SERIAL_NUMBER)) == 6892850
    assert numbers("clock") | numbers("hour-counter") == {1002: 200243, 1004: 7127}
    assert numbers("eight-registers")[1004] == 7126

    depth, held = codec.read_log_layout(reply("log-configuration", Command.GET_LOG), 2)
    assert (depth, len(held), held[:2]) == (20, 43, (60, 63))
    assert codec.read_log_page(reply("log-empty", Command.GET_LOG), 7).flags == 1
    yearly = codec.read_log_page(reply("log-yearly", Command.GET_LOG), 2)
    assert (yearly.first_id, [row[1003].number for row in yearly.rows]) == (2, [260101, 250101])
    daily = codec.read_log_page(reply("log-daily", Command.GET_LOG), 4)
    assert (daily.first_id, daily.flags) == (188, 0x40)
    for day, row in zip((31, 30, 29), daily.rows, strict=True):
        summer_time, time = codec.read_time(row[348])
        assert (summer_time, str(time)) == (timedelta(0), f"2024-12-{day} 00:00:04")
