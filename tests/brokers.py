"""A broker on loopback: mosquitto where it is installed, or else the embedded one."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack

import pytest

from edgecast.simulation.broker import embedded_broker, free_port

MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="mosquitto is not installed")


def eventually(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.005)
    return result


class Broker:
    """`port` is open to anyone. `guarded` are mosquitto's settings for `guarded_port`."""

    def __init__(self, folder, guarded=""):
        self.port, self.guarded_port = free_port(), free_port()
        self._stack = ExitStack()
        self._settings = folder / "mosquitto.conf"
        self._settings.write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\nset_tcp_nodelay true\n"
            + (f"listener {self.guarded_port} 127.0.0.1\n{guarded}\n" if guarded else "")
            + f"listener {self.port} 127.0.0.1\nallow_anonymous true\n"
        )

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        if not MOSQUITTO:
            self._stack.enter_context(embedded_broker(self.port))
            return
        process = subprocess.Popen([MOSQUITTO, "-c", self._settings], stderr=subprocess.DEVNULL)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        eventually(self._is_listening)

    def stop(self):
        self._stack.close()

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0
