"""Find a building's signature: how its load follows the weather, by the Q-algorithm.

The model is fitted to the odd days of the year and tested on the even ones.
"""

import argparse
from pathlib import Path

from edgecast.calendar import Calendar
from edgecast.cli import file_options, output
from edgecast.cli.backtest import print_json
from edgecast.evaluation import signature_report
from edgecast.evaluation.page import Page
from edgecast.evaluation.signature import of_days, of_hours
from edgecast.files.daily import read_daily
from edgecast.files.history import read_history


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("history", type=Path, metavar="HISTORY", help="load and measured weather, best of a year")
    add("--timezone", metavar="ZONE", help="the site's, such as Europe/Tallinn (default: UTC)")
    add("--country", metavar="CC", help="for public holidays, which count as Sundays")
    add("--resolution", choices=("hourly", "daily"), default="hourly", help="(default: hourly)")
    add("--json", action="store_true", help="print the signature as JSON")
    add("--report", type=Path, metavar="OUT.html", help="write a page with the plots")
    file_options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    calendar = Calendar(arguments.timezone or "UTC", arguments.country)
    page = Page(f"Signature of {arguments.history.name}") if arguments.report else None
    options = file_options.from_arguments(arguments, arguments.timezone)
    if arguments.resolution == "daily":
        signature = of_days(read_daily(arguments.history, options), calendar)
    else:
        signature = of_hours(read_history(arguments.history, options), calendar)

    if page:
        with output.new_file(arguments.report, arguments.history, *arguments.observed) as out:
            signature_report.fill(page, signature)
            out.write(page.html())
    if arguments.json:
        print_json(
            {
                "resolution": arguments.resolution,
                "incomplete": signature.n_incomplete,
                "outliers": int(signature.is_outlier.sum()),
                "summer": signature.summer,
                **signature.scores,
                "equations": signature.equations,
            }
        )
        return
    print(signature_report.describe(signature))
    for table in signature_report.score_table, signature_report.equation_table:
        print()
        output.print_columns(table(signature))
