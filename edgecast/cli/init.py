"""Write a commented site file. On a terminal, without --host or --serial, it asks for the rest."""

import argparse
import logging
import os
import re
import socket
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

from edgecast.calendar import check_country, find_zone
from edgecast.checks import Identifier, between
from edgecast.cli import site_options
from edgecast.cli.output import new_file
from edgecast.cli.site_options import DEFAULT_DEVICE
from edgecast.errors import InputError, suggest
from edgecast.forecast.settings import PROFILES
from edgecast.gateway.config import Config, load_config
from edgecast.gateway.config.bridge import Provider, check_contact
from edgecast.gateway.site_template import site_file
from edgecast.meters.modbus.profile import load_profile, shipped_devices
from edgecast.network import check_host

ADAPTERS = Path("/dev/serial/by-id")
LOCALTIME = Path("/etc/localtime")
_BROKER = "127.0.0.1"
_PROVIDERS = get_args(Provider)

Values = dict[str, Any]  # named like the options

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
    site_options.add_link_arguments(parser)
    broker = parser.add_argument_group("the broker")
    broker.add_argument("--mqtt-host", metavar="HOST", help=f"default: {_BROKER}")
    broker.add_argument("--mqtt-port", type=int, metavar="PORT", help="default: 1883")
    broker.add_argument("--mqtt-username", metavar="NAME")
    broker.add_argument("--mqtt-password-file", type=Path, metavar="PATH")
    weather = parser.add_argument_group("the weather bridge, which needs the site's position")
    weather.add_argument("--weather", choices=_PROVIDERS, help="default: no bridge")
    weather.add_argument("--weather-contact", metavar="EMAIL", help="MET Norway requires it")
    weather.add_argument(
        "--weather-api-key-file", type=Path, metavar="PATH", help="for commercial use of Open-Meteo"
    )
    weather.add_argument("--weather-url", metavar="URL", help="of a server of your own")


def run(arguments: argparse.Namespace) -> None:
    path, values = arguments.config, dict(vars(arguments))
    if os.path.lexists(path) and not arguments.force:
        raise InputError(f"{path} exists; edit it, or replace it with --force")
    if not os.access(folder := next(p for p in path.absolute().parents if p.exists()), os.W_OK):
        raise InputError(f"cannot write in {folder}; use sudo, or name another file with --config")
    if arguments.host is None and arguments.serial is None:
        if not sys.stdin.isatty():
            found = ", ".join(_adapters()) or "none"
            raise InputError(f"give the meter's --host or --serial; adapters found: {found}")
        _interview(values)
    text = site_file(_completed(values))
    config = _validated(text)
    path.parent.mkdir(parents=True, exist_ok=True)
    with new_file(path) as file:
        file.write(text)
    _warn_of_missing_secrets(config)
    option = "" if path == site_options.DEFAULT_PATH else f" --config {path}"
    print(f"Wrote {path} for the site '{config.site.id}', in {config.site.timezone}.")
    print(f"Next, compare the meter with its display: edgecast probe{option}")


def _completed(given: Values) -> Values:
    values = {name: value for name, value in given.items() if value is not None}
    if "weather" not in values and any(name.startswith("weather_") for name in values):
        raise InputError("the --weather-... options need --weather")
    if "weather" in values and "latitude" not in values:
        raise InputError("--weather needs --latitude and --longitude")
    if not values.setdefault("timezone", _machine_zone()):
        raise InputError("cannot tell this machine's time zone; give --timezone")
    device = values.setdefault("device", DEFAULT_DEVICE)
    if device.lower().endswith((".yaml", ".yml")):
        values["device"] = Path(device)
    profile = values.setdefault("profile", _usual_profile(device))
    defaults = {"site": _host_name(), "meter": profile, "mqtt_host": _BROKER, "unit": 1}
    defaults |= {"baudrate": 19200, "parity": "even"} if "serial" in values else {"port": 502}
    # In the file, a relative path would start at the file's folder.
    paths = {name: value.absolute() for name, value in values.items() if isinstance(value, Path)}
    return defaults | values | paths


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


def _interview(values: Values) -> None:
    def ask(name: str, question: str, default: str | None, check: Callable[[str], object]) -> Any:
        if values[name] is None:
            values[name] = _ask(question, default, check)
        return values[name]

    print("Press Enter to take the answer in brackets.")
    ask("site", "A short name for the site", _host_name(), get_args(Identifier)[1])
    ask("timezone", "Time zone", _machine_zone(), find_zone)
    ask("country", "Country, for public holidays, such as DK", "none", check_country)

    print(f"Devices: {', '.join(shipped_devices())}")
    device = ask("device", "Meter", DEFAULT_DEVICE, lambda name: load_profile(name, Path()))
    ask("profile", f"Load ({', '.join(PROFILES)})", _usual_profile(device), _among(*PROFILES))
    for adapter in (adapters := _adapters()):
        print(f"Found {adapter}")
    offered = adapters[0] if len(adapters) == 1 else None
    link = str(_ask("Serial port, or the meter's IP address", offered, _check_link))
    if link.startswith("/"):
        values["serial"] = Path(link)
        ask("baudrate", "Speed", "19200", _number(300, 1_000_000, int))
        ask("parity", "Parity (none, even, odd)", "even", _among("none", "even", "odd"))
        if device == DEFAULT_DEVICE and values["unit"] is None:
            print("A Multical's address is usually the last digits of its customer number.")
        ask("unit", "Modbus address", "1", _number(1, 247, int))
    else:
        values["host"] = link
        ask("port", "TCP port", "502", _number(1, 65535, int))
        ask("unit", "Modbus unit", "1", _number(0, 255, int))

    if values["mqtt_username"] is None:
        ask("mqtt_host", "MQTT broker", _BROKER, check_host)
        if ask("mqtt_username", "Its user name", "none", str):
            ask("mqtt_password_file", "File with its password", "none", Path)

    print("Open-Meteo is free for non-commercial use only. MET Norway needs a contact.")
    provider = ask("weather", f"Weather ({', '.join(_PROVIDERS)})", "none", _among(*_PROVIDERS))
    if provider == "met-norway":
        ask("weather_contact", "Your email or web address", None, check_contact)
    elif provider:
        ask("weather_api_key_file", "File with a key, for commercial use", "none", Path)
    north = ask("latitude", "Degrees north", None if provider else "none", _number(-90, 90, float))
    if north is not None:
        ask("longitude", "Degrees east", None, _number(-180, 180, float))


def _ask(question: str, default: str | None, check: Callable[[str], object]) -> object:
    """The answer, or the number or path that `check` makes of it. It asks until one passes."""
    while True:
        try:
            answer = input(f"{question} [{default}]: " if default else f"{question}: ")
            answer = answer.strip() or default or ""
            if answer == default == "none":
                return None
            if answer:
                return value if isinstance(value := check(answer), int | float | Path) else answer
        except InputError as error:
            print(f"  {error}")
        except EOFError:
            raise InputError("the input ended, so nothing was written") from None


def _among(*choices: str) -> Callable[[str], None]:
    def check(answer: str) -> None:
        if answer not in choices:
            raise InputError(suggest(answer, choices))

    return check


def _number(low: int, high: int, kind: Callable[[str], float]) -> Callable[[str], float]:
    def read(answer: str) -> float:
        try:
            number = kind(answer)
        except ValueError:
            example = "12" if kind is int else "12.5"
            raise InputError(f"expected a number such as {example}, not {answer!r}") from None
        between(low, high)(number)
        return number

    return read


def _check_link(answer: str) -> None:
    if not answer.startswith("/"):
        check_host(answer)


def _adapters() -> list[str]:
    return sorted(map(str, ADAPTERS.glob("*")))


def _host_name() -> str:
    return re.sub(r"[^a-z0-9_-]", "-", socket.gethostname().split(".")[0].lower()) or "site"


def _machine_zone() -> str | None:
    with suppress(OSError, InputError):
        # One link only: Europe/Copenhagen may itself be a link to Europe/Berlin.
        name = os.environ.get("TZ") or str(LOCALTIME.readlink())
        return find_zone(name.rpartition("zoneinfo/")[2].lstrip(":")).key
    return None


def _usual_profile(device: str) -> str:
    first_counter = next(iter(load_profile(device, Path()).counters))
    return first_counter if first_counter in PROFILES else "electricity"
