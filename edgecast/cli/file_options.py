"""The options of every command that reads a history file."""

import argparse

from edgecast.files.options import DATE_ORDERS, STAMPS, FileOptions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("file options", "needed only where a file is ambiguous")
    group.add_argument("--time-column", metavar="NAME", help="the time column, by name or number")
    group.add_argument("--load-column", metavar="NAME", help="the load column, by name or number")
    group.add_argument("--unit", help="of the load column, such as kW, W, kWh, MWh, GJ or Btu/h")
    group.add_argument(
        "--stamp",
        type=str.lower,
        choices=STAMPS,
        help="the edge of its interval that a time marks",
    )
    group.add_argument(
        "--date-order", type=str.lower, choices=DATE_ORDERS, help="for dates such as 01/02/2024"
    )


def from_arguments(arguments: argparse.Namespace, timezone: str | None) -> FileOptions:
    return FileOptions(
        timezone=timezone,
        time_column=arguments.time_column,
        load_column=arguments.load_column,
        unit=arguments.unit,
        stamp=arguments.stamp,
        date_order=arguments.date_order,
    )
