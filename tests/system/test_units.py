"""The systemd units, judged by systemd's own tools and run with their own values."""

import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.request import urlopen

import pytest

from edgecast.simulation.broker import free_port
from edgecast.simulation.client import Client
from edgecast.simulation.meter import SimulatedMultical
from tests.gateway.rig import FORECAST, write_site

UNITS = Path(__file__).parents[2] / "systemd"
GATEWAY, BRIDGE = "edgecast.service", "edgecast-weather.service"
each_unit = pytest.mark.parametrize("unit", [GATEWAY, BRIDGE])


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def analyze(*arguments):
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


def local_text(unit, site):
    text = (UNITS / unit).read_text().replace("/etc/edgecast/site.yaml", str(site))
    return text.replace("/opt/edgecast/venv/bin", str(Path(sys.executable).parent))


def values(unit, key, site="site.yaml"):
    return re.findall(rf"^{key}=(.*)", local_text(unit, site), re.MULTILINE)


def expand(name):
    if not name.startswith("@"):
        return {name}
    members = re.findall(r"^ +([@\w-]+)$", analyze("syscall-filter", name).stdout, re.MULTILINE)
    return set().union(*map(expand, members))


def allowed_calls(unit):
    allowed = set()
    for line in values(unit, "SystemCallFilter"):
        calls = set().union(*map(expand, line.removeprefix("~").split()))
        allowed = allowed - calls if line.startswith("~") else allowed | calls
    return allowed


@contextmanager
def started(unit, site, *wrapper):
    """Runs ExecStart with the environment that systemd would give. Yields the notify socket."""
    address = str(site.parent / "n")
    environment = {"NOTIFY_SOCKET": address, "STATE_DIRECTORY": str(site.parent / "state")}
    for seconds in values(unit, "WatchdogSec"):
        environment["WATCHDOG_USEC"] = f"{seconds}000000"
    (command,) = values(unit, "ExecStart", site)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address)
        systemd.settimeout(60)
        with subprocess.Popen([*wrapper, *command.split()], env=environment) as service:
            try:
                yield service, systemd
            finally:
                service.kill()


@needs("systemd-analyze")
@each_unit
def test_systemd_finds_no_fault(unit, tmp_path):
    for name in GATEWAY, BRIDGE:
        (tmp_path / name).write_text(local_text(name, "site.yaml"))
    result = analyze("verify", "--man=no", tmp_path / unit)
    # An unknown key is only a warning. Those about this machine's own units are not ours.
    ours = [line for line in result.stderr.splitlines() if "edgecast" in line]
    assert (result.returncode, ours) == (0, [])


@needs("systemd-analyze")
@each_unit
def test_the_exposure_is_low(unit):
    report = analyze("security", "--offline=true", UNITS / unit).stdout
    assert float(re.search(r"Overall exposure level .*: (\d+\.\d)", report)[1]) <= 2.5


@each_unit
def test_a_forbidden_call_fails_without_killing(unit):
    assert values(unit, "SystemCallErrorNumber") == ["EPERM"]


def test_the_gateway_may_read_the_clock_but_not_set_it():
    assert values(GATEWAY, "ProtectClock") == []
    assert values(GATEWAY, "CapabilityBoundingSet") == [""]


@pytest.mark.slow
def test_the_gateway_reports_ready_and_feeds_the_watchdog(tmp_path):
    """At the unit's own pace, in real time."""
    with started(GATEWAY, write_site(tmp_path, free_port(), free_port())) as (service, systemd):
        assert systemd.recv(99) == b"READY=1"
        systemd.settimeout(int(values(GATEWAY, "WatchdogSec")[0]) / 2)
        assert [systemd.recv(99), systemd.recv(99)] == [b"WATCHDOG=1"] * 2
        service.terminate()
        assert b"STOPPING=1" in (systemd.recv(99) for _ in range(3))
        assert service.wait(20) == 0


@needs("systemd-analyze")
@needs("strace")
def test_the_filter_allows_every_call_that_the_gateway_makes(tmp_path, broker):
    trace, port = tmp_path / "trace", free_port()
    strace = [shutil.which("strace"), "--follow-forks", "--daemonize", "--output", trace]
    with SimulatedMultical() as meter, Client(broker.port, "edgecast/test") as client:
        meter.set(1000, 12.5)
        site = write_site(tmp_path, broker.port, meter.port, web={"port": port})
        with started(GATEWAY, site, *strace) as (service, _):
            client.wait_for(FORECAST)
            with urlopen(f"http://127.0.0.1:{port}/") as page:
                assert page.status == 200
            service.terminate()
            assert service.wait(20) == 0
    made = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.MULTILINE))
    if os.geteuid() == 0:
        made.discard("fchown")  # SQLite calls it only as root
    assert "flock" in made
    assert made & {"adjtimex", "clock_adjtime"}
    assert made - allowed_calls(GATEWAY) == set()


@pytest.mark.parametrize(
    ("text", "status"),
    [("weather_bridge:\n  provider: x", 0), ("price_bridge: {}", 0), ("# weather_bridge: {}", 1)],
)
def test_the_bridge_is_skipped_unless_the_site_has_one(tmp_path, text, status):
    (site := tmp_path / "site.yaml").write_text(text)
    (condition,) = values(BRIDGE, "ExecCondition", site)
    assert subprocess.run(condition.split()).returncode == status
