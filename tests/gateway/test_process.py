"""`edgecast run` as systemd meets it, on the real clock."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

from edgecast.simulation.broker import free_port
from edgecast.simulation.client import Client
from edgecast.simulation.meter import SimulatedMultical
from tests.gateway.rig import FORECAST, write_site


@contextmanager
def process(path, **environment):
    command = [sys.executable, "-m", "edgecast", "run", "--config", path]
    with subprocess.Popen(
        command, env=os.environ | environment, stderr=subprocess.PIPE, text=True
    ) as started:
        try:
            yield started
        finally:
            started.kill()


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 0), (signal.SIGKILL, -9)])
def test_the_status_is_offline_however_it_ends(tmp_path, broker, number, status):
    with SimulatedMultical() as meter, Client(broker.port, "edgecast/test") as client:
        meter.set(1000, 12.5)
        with process(write_site(tmp_path, broker.port, meter.port)) as service:
            assert client.wait_for(FORECAST)["hours"][41]["load_kw"] == 12.5
            assert client.wait_for("status") == "online"
            service.send_signal(number)
            assert service.wait(20) == status
            assert "Traceback" not in service.stderr.read()
        client.wait_for("status", lambda status: status == "offline")


@pytest.mark.parametrize("is_abstract", [False, True])
def test_it_tells_systemd_how_it_is_with_no_broker_and_no_meter(tmp_path, is_abstract):
    name = f"@edgecast-test-{os.getpid()}" if is_abstract else str(tmp_path / "n")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(name.replace("@", "\0"))
        systemd.settimeout(20)
        path = write_site(tmp_path, free_port(), free_port())
        with process(path, NOTIFY_SOCKET=name, WATCHDOG_USEC="200000") as service:
            assert [systemd.recv(99) for _ in range(4)] == [b"READY=1"] + [b"WATCHDOG=1"] * 3
            service.terminate()
            assert b"STOPPING=1" in (systemd.recv(99) for _ in range(100))
            assert service.wait(20) == 0
