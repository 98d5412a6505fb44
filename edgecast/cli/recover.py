"""Bring back hours that were set aside for a wrong clock, where their dates were right.

It lists each spell of such hours. No measured hour is replaced, and nothing is deleted.
"""

import argparse
from contextlib import closing

from edgecast.cli import site_options
from edgecast.errors import InputError
from edgecast.gateway.config import load_config
from edgecast.series import HOUR, stamp
from edgecast.store import misdated
from edgecast.store.database import Database


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    parser.add_argument("--meter", metavar="ID", help="only this meter or part of one")
    parser.add_argument(
        "--spell", type=int, metavar="N", help="bring back this one of the list, whatever it seems"
    )


def run(arguments: argparse.Namespace) -> None:
    config = load_config(arguments.config)
    series = [config.find_series(arguments.meter)] if arguments.meter else config.series.values()
    with closing(Database(config.state_dir, create=False)) as database:
        spells = misdated.spells(database, [name for one in series for name in one.histories])
        if arguments.spell is not None and not 1 <= arguments.spell <= len(spells):
            raise InputError(f"there is no spell {arguments.spell}; the list has {len(spells)}")
        for number, spell in enumerate(spells, 1):
            if number == arguments.spell or (arguments.spell is None and spell.seems_right):
                fate = f"{misdated.bring_back(database, spell)} brought back"
            else:
                fate = (
                    "left"
                    if arguments.spell
                    else "left, as nothing shows that their dates were right"
                )
            period = f"{stamp((spell.span[0] - 1) * HOUR)} to {stamp(spell.span[-1] * HOUR)}"
            print(f"{number}. {spell.meter}: {len(spell.hours)} hours from {period}; {fate}")
    if not spells:
        print("no measured hours are set aside")
