"""The real service between a real Modbus server and a real broker, on a fast clock."""

import csv
import io
import json
from contextlib import ExitStack
from importlib import resources

import jsonschema
import yaml

from edgecast.gateway.background import running
from edgecast.gateway.config import load_config
from edgecast.series import HOUR
from edgecast.simulation import buildings
from edgecast.simulation.client import Client
from edgecast.simulation.meter import SimulatedMultical
from edgecast.simulation.site import SimulatedSite
from edgecast.simulation.weather import SimulatedWeather
from tests.brokers import eventually
from tests.sites import FIRST_HOUR, PLACE

FORECAST = "forecast/heat"


def write_site(folder, broker_port=1883, meter_port=502, meter=(), **keys):
    modbus = {"host": "127.0.0.1", "port": meter_port}
    heat = {"id": "heat", "device": "kamstrup-multical", "poll_seconds": 900, "modbus": modbus}
    site = {
        "site": {"id": "test", **PLACE},
        "state_dir": "state",
        "mqtt": {"host": "127.0.0.1", "port": broker_port},
        "web": False,
        "meters": [heat | dict(meter)],
    }
    (folder / "site.yaml").write_text(yaml.safe_dump(site | keys))
    return folder / "site.yaml"


def check_schema(kind, payload):
    schema = (
        resources.files("edgecast.gateway.outputs").joinpath("schemas", f"{kind}.json").read_text()
    )
    jsonschema.validate(payload, json.loads(schema))


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


class Rig(ExitStack):
    def __init__(
        self,
        folder,
        broker,
        n_hours=400,
        first_hour=FIRST_HOUR,
        weather=None,
        load_kw=None,
        meter=None,
    ):
        super().__init__()
        self.folder, self.broker = folder, broker
        self.meter = self.enter_context(meter or SimulatedMultical())
        self.client = self.enter_context(Client(broker.port, "edgecast/test"))
        weather = weather or SimulatedWeather.make(first_hour, n_hours + 72)
        load_kw = buildings.house(weather) if load_kw is None else load_kw
        self.site = SimulatedSite(weather, load_kw, self.meter, self.client)
        self.clock = self.site.clock
        self._service = self.enter_context(ExitStack())
        self.configure()

    def configure(self, **keys):
        self.path = write_site(self.folder, self.broker.port, self.meter.port, **keys)

    def start(self, *, online=True, settled=True):
        self.client.received["status"].clear()
        self.service = self._service.enter_context(running(load_config(self.path), self.clock))
        if online:
            self.client.wait_for("status", lambda status: status == "online")
        if settled:
            self.clock.run_until(self.clock.monotonic())

    def stop(self, *, online=True):
        self._service.close()
        if online:
            self.client.wait_for("status", lambda status: status == "offline")

    def pass_hours(self, n_hours):
        for _ in range(n_hours):
            self.site.pass_hour(FORECAST)

    def run_for(self, hours):
        self.clock.run_until(self.clock.monotonic() + hours * HOUR)

    def settle(self):
        """Wait until the service has taken every message published so far.

        The broker keeps their order, so a last one, which is taken aside, shows that it has.
        """
        handlers, topic = self.service._handlers, "edgecast/test/weather"
        seen, take = [], handlers[topic]
        handlers[topic] = [
            lambda m, now: seen.append(1) if m.payload == b"marker" else take[0](m, now)
        ]
        self.client.publish("weather", b"marker")
        eventually(lambda: seen)
        handlers[topic] = take
        self.clock.run_until(self.clock.monotonic())

    def alarms(self, *names):
        """Wait until just these alarms are raised."""
        health = self.client.wait_for(
            "health", lambda h: {a["name"] for a in h["alarms"]} == set(names)
        )
        return health["alarms"]
