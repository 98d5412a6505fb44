"""The options of every command that reads a history file."""

import argparse
from pathlib import Path

from edgecast.files.options import (
    DATE_ORDERS,
    DECIMALS,
    DSTS,
    ENERGIES,
    STAMPS,
    WEATHER_UNITS,
    FileOptions,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--observed",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="measured weather from another file, joined by time; may be repeated",
    )
    group = parser.add_argument_group("file options", "needed only where a file is ambiguous")
    group.add_argument("--time-column", metavar="NAME", help="the time column, by name or number")
    group.add_argument(
        "--load-column",
        action="append",
        metavar="NAME",
        help="the load column, by name or number; several are summed",
    )
    group.add_argument(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="keep only these rows; the series of several values of one column are summed",
    )
    group.add_argument("--unit", help="of the load column, such as kW, W, kWh, MWh, GJ or Btu/h")
    for option, choices, meaning in (
        ("--stamp", STAMPS, "the edge of its interval that a time marks"),
        ("--date-order", DATE_ORDERS, "for dates such as 01/02/2024"),
        ("--decimal", DECIMALS, "the decimal mark, for numbers such as 1.234"),
        ("--energy", ENERGIES, "what a load column in a unit of energy holds"),
        ("--weather-units", WEATHER_UNITS, "of weather columns that name none; us is °F and mph"),
        ("--dst", DSTS, "for clock times with a full day of rows when the clocks change"),
    ):
        group.add_argument(option, type=str.lower, choices=choices, help=meaning)


def from_arguments(arguments: argparse.Namespace, timezone: str | None) -> FileOptions:
    return FileOptions(
        timezone=timezone,
        time_column=arguments.time_column,
        load_column=arguments.load_column,
        unit=arguments.unit,
        stamp=arguments.stamp,
        date_order=arguments.date_order,
        decimal=arguments.decimal,
        energy=arguments.energy,
        weather_units=arguments.weather_units,
        dst=arguments.dst,
        where=arguments.where or (),
        observed=arguments.observed,
    )
