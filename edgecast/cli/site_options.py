"""The options of every command that works on an installed site."""

import argparse
from pathlib import Path

DEFAULT_PATH = Path("/etc/edgecast/site.yaml")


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
