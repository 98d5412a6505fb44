"""Run the real service on a fast clock against a simulated site, all on loopback."""

import argparse
import logging
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import yaml

from edgecast.cli.demo_screen import screen
from edgecast.gateway.background import running
from edgecast.gateway.config import load_config
from edgecast.series import HOUR, Floats
from edgecast.simulation import buildings
from edgecast.simulation.broker import embedded_broker, free_port
from edgecast.simulation.client import Client
from edgecast.simulation.controller import Controller
from edgecast.simulation.fabric import Building
from edgecast.simulation.meter import SimulatedEastron, SimulatedMultical
from edgecast.simulation.site import SimulatedSite
from edgecast.simulation.weather import SimulatedWeather

_N_HOURS = 8 * 24  # the forecast warms up for seven days
_GRID_FEE = 0.12  # per kWh, with the taxes
_LONGEST_SECONDS = 40  # a slow machine simulates fewer days


@dataclass(frozen=True)
class _Scene:
    start: datetime
    building: Callable[[SimulatedWeather], Floats]
    server: Callable[[], SimulatedMultical | SimulatedEastron]
    meter: dict[str, Any]
    tank: dict[str, Any]  # as it truly is
    sheet: dict[str, Any]  # the keys that the site file has a little wrong
    subject: str


_SCENES = {
    "house": _Scene(
        datetime(2026, 1, 26, tzinfo=UTC),
        buildings.house,
        SimulatedMultical,
        {"id": "heat", "device": "kamstrup-multical", "profile": "heat"},
        {
            "id": "buffer",
            "kind": "hot-water",
            "meter_side": "machine",
            "room_band_kelvin": 1,
            "volume_litres": 1000,
            "max_temperature": 55,
            "standing_loss_watts": 120,
            "supply_temperature": {-10: 42, 15: 28},
            "max_output_kw": {-7: 9, 7: 12},
            "min_output_kw": 2.5,
            "cop_by_flow": {35: {-7: 2.9, 2: 3.7, 7: 4.6}, 55: {-7: 2.0, 2: 2.5, 7: 3.0}},
        },
        {"volume_litres": 1200, "supply_temperature": {-10: 45, 15: 30}},
        "The house with floor heating, its meter and tank",
    ),
    "supermarket": _Scene(
        datetime(2026, 6, 22, tzinfo=UTC),
        buildings.supermarket,
        SimulatedEastron,
        {"id": "rack", "device": "eastron-sdm630", "profile": "refrigeration"},
        {
            "id": "ice",
            "kind": "ice",
            "meter_side": "machine",
            "ice_kg": 2700,
            "loss_per_hour": 0.002,
            "chillers": 2,
            "max_output_kw": {15: 100, 35: 85},
            "cop": {8: 4.2, 30: 2.2},
        },
        {"loss_per_hour": 0.001},
        "The supermarket, its meter and tank",
    ),
    "cylinder": _Scene(
        datetime(2026, 3, 2, tzinfo=UTC),
        buildings.taps,
        SimulatedEastron,
        {"id": "element", "device": "eastron-sdm630", "profile": "electricity"},
        {
            "id": "cylinder",
            "kind": "tap-water",
            "control": "relay",
            "meter_side": "machine",
            "volume_litres": 200,
            "normal_temperature": 60,
            "standing_loss_watts": 65,
            "sensor_heights": [0.8, 0.3],
            "max_output_kw": 2.4,
            "cop": 1,
        },
        {"standing_loss_watts": 55},
        "The home, its tap-water cylinder and metering relay",
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("site", nargs="?", choices=_SCENES, default="house")
    parser.add_argument("--serve", action="store_true", help="then stay up to show the status page")


def run(arguments: argparse.Namespace) -> None:
    logging.getLogger("edgecast").setLevel(logging.ERROR)
    deadline, scene = time.monotonic() + _LONGEST_SECONDS, _SCENES[arguments.site]
    weather = SimulatedWeather.make(int(scene.start.timestamp()) // HOUR + 1, _N_HOURS + 72)
    with ExitStack() as stack:
        stack.enter_context(embedded_broker(port := free_port()))
        stack.enter_context(meter := scene.server())
        client = stack.enter_context(Client(port, "edgecast/demo"))
        site = SimulatedSite(weather, scene.building(weather), meter, client)
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "site.yaml")
        web = {"web": arguments.serve and {"port": 0}}
        path.write_text(yaml.safe_dump(_site_file(scene, port, meter.port) | web))
        config = load_config(path)
        service = stack.enter_context(running(config, site.clock))
        client.wait_for("status")
        tank = config.tanks[0]
        truth = replace(tank, **{key: scene.tank[key] for key in scene.sheet})
        controller = Controller(site, truth, scene.meter["profile"], Building("heavy"))
        demand = config.series_of(tank).id

        print(f"{scene.subject}, the weather and the prices are simulated.")
        print(f"The service is real, on a fast clock: Modbus port {meter.port}, MQTT {port}.\n")
        shown: list[str] = []
        while site.n_hours_passed < _N_HOURS and time.monotonic() < deadline:
            site.pass_hour(f"forecast/{demand}", controller.run_quarter)
            if sys.stdout.isatty():
                shown = _draw(screen(site, demand, controller), over=shown)
        controller.report()
        _draw(screen(site, demand, controller), over=shown)
        if arguments.serve:
            _stay_up(f"\nThe status page is at {service.page.url} until you press Ctrl-C.")


def _stay_up(message: str) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        print(message, flush=True)
        while True:
            time.sleep(HOUR)


def _site_file(scene: _Scene, broker_port: int, meter_port: int) -> dict[str, Any]:
    modbus = {"host": "127.0.0.1", "port": meter_port}
    return {
        "site": {"id": "demo", "timezone": buildings.TIMEZONE, "country": buildings.COUNTRY},
        "state_dir": ".",
        "prices": {"currency": "EUR"},
        "mqtt": {"host": "127.0.0.1", "port": broker_port},
        "meters": [scene.meter | {"poll_seconds": 900, "modbus": modbus}],
        "tanks": [scene.tank | scene.sheet | {"grid_tariff": [{"price": _GRID_FEE}]}],
    }


def _draw(lines: list[str], over: list[str]) -> list[str]:
    erase = f"\x1b[{len(over)}F\x1b[J" if over else ""
    print(erase + "\n".join(lines), flush=True)
    return lines
