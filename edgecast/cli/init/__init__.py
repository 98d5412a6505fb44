"""Write a commented site file. On a terminal, unless an option names the meter, it asks."""

import argparse
import logging
import os
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import get_args

from edgecast.cli import link_options, site_options
from edgecast.cli.init import defaults, mqtt_meter, tank
from edgecast.cli.init.interview import interview
from edgecast.cli.init.questions import Values
from edgecast.cli.output import new_file
from edgecast.errors import InputError
from edgecast.forecast.settings import PROFILES
from edgecast.gateway.config import Config, load_config
from edgecast.gateway.config.bridge import Provider
from edgecast.gateway.site_template import site_file
from edgecast.meters.link import BatteryLinkSettings

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")
    site = parser.add_argument_group("the site")
    site.add_argument("--site", metavar="ID", help="part of every topic (default: the host name)")
    site.add_argument("--timezone", metavar="ZONE", help="default: this machine's")
    site.add_argument("--country", metavar="CC", help="for public holidays, such as DK or DE-BY")
    site.add_argument("--latitude", type=float, metavar="DEGREES", help="north")
    site.add_argument("--longitude", type=float, metavar="DEGREES", help="east")
    site.add_argument("--profile", choices=PROFILES, help="the load (default: by the device)")
    site.add_argument("--state-dir", type=Path, metavar="PATH", help="default: /var/lib/edgecast")
    link_options.add_arguments(parser)
    parser.add_argument(
        "--mains-powered",
        action="store_true",
        default=None,
        help="M-Bus and KMP: the meter has no battery to spare",
    )
    mqtt_meter.add_arguments(parser)
    broker = parser.add_argument_group("the broker")
    broker.add_argument("--mqtt-host", metavar="HOST", help=f"default: {defaults.BROKER}")
    broker.add_argument("--mqtt-port", type=int, metavar="PORT", help="default: 1883")
    broker.add_argument("--mqtt-username", metavar="NAME")
    broker.add_argument("--mqtt-password-file", type=Path, metavar="PATH")
    weather = parser.add_argument_group("the weather bridge, which needs the site's position")
    weather.add_argument("--weather", choices=get_args(Provider), help="default: no bridge")
    weather.add_argument("--weather-contact", metavar="EMAIL", help="MET Norway requires it")
    weather.add_argument(
        "--weather-api-key-file", type=Path, metavar="PATH", help="for commercial use of Open-Meteo"
    )
    weather.add_argument("--weather-url", metavar="URL", help="of a server of your own")
    tank.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    path, values = arguments.config, dict(vars(arguments))
    if os.path.lexists(path) and not arguments.force:
        raise InputError(f"{path} exists; edit it, or replace it with --force")
    if not os.access(folder := next(p for p in path.absolute().parents if p.exists()), os.W_OK):
        raise InputError(f"cannot write in {folder}; use sudo, or name another file with --config")
    if arguments.host is None and arguments.serial is None and arguments.topic is None:
        if not sys.stdin.isatty():
            found = ", ".join(defaults.adapters()) or "none"
            raise InputError(
                f"give the meter's --host, --serial or --topic; adapters found: {found}"
            )
        interview(values)
    text = site_file(_completed(values))
    config = _validated(text)
    path.parent.mkdir(parents=True, exist_ok=True)
    with new_file(path) as file:
        file.write(text)
    _warn_of_missing_secrets(config)
    for warning in (warning for one in config.tanks for warning in one.warnings()):
        log.warning("%s.", warning)
    option = "" if path == site_options.DEFAULT_PATH else f" --config {path}"
    print(f"Wrote {path} for the site '{config.site.id}', in {config.site.timezone}.")
    if source := config.meters[0].mqtt:
        print(f"Next, let {source.topic} through the broker's access list.")
        print(f"Once the service runs, this shows the meter's reading: edgecast status{option}")
    else:
        print(f"Next, compare the meter with its display: edgecast probe{option}")
    for one in config.tanks:
        if one.is_cylinder:
            print("The cylinder needs prices and a controller: see docs/cylinder.md.")
        elif one.has_store:
            print("The tank needs prices and its temperatures or content: see docs/planning.md.")
        else:
            print("The machine has no tank, so it stores in its rooms alone.")
        if one.has_rooms:
            topic = config.room_topic(one)
            print(f"The rooms need prices, a controller and their temperature on {topic}:")
            print("see docs/rooms.md.")


def _completed(given: Values) -> Values:
    values = {name: value for name, value in given.items() if value is not None}
    if "weather" not in values and any(name.startswith("weather_") for name in values):
        raise InputError("the --weather-... options need --weather")
    if "weather" in values and "latitude" not in values:
        raise InputError("--weather needs --latitude and --longitude")
    if not values.setdefault("timezone", defaults.machine_zone()):
        raise InputError("cannot tell this machine's time zone; give --timezone")
    mqtt_meter.check_options(values)
    usual = mqtt_meter.meter_keys(values) if "topic" in values else _link_keys(values)
    values = usual | {"site": defaults.host_name(), "mqtt_host": defaults.BROKER} | values
    values["meter"] = values["profile"]
    # In the file, a relative path would start at the file's folder.
    paths = {name: value.absolute() for name, value in values.items() if isinstance(value, Path)}
    return values | paths | tank.tank_keys(values)


def _link_keys(values: Values) -> Values:
    """The defaults of a meter that is polled."""
    link = link_options.possible_links(values)[0]
    usual: Values = {"link": link.KEY}
    if isinstance(link, BatteryLinkSettings):
        link = replace(link, mains_powered=values.setdefault("mains_powered", False))
    else:
        device = values.setdefault("device", link_options.DEFAULT_DEVICE)
        if device.lower().endswith((".yaml", ".yml")):
            values["device"] = Path(device)
        usual |= link_options.as_values(link) | ({"port": link.port} if link.host else {})
    usual["usual_poll_seconds"] = round(link.usual_poll_seconds)
    return usual | {"profile": defaults.usual_profile(values.get("device"))}


def _validated(text: str) -> Config:
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "site.yaml")
        draft.write_text(text, encoding="utf-8")
        try:
            return load_config(draft)
        except InputError as error:
            problem = re.sub(rf"^{re.escape(str(draft))}(, line \d+)?: ", "", str(error))
            raise InputError(f"nothing was written: {problem}") from None


def _warn_of_missing_secrets(config: Config) -> None:
    try:
        config.mqtt.read_password()
        if config.weather_bridge:
            config.weather_bridge.read_key()
    except InputError as error:
        log.warning("to do before the start: %s", error)
