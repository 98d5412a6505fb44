"""Print a history, weather-run or price file in its clean form."""

import argparse
import sys
from pathlib import Path

from edgecast.cli import file_options
from edgecast.files.convert import convert


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a text table or an xlsx workbook")
    parser.add_argument(
        "--timezone", metavar="ZONE", help="of times that have no offset, such as Europe/Berlin"
    )
    file_options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    options = file_options.from_arguments(arguments, arguments.timezone)
    convert(arguments.file, options, sys.stdout)
