"""Read a meter once, to compare with its display. Nothing is written to it.

The meter is the site file's, with any option in place of its key, or the one at --host or --serial.
"""

import argparse
import json
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from edgecast.cli import link_options, site_options
from edgecast.cli.output import print_columns, progress
from edgecast.errors import InputError, suggest
from edgecast.gateway.config import load_config
from edgecast.gateway.config.meters import check_thermal_counter
from edgecast.meters.diagnosis import Diagnosis, Found
from edgecast.meters.display import Count
from edgecast.meters.kmp import diagnosis as kmp
from edgecast.meters.kmp.settings import KmpSettings
from edgecast.meters.link import LinkSettings
from edgecast.meters.mbus import diagnosis as mbus
from edgecast.meters.mbus.settings import MbusSettings
from edgecast.meters.modbus import diagnosis as modbus
from edgecast.meters.modbus.profile import DeviceProfile, load_profile
from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.meters.reading import MeterError
from edgecast.meters.scanning import scan

_SHOWN = "cooling_kwh", "power_kw", "flow_m3h", "flow_temperature", "return_temperature"

log = logging.getLogger(__name__)


class _Target(NamedTuple):
    links: list[LinkSettings]  # the first is the one to read; a scan tries them all
    counter: str | None
    profile: DeviceProfile | None = None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    parser.add_argument("--meter", metavar="ID", help="which one, if the site file has several")
    parser.add_argument("--counter", metavar="NAME", help="which of the device's counters")
    parser.add_argument(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="wait for a reply (default: the meter's, and less in a scan)",
    )
    parser.add_argument(
        "--scan", action="store_true", help="find the link, its settings and every meter on it"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    link_options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    links, counter, profile = _target(arguments)
    if arguments.timeout is not None:
        links = [replace(link, timeout_seconds=arguments.timeout) for link in links]
    if arguments.scan:
        return _scan(links, arguments.timeout, as_json=arguments.json)
    if arguments.device and not isinstance(links[0], ModbusSettings):
        raise InputError(f"--device is for Modbus; {links[0].KEY} needs no profile")
    if arguments.device:
        profile = load_profile(arguments.device, Path())
    title, found = _diagnose(links[0], counter, profile)
    if found.cause in ("no_reply", "echo_only", "garbled"):
        found.advice.append("--scan tries every address and the usual settings on this link.")
    if arguments.json:
        print(json.dumps(_as_json(links[0], found)))
    else:
        print(f"{title}, at {links[0]} with {link_options.as_options(links[0])}")
        _show(found)
    return 1 if found.problem else 0


def _target(arguments: argparse.Namespace) -> _Target:
    if arguments.host is not None or arguments.serial is not None:
        if arguments.meter:
            raise InputError(
                "--meter names a link already, so it does not go with --host or --serial"
            )
        return _Target(link_options.possible_links(vars(arguments)), arguments.counter)
    config = load_config(arguments.config)
    ids = [meter.id for meter in config.meters]
    if len(ids) > 1 and not arguments.meter:
        raise InputError(f"the site has several meters; give --meter: {', '.join(ids)}")
    meter = config.meter(arguments.meter or ids[0])
    if meter.link is None:
        raise InputError(f"'{meter.id}' is read from MQTT, not polled; see 'edgecast status'")
    link = link_options.amended(meter.link, vars(arguments))
    if not meter.device:
        if arguments.counter and isinstance(link, MbusSettings):
            link = replace(link, record=None)
        return _Target([link], arguments.counter or meter.thermal_counter)
    counter = arguments.counter or (None if arguments.device else config.counter(meter))
    return _Target([link], counter, config.devices[meter.device])


def _diagnose(
    link: LinkSettings, counter: str | None, profile: DeviceProfile | None
) -> tuple[str, Diagnosis]:
    if isinstance(link, KmpSettings | MbusSettings):
        check_thermal_counter(counter)
    if isinstance(link, KmpSettings):
        return f"Multical, {counter or 'heat'} counter", kmp.diagnose(link, counter)
    if isinstance(link, MbusSettings):
        name = f"record {link.record}" if link.record else f"{counter or 'main'} counter"
        return f"M-Bus meter, {name}", mbus.diagnose(link, counter)
    assert isinstance(link, ModbusSettings)
    profile = profile or load_profile(link_options.DEFAULT_DEVICE, Path())
    counter = counter or next(iter(profile.counters))
    if counter not in profile.counters:
        raise InputError(
            f"{profile.name} has no counter {counter!r}; {suggest(counter, profile.counters)}"
        )
    return f"{profile.name}, {counter} counter", modbus.diagnose(link, profile, counter)


def _show(found: Diagnosis) -> None:
    if found.table:
        print()
        print_columns(found.table)
    print()
    if found.problem:
        print(f"Not well: {found.problem}")
    elif found.display:
        reading = found.display.reading()
        power = "" if reading.power_kw is None else f" and {reading.power_kw:.6g} kW"
        print(f"Well: {reading.energy_kwh:.12g} kWh{power}. Compare the values with the display.")
    for advice in found.advice:
        print(f"- {advice}")


def _as_json(link: LinkSettings, found: Diagnosis) -> dict[str, object]:
    """The values are the display's, so a power may be negative."""
    display = None if found.cause == "wrong_device" else found.display
    count = display.count if display and isinstance(display.count, Count) else None
    errors = [error.text for error in display.errors] if display else []
    return {
        "ok": not found.problem,
        "link": link.KEY,
        "energy_kwh": count and count.energy_kwh,
        "resolution_kwh": count and count.resolution_kwh,
        **{key: display and getattr(display, key) for key in _SHOWN},
        "sensor_fault": "; ".join(errors) or None,
        "cause": found.cause,
        "problem": found.problem,
        "advice": found.advice,
    }


def _scan(links: list[LinkSettings], timeout: float | None, as_json: bool) -> int:
    log.info("Scanning %s. This can take minutes, and Ctrl-C stops it.", links[0])
    meters: list[Found] = []
    problem = "Nothing answers. Check the wiring, and that the meter or its converter has power."
    try:
        for meter in scan(links, _walk, timeout):
            meters.append(meter)
            if not as_json:
                what = f": {meter.description}" if meter.description else ""
                options = link_options.as_options(meter.settings)
                print(f"A meter answers with {options}{what}", flush=True)
        is_well = bool(meters)
    except MeterError as error:
        is_well, problem = False, f"Not well: {error}"
    if as_json:
        listed = [
            {"description": meter.description, **link_options.as_values(meter.settings)}
            for meter in meters
        ]
        print(
            json.dumps({"ok": is_well, "meters": listed, "problem": None if is_well else problem})
        )
    elif not is_well:
        print(problem)
    return 0 if is_well else 1


def _walk(addresses: Sequence[int]) -> Iterator[int]:
    with progress(len(addresses), "address") as advance:
        for address in addresses:
            yield address
            advance(1)
