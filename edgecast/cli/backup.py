"""Copy all that is stored to one file, and check the copy. The service may go on running."""

import argparse
from pathlib import Path

from edgecast.cli import site_options
from edgecast.gateway.config import load_config
from edgecast.series import HOUR, stamp
from edgecast.store.backup import back_up
from edgecast.store.copies import Contents


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    parser.add_argument("file", type=Path, metavar="FILE", help="a new file, or an earlier backup")


def run(arguments: argparse.Namespace) -> None:
    contents = back_up(load_config(arguments.config).state_dir, arguments.file)
    print(f"Wrote and checked {arguments.file}.")
    print_contents(contents)


def print_contents(contents: Contents) -> None:
    for history, n_hours, last_hour in contents:
        print(f"{history}: {n_hours} hours, up to {stamp(last_hour * HOUR)}")
    if not contents:
        print("It holds no hours of load.")
