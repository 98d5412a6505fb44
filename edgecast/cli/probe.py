"""Read a meter once, to compare with its display. Nothing is written to it.

The meter is the site file's, with any option in place of its key, or the one at --host or --serial.
"""

import argparse
import logging
from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from edgecast.cli import site_options
from edgecast.cli.output import print_columns, progress
from edgecast.errors import InputError, suggest
from edgecast.gateway.config import load_config
from edgecast.meters.modbus.bus import Bus, RefusedError
from edgecast.meters.modbus.diagnosis import Diagnosis, diagnose
from edgecast.meters.modbus.profile import DeviceProfile, load_profile, shipped_devices
from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.meters.reading import MeterError

_SCAN_SECONDS = 0.3
_SPEEDS = (19200, 9600, 2400, 4800, 38400, 115200)
_UNITS = range(1, 248)
_PARITIES: dict[Any, str] = {"E": "even", "N": "none", "O": "odd"}

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    parser.add_argument("--meter", metavar="ID", help="which one, if the site file has several")
    parser.add_argument("--counter", metavar="NAME", help="which of the device's counters")
    parser.add_argument(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help=f"wait for a reply (default: the meter's, or {_SCAN_SECONDS} in a scan)",
    )
    parser.add_argument(
        "--scan", action="store_true", help="try every address and the usual settings on this link"
    )
    site_options.add_link_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    settings, device, profile, counter = _target(arguments)
    if arguments.timeout is not None or arguments.scan:
        seconds = _SCAN_SECONDS if arguments.timeout is None else arguments.timeout
        settings = replace(settings, timeout_seconds=seconds)
    if arguments.scan:
        return _scan(settings, profile)
    print(f"{profile.name}, {counter} counter, at {settings} with {_options(settings)}")
    found = diagnose(settings, profile, counter)
    _show(found, with_swapped=bool(found.problem) or device not in shipped_devices())
    return 1 if found.problem else 0


def _target(arguments: argparse.Namespace) -> tuple[ModbusSettings, str, DeviceProfile, str]:
    keys, device, counter = site_options.link_keys(arguments), arguments.device, arguments.counter
    if keys.keys() & {"host", "serial"}:
        if arguments.meter:
            raise InputError(
                "--meter names a link already, so it does not go with --host or --serial"
            )
        settings, device = ModbusSettings(**keys), device or site_options.DEFAULT_DEVICE
        profile = load_profile(device, Path())
    else:
        config = load_config(arguments.config)
        ids = [meter.id for meter in config.meters]
        if len(ids) > 1 and not arguments.meter:
            raise InputError(f"the site has several meters; give --meter: {', '.join(ids)}")
        meter = config.meter(arguments.meter or ids[0])
        if meter.modbus is None:
            raise InputError(f"'{meter.id}' is read from MQTT, not Modbus; see 'edgecast status'")
        settings = replace(meter.modbus, **keys)
        if device:
            profile = load_profile(device, Path())
        else:
            device, counter = str(meter.device), counter or config.counter(meter)
            profile = config.devices[device]
    counter = counter or next(iter(profile.counters))
    if counter not in profile.counters:
        raise InputError(
            f"{device} has no counter {counter!r}; {suggest(counter, profile.counters)}"
        )
    return settings, device, profile, counter


def _options(settings: ModbusSettings) -> str:
    if settings.serial:
        line = f"--baudrate {settings.baudrate} --parity {_PARITIES[settings.parity]} "
    else:
        line = "--framing rtu " if settings.framing == "rtu" else ""
    return f"{line}--unit {settings.unit}"


def _show(found: Diagnosis, with_swapped: bool) -> None:
    if found.rows:
        table = [["", "address", "words", "value", "swapped"]]
        for row in found.rows:
            words = " ".join(f"{word:04X}" for word in row.words) or "not given"
            swapped = _shown(row.swapped, row.unit) if len(row.words) > 1 else "-"
            table.append([row.name, str(row.address), words, _shown(row.value, row.unit), swapped])
        print()
        print_columns([line if with_swapped else line[:-1] for line in table])
    print()
    if found.problem:
        print(f"Not well: {found.problem}")
    elif reading := found.reading:
        power = "" if reading.power_kw is None else f" and {reading.power_kw:.6g} kW"
        print(f"Well: {reading.energy_kwh:.12g} kWh{power}. Compare the values with the display.")
    for advice in found.advice:
        print(f"- {advice}")
    if found.problem and ("no reply" in found.problem or "unusable reply" in found.problem):
        print("- --scan tries every address and the usual settings on this link.")


def _shown(value: Decimal | None, unit: str) -> str:
    return "-" if value is None else f"{float(value):.12g} {unit}".rstrip()


def _scan(named: ModbusSettings, profile: DeviceProfile) -> int:
    """Sweeps the addresses under one setting after another, until some meter answers."""
    seconds = len(_UNITS) * named.timeout_seconds
    log.info("Scanning %s: up to %.0f s for each setting. Ctrl-C stops it.", named, seconds)
    try:
        for line in _likely_lines(named, profile):
            n_found = 0
            with progress(len(_UNITS), "unit") as advance:
                for unit in _UNITS:
                    if _answers(meter := replace(line, unit=unit), profile):
                        print(f"A meter answers with {_options(meter)}", flush=True)
                        n_found += 1
                    advance(1)
            if n_found:
                return 0
        print("Nothing answers. Check the wiring, and that the meter's module has power.")
    except MeterError as error:
        print(f"Not well: {error}")
    return 1


def _likely_lines(named: ModbusSettings, profile: DeviceProfile) -> list[ModbusSettings]:
    """The setting under which the named unit answers, or else all that the link can take."""
    first = replace(named, unit=named.unit if named.unit in _UNITS else 1)
    if named.serial:
        others = [replace(first, baudrate=b, parity=p) for p in _PARITIES for b in _SPEEDS]
    else:
        others = [replace(first, framing="tcp"), replace(first, framing="rtu")]
    usable, failures = [], []
    for line in dict.fromkeys([first, *others]):
        try:
            if _answers(line, profile):
                return [line]
            usable.append(line)
        except MeterError as error:  # as for a speed that the adapter lacks
            failures.append(error)
    if not usable:
        raise failures[0]
    return usable


def _answers(meter: ModbusSettings, profile: DeviceProfile) -> bool:
    """Whether anything is at this address. It raises MeterError if the link cannot be opened."""
    energy = next(iter(profile.counters.values())).energy
    with closing(Bus(meter)) as bus:
        try:
            bus.read(meter.unit, profile.function, energy.address, energy.n_words)
        except MeterError as error:
            if "cannot open" in str(error) or "cannot connect" in str(error):
                raise
            # Some TCP servers report a failure for each unit that they lack.
            return isinstance(error, RefusedError) and "device failure" not in str(error)
    return True
