"""Home Assistant and the heat pump that it switches, as the tests see them."""

import json
import re
import shutil
import subprocess
import time
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import yaml

from edgecast.series import HOUR
from edgecast.simulation.broker import free_port
from edgecast.simulation.client import Client
from edgecast.simulation.meter import SimulatedMultical
from tests.brokers import eventually
from tests.gateway.rig import write_site
from tests.gateway.test_process import process
from tests.sites import PLACE

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
TANK = {"kind": "hot-water", "volume_litres": 1000, "min_temperature": 35, "max_temperature": 55}
TANK |= {"max_output_kw": 12, "cop": 3}
CYLINDER = {"kind": "tap-water", "control": "relay", "volume_litres": 200, "max_output_kw": 2.4}
CYLINDER |= {"cop": 1, "normal_temperature": 55, "sensor_heights": [0.8, 0.3]}
CYLINDER |= {"standing_loss_watts": 60}


def until(condition, seconds=20):
    """`eventually`, at a pace that leaves Home Assistant time for its work."""
    return eventually(lambda: condition() or time.sleep(0.05), seconds)


class HomeAssistant(ExitStack):
    def __init__(self, python, folder, broker_port):
        super().__init__()
        self.folder, self.port, self._n_lines_read = folder, free_port(), 0
        shutil.copytree(HERE / "config", folder)
        shutil.copytree(
            ROOT / "home_assistant/blueprints", folder / "blueprints/automation/edgecast"
        )
        (folder / "port.yaml").write_text(str(self.port))
        (folder / "automations.yaml").write_text("[]")
        (folder / "rest_command.yaml").write_text("{}")
        mqtt = {"entry_id": "1", "version": 1, "domain": "mqtt", "title": "", "source": "user"}
        mqtt["data"] = {"broker": "127.0.0.1", "port": broker_port}
        entries = {"version": 1, "key": "core.config_entries", "data": {"entries": [mqtt]}}
        (folder / ".storage").mkdir()
        (folder / ".storage" / entries["key"]).write_text(json.dumps(entries))
        self._command = [python, "-P", HERE / "launcher.py", folder]
        self.ahead = 0

    def __enter__(self):
        self.start()
        return self

    def start(self):
        log, token = self.enter_context((self.folder / "log").open("a")), self.folder / "token"
        token.unlink(missing_ok=True)
        self.process = started = self.enter_context(subprocess.Popen(self._command, stderr=log))
        self.callback(started.kill)
        until(lambda: started.poll() is not None or (token.exists() and token.read_text()), 120)
        assert started.poll() is None, (self.folder / "log").read_text()
        self._token, self.ahead = token.read_text(), 0

    def ask(self, path, body=None):
        request = Request(
            f"http://127.0.0.1:{self.port}/api/{path}",
            None if body is None else json.dumps(body).encode(),
            {"Authorization": f"Bearer {self._token}"},
        )
        with build_opener(ProxyHandler({})).open(request, timeout=60) as reply:
            return reply.read().decode()

    def call(self, action, **data):
        self.ask("services/" + action.replace(".", "/"), data)

    def render(self, template):
        return self.ask("template", {"template": template})

    def state(self, entity):
        return self.render(f"{{{{ states({entity!r}) }}}}")

    def wait_for(self, entity, state):
        until(lambda: self.state(entity) == state)

    def set_sensor(self, entity, state, unit="°C"):
        self.ask(f"states/{entity}", {"state": state, "attributes": {"unit_of_measurement": unit}})

    def device(self, name):
        return self.render(f"{{{{ device_id({name!r}) }}}}")

    def move_clock(self, seconds):
        self.ahead += seconds
        self.call("test.move_clock", seconds=seconds)

    def notifications(self):
        shown = "{{ (state_attr('sensor.notification', 'shown') or {}) | tojson }}"
        return json.loads(self.render(shown))

    def use(self, suffix="", **blueprints):
        """Replace the automations with one for each of these blueprints and its inputs.

        Each has its blueprint's name. A suffix that is new makes them ones that have never run.
        """
        automations = [
            {"alias": name + suffix}
            | {"use_blueprint": {"path": f"edgecast/{name}.yaml", "input": inputs}}
            for name, inputs in blueprints.items()
        ]
        (self.folder / "automations.yaml").write_text(yaml.safe_dump(automations))
        self.call("automation.reload")

    def run(self, name):
        self.call("automation.trigger", entity_id=f"automation.{name}", skip_condition=False)

    def complaints(self):
        """The errors, and the warnings about edgecast's parts, since the last call."""
        lines = (self.folder / "log").read_text().splitlines()
        news, self._n_lines_read = lines[self._n_lines_read :], len(lines)
        pattern = r"ERROR|WARNING:homeassistant\.\w+\.(automation|mqtt|sensor|template|script)"
        # A move of the clock can run out the wait for an answer that is on its way.
        return [line for line in news if re.match(pattern, line) and "No ACK" not in line]


class HeatPump(Client):
    """Relays and settings, which may be stuck or fail to report. It keeps all that it was sent."""

    RELAYS = ("block", "boost", "run")
    SETTINGS = ("number", "water_heater", "climate", "room", "offset", "offset_f", "living")

    def __init__(self, port, home):
        super().__init__(port, "plant")
        self.closed, self.stuck, self.history, self.reports = set(), set(), [], True
        self.sent, self.keeps, self._home = defaultdict(list), float, home
        for relay in self.RELAYS:
            self.paho.message_callback_add(f"plant/{relay}/set", self._switch)
        for setting in self.SETTINGS:
            self.paho.message_callback_add(f"plant/{setting}/set", self._set)

    def reset(self):
        """All relays have been open for an hour. The temperatures are 40 °C, and the rooms' 21."""
        self.publish("link", b"online", retain=True)
        self.settle()
        self._home.move_clock(-HOUR)
        for relay in self.RELAYS:
            self.publish(relay, b"ON")
            self.publish(relay, b"OFF", retain=True)
        for setting, value in zip(self.SETTINGS, (40, 40, 40, 21, 0, 0, 21), strict=True):
            self.publish(setting, value, retain=True)
        self.settle()
        self._home.move_clock(HOUR)

    def settle(self):
        """Let a report reach Home Assistant, its answer come here, and all that once more."""
        for _ in range(2):
            self.publish("echo", mark := str(time.monotonic_ns()).encode(), retain=True)
            self._home.wait_for("sensor.echo", mark.decode())
            self._home.call("mqtt.publish", topic="plant/echoed", payload=mark.decode())
            self.wait_for("echoed", lambda value, mark=mark: value == int(mark))

    def _switch(self, _client, _data, message):
        self.sent[relay := message.topic.split("/")[1]].append(message.payload.decode())
        if relay in self.stuck:
            return
        closed = self.closed | {relay} if message.payload == b"ON" else self.closed - {relay}
        if closed != self.closed:
            self.history.append(closed)
            self.closed = closed
        if self.reports:
            self.paho.publish(f"plant/{relay}", message.payload, retain=True)

    def _set(self, _client, _data, message):
        self.sent[setting := message.topic.split("/")[1]].append(value := float(message.payload))
        if self.reports and setting not in self.stuck:
            self.paho.publish(f"plant/{setting}", self.keeps(value), retain=True)

    def wait_for_closed(self, *relays, seconds=20):
        eventually(lambda: self.closed == set(relays), seconds)


@contextmanager
def gateway(folder, broker, site, tank, tank_keys=TANK):
    """`edgecast run` on the real clock, beside a meter that reads 4 kW."""
    with SimulatedMultical() as meter, Client(broker.port, f"edgecast/{site}") as client:
        meter.set(1000, 4.0)
        keys = {"site": {"id": site, **PLACE}, "tanks": [tank_keys | {"id": tank}]}
        path = write_site(folder, broker.port, meter.port, prices={"currency": "EUR"}, **keys)
        with process(path) as service:
            client.wait_for("status", lambda status: status == "online")
            client.wait_for("forecast/heat")
            yield service, client
