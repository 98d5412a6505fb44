"""Run the real service on a fast clock against a simulated house, all on loopback."""

import argparse
import logging
import sys
import tempfile
import time
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from edgecast.cli.chart import forecast_chart
from edgecast.gateway.background import running
from edgecast.gateway.config import load_config
from edgecast.series import HOUR
from edgecast.simulation import buildings
from edgecast.simulation.broker import embedded_broker, free_port
from edgecast.simulation.client import Client
from edgecast.simulation.meter import SimulatedMultical
from edgecast.simulation.site import SimulatedSite
from edgecast.simulation.weather import SimulatedWeather

_START = datetime(2026, 1, 26, tzinfo=UTC)
_N_HOURS = 21 * 24
_LONGEST_SECONDS = 40  # a slow machine simulates fewer days
_FORECAST_TOPIC = "forecast/heat"
_SITE_FILE = """
site: {{id: demo, timezone: {timezone}, country: {country}}}
state_dir: .
mqtt: {{host: 127.0.0.1, port: {broker}}}
meters:
  - id: heat
    device: kamstrup-multical
    poll_seconds: 600
    modbus: {{host: 127.0.0.1, port: {meter}}}
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(arguments: argparse.Namespace) -> None:
    logging.getLogger("edgecast").setLevel(logging.WARNING)
    deadline = time.monotonic() + _LONGEST_SECONDS
    weather = SimulatedWeather.make(int(_START.timestamp()) // HOUR + 1, _N_HOURS + 72)
    with ExitStack() as stack:
        stack.enter_context(embedded_broker(port := free_port()))
        meter = stack.enter_context(SimulatedMultical())
        client = stack.enter_context(Client(port, "edgecast/demo"))
        site = SimulatedSite(weather, buildings.house(weather), meter, client)
        path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "site.yaml")
        place = {"timezone": buildings.TIMEZONE, "country": buildings.COUNTRY}
        path.write_text(_SITE_FILE.format(broker=port, meter=meter.port, **place))
        stack.enter_context(running(load_config(path), site.clock))
        client.wait_for("status")

        print(
            "The house, its heat meter and the weather are simulated; the service is the real one."
        )
        print(f"Modbus on 127.0.0.1:{meter.port}, MQTT on 127.0.0.1:{port}, on a fast clock.\n")
        screen: list[str] = []
        while site.n_hours_passed < _N_HOURS and time.monotonic() < deadline:
            site.pass_hour(_FORECAST_TOPIC)
            if sys.stdout.isatty():
                screen = _draw(_screen(site), over=screen)
        _draw(_screen(site), over=screen)


def _screen(site: SimulatedSite) -> list[str]:
    """Made only of what a subscriber has received."""
    forecast, zone = site.client.wait_for(_FORECAST_TOPIC), ZoneInfo(buildings.TIMEZONE)
    measured = [hour["load_kw"] for hour in site.client.received["load/heat"][-24:]]
    issued = datetime.fromisoformat(forecast["issued"]).astimezone(zone)
    flags = f"  [{', '.join(forecast['flags'])}]" if forecast["flags"] else ""
    return [
        f"edgecast/demo/{_FORECAST_TOPIC}, {issued:%a %d %b %H:%M}{flags}",
        *forecast_chart(measured, forecast["hours"], zone),
        "",
        _accuracy(site.n_hours_passed, site.client.wait_for("health")["meters"]["heat"]),
    ]


def _accuracy(n_hours: int, health: Any) -> str:
    learned = f"After {n_hours // 24} days"
    if health["rmse_24h_kw"] is None:
        return f"{learned}: no day-ahead forecast has come due yet."
    return (
        f"{learned}: day-ahead RMSE {health['rmse_24h_kw']:.2f} kW over the last week, "
        f"{health['cover90_24h']:.0%} in the band."
    )


def _draw(lines: list[str], over: list[str]) -> list[str]:
    erase = f"\x1b[{len(over)}F\x1b[J" if over else ""
    print(erase + "\n".join(lines), flush=True)
    return lines
