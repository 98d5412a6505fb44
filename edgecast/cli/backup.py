"""Copy all that is stored to one file, and check the copy. The service may go on running."""

import argparse
from pathlib import Path

from edgecast.cli import site_options
from edgecast.gateway.config import load_config
from edgecast.series import HOUR, stamp
from edgecast.store.backup import back_up, back_up_before_upgrade
from edgecast.store.copies import Contents


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="a new file, or an earlier backup"
    )
    target.add_argument(
        "--before-upgrade",
        action="store_true",
        help="only if this release will convert the database: copy it beside itself, and say where",
    )


def run(arguments: argparse.Namespace) -> None:
    folder = load_config(arguments.config).state_dir
    if arguments.before_upgrade:
        if copy := back_up_before_upgrade(folder):
            print(copy.absolute())
        return
    contents = back_up(folder, arguments.file)
    print(f"Wrote and checked {arguments.file}.")
    print_contents(contents)


def print_contents(contents: Contents) -> None:
    for history, n_hours, last_hour in contents:
        print(f"{history}: {n_hours} hours, up to {stamp(last_hour * HOUR)}")
    if not contents:
        print("It holds no hours of load.")
