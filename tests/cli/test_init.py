import io
import re
import sys
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from edgecast.cli.init import defaults
from edgecast.gateway.config import load_config
from edgecast.gateway.site_template import site_file
from edgecast.meters.kmp import scanning as kmp_scanning
from edgecast.meters.mbus import scanning as mbus_scanning
from edgecast.meters.modbus import scanning as modbus_scanning
from edgecast.simulation.kmp_meter import SimulatedEye
from edgecast.simulation.mbus_meter import MbusMeter, SimulatedMbus
from edgecast.simulation.meter import SimulatedMultical

DOCS = Path(__file__).parents[2] / "docs"
TCP = "--host", "127.0.0.1", "--timezone", "Europe/Oslo"
HEAT_PUMP = """--tank hot-water --tank-litres 800 --tank-full 55 --tank-supply 40
    --tank-output-kw 10 --tank-cop-35 4.8"""


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(defaults, "ADAPTERS", tmp_path / "by-id")
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    monkeypatch.chdir(tmp_path)
    return tmp_path / "etc" / "site.yaml"


def test_flags_become_keys(edgecast, path, tmp_path):
    flags = """--site 007 --timezone Europe/Oslo --country NO --latitude 59.9 --longitude -10.7
        --device eastron-sdm630 --serial adapter --baudrate 9600 --parity none --unit 8
        --mqtt-host ::1 --mqtt-username on --mqtt-password-file secret
        --weather met-norway --weather-contact me@example.org"""
    status, out, err = edgecast("init", "--config", path, *flags.split())
    assert (status, "edgecast probe" in out, "cannot read the password" in err) == (0, True, True)
    place = {"timezone": "Europe/Oslo", "country": "NO", "latitude": 59.9, "longitude": -10.7}
    modbus = {"serial": f"{tmp_path}/adapter", "baudrate": 9600, "parity": "none", "unit": 8}
    meter = {"id": "electricity", "device": "eastron-sdm630", "profile": "electricity"}
    assert yaml.safe_load(path.read_text()) == {
        "site": {"id": "007"} | place,
        "mqtt": {"host": "::1", "username": "on", "password_file": f"{tmp_path}/secret"},
        "meters": [meter | {"modbus": modbus}],
        "weather_bridge": {"provider": "met-norway", "contact": "me@example.org"},
    }


def test_the_commented_keys_are_valid_too(edgecast, path):
    edgecast("init", "--config", path, *TCP)
    path.write_text(re.sub(r"(?m)^( *)# (?=[a-z_]+:)", r"\1", path.read_text()))
    config = load_config(path)
    assert (config.site.country, config.mqtt.tls) == ("DK", True)
    assert (config.web_address, config.weather_bridge.provider) == (("0.0.0.0", 8470), "open-meteo")
    assert (config.prices.area, config.price_bridge.provider) == ("DK1", "energi-data-service")


@given(st.text(min_size=1) | st.sampled_from(["null", "1e3", "a\nb: c", "<site>", "\\1", "# x"]))
def test_any_text_stays_one_value(text):
    document = yaml.safe_load(site_file({"site": "s", "meter": "m", "mqtt_username": text}))
    assert document["mqtt"] == {"username": text}


def test_it_replaces_a_file_only_by_force_and_with_a_valid_one(edgecast, path):
    path.parent.mkdir()
    path.write_text("mine")
    assert "--force" in edgecast("init", "--config", path, *TCP)[2]
    assert edgecast("init", "--config", path, *TCP, "--force", "--unit", "300")[0] == 2
    assert path.read_text() == "mine"
    assert edgecast("init", "--config", path, *TCP, "--force")[0] == 0
    assert list(path.parent.iterdir()) == [path]
    assert load_config(path).meters[0].id == "heat"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--site a/b", "nothing was written: site.id: 'a/b' must be"),
        ("--timezone Europe/Olso", "did you mean 'Europe/Oslo'"),
        ("--device multical", "did you mean 'kamstrup-multical'"),
        ("--serial /dev/x", "either 'host'"),
        ("--latitude nan --longitude 1", "expected a number"),
        ("--weather open-meteo", "needs --latitude and --longitude"),
        ("--weather met-norway --latitude 1 --longitude 1", "requires a 'contact'"),
        ("--weather-contact me@example.org", "need --weather"),
        ("--tank-litres 500", "--tank-litres needs --tank hot-water or chilled-water"),
        ("--tank ice --tank-ice-kg 900", "--tank ice needs --tank-output-kw"),
        ("--tank-meter-side machine", "--tank-meter-side needs --tank"),
        ("--tank-control relay", "--tank-control needs --tank"),
        (f"{HEAT_PUMP} --tank-boost-kelvin 8", "control: sg-ready"),
        (f"{HEAT_PUMP} --tank-coldest -20", "--tank-coldest needs --tank-mild-supply"),
        (f"{HEAT_PUMP} --tank-mild-supply 28 --tank-coldest -20", "needs --tank-coldest-supply"),
        (
            f"{HEAT_PUMP} --tank-mild-supply 28 --tank-coldest 0 --tank-coldest-supply 35",
            "must be below -7",
        ),
        (f"{HEAT_PUMP} --tank-supply 70", "at least 1 K above"),
        (f"{HEAT_PUMP} --tank-cop-35 0 --tank-frost-cop 2", "must be between"),
        (f"{HEAT_PUMP} --tank-frost-cop nan", "expected a number"),
    ],
)
def test_bad_flags_write_nothing(edgecast, path, flags, message):
    status, _, err = edgecast("init", "--config", path, *TCP, *flags.split())
    assert (status, path.exists()) == (2, False)
    assert message in err


def test_an_adapter_is_offered_and_a_bad_answer_asked_again(edgecast, path, tmp_path, monkeypatch):
    defaults.ADAPTERS.mkdir()
    (adapter := defaults.ADAPTERS / "usb-FTDI-if00-port0").touch()
    assert f"adapters found: {adapter}" in edgecast("init", "--config", path)[2]

    monkeypatch.delenv("TZ", raising=False)
    monkeypatch.setattr(defaults, "LOCALTIME", tmp_path / "localtime")
    defaults.LOCALTIME.symlink_to("../usr/share/zoneinfo/Europe/Copenhagen")
    answers = "my school|school||DK||||none|800|8|||||open-meteo||54,9|54.9|9.8|"
    monkeypatch.setattr(sys, "stdin", Terminal(answers.replace("|", "\n") + "\n"))
    status, out, _ = edgecast("init", "--config", path)
    assert (status, "between 1 and 247" in out, "such as 12.5" in out) == (0, True, True)
    document = yaml.safe_load(path.read_text())
    place = {"timezone": "Europe/Copenhagen", "country": "DK", "latitude": 54.9, "longitude": 9.8}
    assert document["site"] == {"id": "school"} | place
    modbus = {"serial": str(adapter), "baudrate": 19200, "parity": "none", "unit": 8}
    assert document["meters"][0]["modbus"] == modbus
    assert document["weather_bridge"] == {"provider": "open-meteo"}


@pytest.mark.parametrize(
    ("flags", "keys", "seconds"),
    [
        ("--link kmp --serial /dev/x", {"kmp": {"serial": "/dev/x", "mains_powered": False}}, 3600),
        (
            "--host h --port 9 --secondary-address 00123456 --mains-powered",
            {
                "mbus": {
                    "host": "h",
                    "port": 9,
                    "secondary_address": "00123456",
                    "mains_powered": True,
                }
            },
            60,
        ),
    ],
)
def test_the_other_links_need_no_device(edgecast, path, flags, keys, seconds):
    assert edgecast("init", "--config", path, "--timezone", "UTC", *flags.split())[0] == 0
    assert yaml.safe_load(path.read_text())["meters"] == [{"id": "heat", "profile": "heat"} | keys]
    assert load_config(path).meters[0].poll_seconds == seconds
    assert f"# poll_seconds: {seconds}\n" in path.read_text()


@pytest.mark.parametrize(
    ("meter", "answers", "offered", "keys"),
    [
        (SimulatedMultical, "||", "1: kamstrup-multical", {"device": "kamstrup-multical"}),
        (SimulatedEye, "|yes|", "1: Kamstrup Multical 71234567", {"poll_seconds": 60}),
        (
            lambda: SimulatedMbus(MbusMeter(5, "11111111"), MbusMeter(7, "22222222")),
            "2||",
            "2: SIM 22222222 (heat), with --link mbus --address 7",
            {"poll_seconds": 900},
        ),
    ],
)
def test_what_answers_is_offered(edgecast, path, monkeypatch, meter, answers, offered, keys):
    for module in modbus_scanning, mbus_scanning, kmp_scanning:
        monkeypatch.setattr(module, "scan_seconds", lambda _: 0.1)
    with meter() as simulated:
        simulated.set(1234, 5)
        for one in getattr(simulated, "meters", ()):
            one.set(1234 * (one.address == 7), 5)
        lines = f"s|UTC||127.0.0.1|{simulated.port}|{answers}||||||".replace("|", "\n")
        monkeypatch.setattr(sys, "stdin", Terminal(lines))
        status, out, _ = edgecast("init", "--config", path)
        assert (status, offered in out) == (0, True)
        assert "Well: 1234 kWh and 5 kW" in edgecast("probe", "--config", path)[1]
    assert vars(load_config(path).meters[0]).items() >= keys.items()


@pytest.mark.parametrize(
    ("flags", "keys"),
    [
        (HEAT_PUMP, {"max_temperature": 55, "supply_temperature": 40, "cop": 4.8}),
        (
            f"{HEAT_PUMP} --tank-cop-55 3 --tank-control offset --tank-max-offset-kelvin 9",
            {"control": "offset", "max_offset_kelvin": 9},
        ),
        (
            "--tank chilled-water --tank-litres 5000 --tank-full 4 --tank-supply 10"
            " --tank-output-kw 40 --tank-cop-7 3.1 --tank-cop-18 4.2",
            {"min_temperature": 4, "cop_by_flow": {7: 3.1, 18: 4.2}},
        ),
        (
            "--tank ice --tank-ice-kg 9000 --tank-output-kw 300 --tank-chillers 2 --tank-cop-7 3",
            {"ice_kg": 9000, "chillers": 2, "cop": 3},
        ),
    ],
)
def test_a_tank_from_flags(edgecast, path, flags, keys):
    status, _, err = edgecast("init", "--config", path, *TCP, *flags.split())
    assert (status, "no cop_by_flow" in err) == (0, flags == HEAT_PUMP)
    assert vars(load_config(path).tanks[0]).items() >= keys.items()


def test_a_tank_from_its_data_sheets(edgecast, path, monkeypatch):
    tank = "hot-water||800|55|42|28|-18|50||10|2.5|4.8|3|2.8|0.12|sg-ready|8|before|machine|"
    answers = f"s|UTC||{path.parent}/no-adapter|||||||||||{tank}"
    monkeypatch.setattr(sys, "stdin", Terminal(answers.replace("|", "\n")))
    status, out, err = edgecast("init", "--config", path)
    assert (status, "COP at A7/W55" in out, "cop_by_flow" in err) == (0, True, False)
    assert yaml.safe_load(path.read_text())["tanks"] == [
        {
            "id": "tank",
            "kind": "hot-water",
            "meter_side": "machine",
            "control": "sg-ready",
            "boost_kelvin": 8,
            "volume_litres": 800,
            "max_temperature": 55,
            "supply_temperature": {-18: 50, -7: 42, 12: 28},
            "max_output_kw": 10,
            "min_output_kw": 2.5,
            "cop_by_flow": {35: {-7: 2.8, 7: 4.8}, 55: {-7: 1.75, 7: 3}},
            "grid_tariff": [{"price": 0.12}],
        }
    ]


@pytest.mark.parametrize(
    ("flags", "side"),
    [
        ("", None),
        ("--tank-meter-side machine", "machine"),
        ("--device eastron-sdm630", "machine"),
        ("--device eastron-sdm630 --profile refrigeration", "machine"),
        ("--device eastron-sdm630 --tank-meter-side building", "building"),
    ],
)
def test_the_meters_side_is_written_if_given_or_electric(edgecast, path, flags, side):
    assert edgecast("init", "--config", path, *TCP, *f"{HEAT_PUMP} {flags}".split())[0] == 0
    assert yaml.safe_load(path.read_text())["tanks"][0].get("meter_side") == side


def test_the_side_of_an_electricity_meter_is_not_asked(edgecast, path, monkeypatch):
    answers = f"s|UTC||{path.parent}/no-adapter|||||eastron-sdm630||||||ice||900|30|||3|||"
    monkeypatch.setattr(sys, "stdin", Terminal(answers.replace("|", "\n")))
    status, out, _ = edgecast("init", "--config", path)
    assert (status, "Where it sits" in out) == (0, False)
    assert load_config(path).tanks[0].meter_side == "machine"


def test_a_tanks_commented_keys_are_valid_too(edgecast, path):
    edgecast("init", "--config", path, *TCP, *HEAT_PUMP.split())
    site = yaml.safe_load(re.sub(r"(?m)^(    )# (?=[a-z_]+:)", r"\1", path.read_text()))
    site["meters"].append(site["meters"][0] | {"id": "machine", "profile": "electricity"})
    site["tanks"][0]["meter"] = "heat"
    path.write_text(yaml.safe_dump(site))
    (tank,) = load_config(path).tanks
    assert (tank.electricity_meter, tank.sensor_heights) == ("machine", (0.9, 0.5, 0.1))


def test_an_interview_that_is_broken_off_writes_nothing(edgecast, path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", Terminal("school\n"))
    status, _, err = edgecast("init", "--config", path)
    assert (status, path.exists(), "the input ended" in err) == (2, False, True)


def test_the_manual_s_options_and_bridge_are_valid(edgecast, path):
    flags = re.search(r"install.sh --mosquitto -- (.*)", (DOCS / "commissioning.md").read_text())[1]
    position = "--latitude", 54.9, "--longitude", 9.8
    assert edgecast("init", "--config", path, *flags.split(), *position)[0] == 0
    bridge = re.search(r"(?m)^weather_bridge: .*", (DOCS / "weather-bridge.md").read_text())[0]
    path.write_text(path.read_text() + bridge)
    config = load_config(path)
    assert (config.meters[0].modbus.port, config.weather_bridge.provider) == (5020, "open-meteo")
