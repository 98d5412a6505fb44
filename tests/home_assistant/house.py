"""Home Assistant and the heat pump that it switches, as the tests see them."""

import json
import re
import shutil
import subprocess
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import yaml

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

    def __enter__(self):
        log, token = self.enter_context((self.folder / "log").open("w")), self.folder / "token"
        started = self.enter_context(subprocess.Popen(self._command, stderr=log))
        self.callback(started.kill)
        until(lambda: started.poll() is not None or (token.exists() and token.read_text()), 120)
        assert started.poll() is None, (self.folder / "log").read_text()
        self._token = token.read_text()
        return self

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

    def use(self, **blueprints):
        """Replace the automations with one for each of these blueprints and its inputs."""
        automations = [
            {"alias": name, "use_blueprint": {"path": f"edgecast/{name}.yaml", "input": inputs}}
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
        return [line for line in news if re.match(pattern, line)]


class HeatPump(Client):
    """Two relays, which may be stuck or fail to report, and the temperatures that it was set to."""

    def __init__(self, port):
        super().__init__(port, "plant")
        self.closed, self.stuck, self.history, self.reports = set(), set(), [], True
        for relay in "block", "boost":
            self.paho.message_callback_add(f"plant/{relay}/set", self._switch)

    def _switch(self, _client, _data, message):
        if (relay := message.topic.split("/")[1]) in self.stuck:
            return
        closed = self.closed | {relay} if message.payload == b"ON" else self.closed - {relay}
        if closed != self.closed:
            self.history.append(closed)
            self.closed = closed
        if self.reports:
            self.paho.publish(f"plant/{relay}", message.payload, retain=True)

    def wait_for_closed(self, *relays, seconds=20):
        eventually(lambda: self.closed == set(relays), seconds)


@contextmanager
def gateway(folder, broker, site, tank):
    """`edgecast run` on the real clock, beside a meter that reads 4 kW."""
    with SimulatedMultical() as meter, Client(broker.port, f"edgecast/{site}") as client:
        meter.set(1000, 4.0)
        keys = {"site": {"id": site, **PLACE}, "tanks": [TANK | {"id": tank}]}
        path = write_site(folder, broker.port, meter.port, prices={"currency": "EUR"}, **keys)
        with process(path) as service:
            client.wait_for("status", lambda status: status == "online")
            client.wait_for("forecast/heat")
            yield service, client
