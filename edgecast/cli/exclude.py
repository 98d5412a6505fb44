"""Keep a bad period from being learned. Its loads stay stored, and the model is rebuilt.

With no period, it lists those that are excluded.
"""

import argparse
import math
from contextlib import closing
from datetime import datetime
from zoneinfo import ZoneInfo

from edgecast.cli import site_options
from edgecast.errors import InputError
from edgecast.gateway.config import load_config
from edgecast.series import HOUR, stamp
from edgecast.store import loads, state
from edgecast.store.database import Database


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser, meter=True)
    example = "such as 2026-03-01 or 2026-03-01T14:00, in the site's zone unless it has an offset"
    parser.add_argument("--from", dest="start", metavar="TIME", help=example)
    parser.add_argument("--to", dest="end", metavar="TIME", help="the end; a date is its midnight")
    parser.add_argument("--undo", action="store_true", help="learn from the period again")


def run(arguments: argparse.Namespace) -> None:
    config = load_config(arguments.config)
    meter, zone = config.meter(arguments.meter), ZoneInfo(config.site.timezone)
    with closing(Database(config.state_dir, create=False)) as database:
        periods = loads.exclusions(database, meter.id)
        if arguments.start or arguments.end or arguments.undo:
            start, end = _time(arguments.start, zone), _time(arguments.end, zone)
            if end <= start:
                raise InputError("--to must be after --from")
            hours = range(math.floor(start / HOUR) + 1, math.ceil(end / HOUR) + 1)
            periods = [part for period in periods for part in _without(period, hours) if part]
            periods += [] if arguments.undo else [hours]
            changes = [c for name in meter.histories for c in loads.put_exclusions(name, periods)]
            database.write(*changes, state.next_revision())
    for period in sorted(periods, key=min):
        print(f"excluded: {stamp((period[0] - 1) * HOUR)} to {stamp(period[-1] * HOUR)}")
    if not periods:
        print("nothing is excluded")


def _time(text: str | None, zone: ZoneInfo) -> float:
    if text is None:
        raise InputError("give both --from and --to")
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{text!r} is no time such as 2026-03-01 or 2026-03-01T14:00") from None
    if not 1970 <= time.year < 2100:
        raise InputError(f"{text!r} is outside 1970 to 2099")
    return time.replace(tzinfo=time.tzinfo or zone).timestamp()


def _without(period: range, hours: range) -> tuple[range, range]:
    return range(period.start, min(period.stop, hours.start)), range(
        max(period.start, hours.stop), period.stop
    )
