"""Move the history of a meter, or of a tank's demand, to its new id in the site file."""

import argparse
import logging
from contextlib import closing

from edgecast.cli import site_options
from edgecast.errors import InputError, suggest
from edgecast.gateway.config import load_config
from edgecast.store import ownership, renaming
from edgecast.store.database import Database

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    parser.add_argument("old", metavar="OLD", help="the id that the history is stored under")
    fate = parser.add_mutually_exclusive_group(required=True)
    fate.add_argument("new", metavar="NEW", nargs="?", help="the meter's id in the site file")
    fate.add_argument(
        "--retire", action="store_true", help="the meter is gone: keep its history, with no alarm"
    )


def run(arguments: argparse.Namespace) -> None:
    config, old, new = load_config(arguments.config), arguments.old, arguments.new
    owned = config.histories
    if old in owned:
        raise InputError(f"{arguments.config} still has '{old}'. Change or remove it there first")
    if not arguments.retire and new not in owned:
        config.meter(new)  # raises, and suggests an id
    with closing(Database(config.state_dir, create=False)) as database:
        if not renaming.is_stored(database, old):
            unowned = [history.id for history in ownership.find_unowned(database, owned)]
            hint = suggest(old, unowned) if unowned else "no history is waiting for a meter"
            raise InputError(f"nothing is stored under {old!r}; {hint}")
        if arguments.retire:
            database.write(ownership.retire(old))
            print(f"{old} is retired. Its history is kept, and raises no alarm.")
            return
        n_moved, n_left = renaming.rename(database, old, new, [m.id for m in config.meters])
    print(f"Moved {n_moved} hours from {old} to {new}.")
    print("Restart the service, unless you have done so since you changed the site file.")
    if n_left:
        log.warning(
            "Both ids had measured %d hours, with different loads. Those of %s are used, "
            "and the others stay stored under %s, which is retired.",
            *(n_left, new, old),
        )
