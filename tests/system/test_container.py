"""The container's files stay in step with the product. No image is built here."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from edgecast.cli import main, site_options
from edgecast.gateway.broker.visit import BrokerError, Visit
from edgecast.gateway.config import load_config
from edgecast.gateway.config.broker import MqttSettings
from edgecast.simulation.broker import free_port
from tests.brokers import MOSQUITTO, eventually, needs_mosquitto

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "container/Dockerfile").read_text()
STAGES = dict(re.findall(r"^FROM \S+ AS (\w+)\n(.*?)(?=^FROM |\Z)", DOCKERFILE, re.M | re.S))
SERVICES = yaml.safe_load((ROOT / "container/compose.yaml").read_text())["services"]


def copied(text):
    lines = re.findall(r"^COPY (?!--from)(.*) \S+$", text, re.M)
    return {source for line in lines for source in line.split()}


def test_it_builds_from_the_sources_of_the_installer():
    sources = re.search(r"SOURCES=\((.*?)\)", (ROOT / "install.sh").read_text(), re.S)[1]
    assert copied(STAGES["build"]) == set(sources.split())
    admitted = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M)
    for source in copied(DOCKERFILE):
        assert (ROOT / source).exists()
        assert any(Path(source).is_relative_to(path) for path in admitted)


@pytest.mark.parametrize("name", SERVICES)
def test_no_service_is_root_and_each_image_has_a_health_check(name):
    stage = STAGES[SERVICES[name]["build"]["target"]]
    assert "user" not in SERVICES[name]
    assert re.findall(r"^USER (.*)", stage, re.M) == ["10001:10001"]
    assert "\nHEALTHCHECK " in stage


def test_its_commands_exist(capsys):
    check, default = map(json.loads, re.findall(r"CMD (\[.*\])", STAGES["gateway"]))
    for command in check[1:], default, SERVICES["bridge"]["command"]:
        with pytest.raises(SystemExit) as ending:
            main([*command, "--help"])
        assert ending.value.code == 0
        assert "--config" in capsys.readouterr().out


def test_the_example_site_fits_the_ports_and_volumes():
    config = load_config(ROOT / "container/site.example.yaml")
    host, port = config.mqtt.address
    assert SERVICES[host]["ports"] == [f"{port}:{port}"]
    assert f"listener {port}\n" in (ROOT / "firmware_config/mosquitto/edgecast.conf").read_text()
    assert f":{port:04X} " in STAGES["broker"]
    assert config.web_address == ("0.0.0.0", 8470)
    assert SERVICES["gateway"]["ports"] == ["127.0.0.1:8470:8470"]
    needed = {config.state_dir, config.mqtt.password_file.parent, site_options.DEFAULT_PATH.parent}
    for name in "gateway", "bridge":
        assert {Path(volume.split(":")[1]) for volume in SERVICES[name]["volumes"]} == needed


@needs_mosquitto
def test_the_broker_makes_its_passwords_once_and_wants_them(tmp_path):
    """The start script, with its folders moved and the broker on loopback."""
    port = free_port()
    shutil.copytree(ROOT / "firmware_config/mosquitto", tmp_path, dirs_exist_ok=True)
    settings = (tmp_path / "edgecast.conf").read_text().replace("edgecast.passwd", "passwd")
    settings = settings.replace("\nlistener 1883", f"\nlistener {port} 127.0.0.1") + "user root\n"
    script = (ROOT / "container/start-broker").read_text()
    script = script.replace("exec mosquitto", f"exec {MOSQUITTO}")
    for name, text in ("edgecast.conf", settings), ("start", script):
        (tmp_path / name).write_text(re.sub("/(etc/mosquitto|data|login)/", f"{tmp_path}/", text))

    def refusal(**login):
        try:
            with Visit(MqttSettings(port=port, **login), "test"):
                return None
        except BrokerError as error:
            return str(error)

    files = {"edgecast": "mqtt-password", "controller": "controller-password"}
    passwords = set()
    for _ in range(2):
        with subprocess.Popen(["sh", tmp_path / "start"], stderr=subprocess.PIPE) as broker:
            try:
                eventually(lambda: b" running" in broker.stderr.readline())
                for user, name in files.items():
                    assert refusal(username=user, password_file=tmp_path / name) is None
                    passwords.add((tmp_path / name).read_text().strip())
                assert refusal()
                assert refusal(username="controller", password="controller")
            finally:
                broker.kill()
    assert [len(password) for password in passwords] == [32, 32]
