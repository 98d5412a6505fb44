from types import SimpleNamespace

import pytest

from edgecast import Planner
from edgecast.gateway.inputs.tally import Bookmark, Tally
from edgecast.gateway.jobs.hindsight.blocks import Feed
from edgecast.meters.hours import derive, energy_until
from edgecast.meters.hours.window import Window
from edgecast.meters.reading import Reading
from edgecast.planning.observing.journal import Interval
from edgecast.series import HOUR, QUARTER
from edgecast.simulation.counter import SimulatedCounter

TANK = {"kind": "hot-water", "capacity_kwh": 20, "max_output_kw": 9, "cop": 3}


def test_the_blocks_add_up_though_a_counter_stands_for_longer_than_they_can_wait():
    counter = SimulatedCounter([2.0] * 45 + [0.0] * 30 + [0.5] * 56, step_kwh=10)
    observer = Planner(TANK | {"meter_side": "machine"}).observer
    window, ledger, journal = Window([]), SimpleNamespace(), observer.journal
    feed = Feed("heat", Tally({"heat": SimpleNamespace(ledger=ledger)}, ["heat"]), observer)
    mark, first, kwh = Bookmark(), 40 * HOUR, 0.0
    for now in range(0, 130 * HOUR, QUARTER):
        window.add(now, Reading(counter.shows(now / HOUR)[0], 10))
        if now > first:
            journal.closed += (Interval(now - QUARTER, now, "content_kwh", 0.0, 0.0),)
        if now > first and now % HOUR == 0:
            journal.running, journal.reported = Interval(now, now), now
            ledger.derived = derive(window.samples)
            for block in list(feed.blocks(mark)):
                if block.is_final:
                    kwh += observer.demand_kw(block.intervals) * len(block.hours)
                    mark = feed.tally.bookmark(block.intervals[-1].end, block.excess_kwh)
    before, after = energy_until([first, mark.time], ledger.derived.pieces)
    assert mark.time > 100 * HOUR
    assert kwh == pytest.approx(after - before, abs=0.1)
