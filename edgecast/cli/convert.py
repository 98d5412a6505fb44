"""Print a history, weather-run or price file in its clean form.

With --observed and no FILE, print that file's measured weather; the options then describe it.
"""

import argparse
import sys
from pathlib import Path

from edgecast.cli import file_options
from edgecast.errors import InputError
from edgecast.files.convert import convert, convert_observed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="a text table or an xlsx workbook"
    )
    parser.add_argument(
        "--timezone", metavar="ZONE", help="of times that have no offset, such as Europe/Berlin"
    )
    file_options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    options = file_options.from_arguments(arguments, arguments.timezone)
    if arguments.file:
        convert(arguments.file, options, sys.stdout)
    elif len(options.observed) == 1:
        convert_observed(options.observed[0], options, sys.stdout)
    else:
        raise InputError("name a FILE to convert, or one file of weather with --observed")
