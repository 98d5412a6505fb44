"""The options of every command that works on an installed site."""

import argparse
from pathlib import Path
from typing import Any

DEFAULT_PATH = Path("/etc/edgecast/site.yaml")
DEFAULT_DEVICE = "kamstrup-multical"


def add_arguments(parser: argparse.ArgumentParser, *, meter: bool = False) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        default=DEFAULT_PATH,
        metavar="SITE.yaml",
        help="site file (default: %(default)s)",
    )
    if meter:
        parser.add_argument("--meter", required=True, metavar="ID", help="a meter in the site file")


def add_link_arguments(parser: argparse.ArgumentParser) -> None:
    """A meter and the way to it. Each is named like its key in the site file."""
    link = parser.add_argument_group("the meter")
    link.add_argument(
        "--device",
        metavar="NAME",
        help=f"a shipped profile or your own (default: {DEFAULT_DEVICE})",
    )
    link.add_argument("--host", help="its name or address, for Modbus TCP")
    link.add_argument("--port", type=int, help="TCP port (default: 502)")
    link.add_argument("--framing", choices=("tcp", "rtu"), help="rtu for a transparent converter")
    link.add_argument("--serial", type=Path, metavar="PATH", help="serial port, for Modbus RTU")
    link.add_argument("--baudrate", type=int, help="default: 19200")
    link.add_argument("--parity", choices=("none", "even", "odd", "N", "E", "O"), help="default: E")
    link.add_argument("--stopbits", type=int, choices=(1, 2), help="default: 1")
    link.add_argument("--unit", type=int, help="its Modbus address (default: 1)")


def link_keys(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keys of `modbus:` that were given."""
    keys = "host", "port", "framing", "serial", "baudrate", "parity", "stopbits", "unit"
    return {key: value for key in keys if (value := getattr(arguments, key)) is not None}
