"""Check a backup and put it in place. Stop the service first; the old database is kept."""

import argparse
from pathlib import Path

from edgecast.cli import site_options
from edgecast.cli.backup import print_contents
from edgecast.gateway.config import load_config
from edgecast.store.restore import restore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    parser.add_argument("file", type=Path, metavar="FILE", help="a backup, or an old database")


def run(arguments: argparse.Namespace) -> None:
    folder = load_config(arguments.config).state_dir
    contents, kept = restore(folder, arguments.file)
    print(f"Restored {arguments.file} to {folder}.")
    print_contents(contents)
    if kept:
        print(f"The database that was there is kept as {kept}. Restore that to go back.")
