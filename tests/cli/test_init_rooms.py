import re
import sys

import pytest
import yaml

from edgecast.gateway.config import load_config
from tests.cli.test_init import DOCS, HEAT_PUMP, TCP, Terminal

ALONE = "--tank hot-water --tank-room-band-kelvin 1 --tank-output-kw 10 --tank-cop-35 4.8"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.yaml"


def test_the_rooms_are_off_unless_they_have_a_band(edgecast, path):
    command = "init", "--config", path, *TCP, *HEAT_PUMP.split(), "--force"
    assert "rooms.md" not in edgecast(*command)[1]
    (plain,) = yaml.safe_load(path.read_text())["tanks"]
    out = edgecast(*command, "--tank-room-band-kelvin", 1.5, "--tank-room-topic", "hall/air")[1]
    assert ("planning.md" in out, "temperature on hall/air" in out) == (True, True)
    rooms = {"room_band_kelvin": 1.5, "room": {"topic": "hall/air"}}
    assert yaml.safe_load(path.read_text())["tanks"] == [plain | rooms]
    assert not plain.keys() & rooms.keys()


@pytest.mark.parametrize(
    ("device", "answers", "keys"),
    [
        (
            "",
            "hot-water|0.2|1|a/#|||35|25||10||4.8|3||",
            {"supply_temperature": {-7: 35, 12: 25}, "cop_by_flow": {35: 4.8, 55: 3}},
        ),
        ("eastron-sdm630", "chilled-water|1||||10||3.1|", {"meter_side": "machine", "cop": 3.1}),
    ],
)
def test_with_no_tank_nothing_is_asked_of_one(edgecast, path, monkeypatch, device, answers, keys):
    lines = f"s|UTC||{path.parent}/no-adapter|||||{device}||||||{answers}|"
    monkeypatch.setattr(sys, "stdin", Terminal(lines.replace("|", "\n")))
    status, out, err = edgecast("init", "--config", path)
    assert (status, err, sys.stdin.read()) == (0, "", "")
    assert not re.search("full tank|Standing loss|is led|Where it sits|planning.md", out)
    usual = {"id": "building", "room_band_kelvin": 1, "max_output_kw": 10}
    kind = {"kind": answers.partition("|")[0]}
    assert yaml.safe_load(path.read_text())["tanks"] == [usual | kind | keys]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--tank-room-band-kelvin 1", "needs --tank hot-water or chilled-water or ice"),
        (f"{HEAT_PUMP} --tank-room-topic air", "needs --tank-room-band-kelvin"),
        (f"{ALONE} --tank-room-band-kelvin 0.2", "--tank hot-water needs --tank-litres"),
        (f"{ALONE} --tank-room-band-kelvin 4", "between 0 and 3"),
        (f"{ALONE} --tank-full 55", "--tank-full needs --tank-litres"),
        (f"{ALONE} --tank-control relay", "--tank-control needs --tank-litres"),
        (f"{ALONE} --tank-boost-kelvin 5", "--tank-boost-kelvin needs --tank-litres"),
        (f"{ALONE} --tank-cop-55 3", "--tank-cop-55 needs --tank-supply"),
        (f"{ALONE} --tank-litres 500 --tank-full 55", "needs --tank-supply"),
        ("--tank ice --tank-room-band-kelvin 1", "needs --tank-ice-kg"),
    ],
)
def test_bad_flags_write_nothing(edgecast, path, flags, message):
    status, _, err = edgecast("init", "--config", path, *TCP, *flags.split())
    assert (status, path.exists()) == (2, False)
    assert message in err


def test_the_manual_s_machine_with_no_tank(edgecast, path, monkeypatch):
    manual = (DOCS / "commissioning.md").read_text().replace("\\\n", "")
    monkeypatch.chdir(path.parent)
    assert edgecast(*re.search(r"(?m)^edgecast (init .*-room-band.*)", manual)[1].split())[0] == 0
    (tank,) = load_config(path).tanks
    assert (tank.has_store, tank.has_rooms, tank.has_heating_curve) == (False, True, True)
