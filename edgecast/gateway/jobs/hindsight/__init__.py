"""Giving a tank's observer its meters, as late and as coarse as they come, and storing the result.

A program that reads its meters on time calls `Planner.observe` for all of this.
"""

from collections.abc import Hashable, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from edgecast.gateway.common.timekeeping import Step
from edgecast.gateway.config import Config
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.inputs.metering import Metering
from edgecast.gateway.inputs.tally import Bookmark, Tally
from edgecast.gateway.jobs.hindsight.blocks import Block, Feed
from edgecast.gateway.jobs.hindsight.demand import DemandHistory
from edgecast.gateway.jobs.hindsight.notes import as_record, read_interval, read_marks
from edgecast.gateway.jobs.hindsight.past import PAST_HOURS, Past
from edgecast.planning.observing.journal import Interval
from edgecast.planning.observing.observer import Observer
from edgecast.series import HOUR, QUARTER
from edgecast.store import journal, state
from edgecast.store.database import Change, Database


@dataclass
class _Marks:
    settled_until: float = 0.0
    metered: dict[str, Bookmark] = field(default_factory=dict)  # how far, by the kind of meter


class Hindsight:
    def __init__(
        self,
        config: Config,
        tank: SiteTank,
        observer: Observer,
        meterings: dict[str, Metering],
        demand: DemandHistory | None,
        database: Database,
    ) -> None:
        self._tank, self._database = tank, database
        self._observer, self._demand = observer, demand
        self._key = f"hindsight/{tank.id}"
        # With no note, nothing waits, or the saving of the whole journal would be booked again.
        self._marks = read_marks(database, self._key, _Marks) or _Marks(observer.journal.time)
        self._feeds = [
            Feed(kind, Tally(meterings, meters), observer)
            for kind, meters in config.meters_of(tank).items()
        ]
        self._inputs: Hashable = None
        self._stored_readings: Hashable = None
        self._past = Past(database, config.series_of(tank))
        self._unsaved: dict[int, Interval] = {}

        observer.awaits_meters = True
        settled, log = _quarter(self._marks.settled_until), observer.journal
        this_hour = 4 * int(log.time // HOUR)
        log.closed = (*self._stored(range(settled, this_hour)), *log.closed)
        observer.relearn(self._stored(range(settled)))
        self._past.see(observer.plant, self._stored(range(this_hour - 4 * PAST_HOURS, settled)))

    @property
    def has_news(self) -> bool:
        return bool(self._demand and self._demand.has_news)

    def catch_up(self, now: float, revision: int) -> None:
        log = self._observer.journal
        self._unsaved |= {_quarter(one.start): one for one in log.closed}
        readings = self._readings, self._stored_readings  # the meter's hours come with a commit
        inputs = now // HOUR, log.reported // HOUR, log.is_blind, readings, revision
        if inputs == self._inputs:
            return
        self._inputs, marks, demands = inputs, self._marks, []
        for feed in self._feeds:
            for block in feed.blocks(marks.metered.setdefault(feed.kind, Bookmark())):
                if feed is self._feeds[0]:
                    demands += self._demands(block)
                if block.is_final:
                    end = block.intervals[-1].end
                    marks.metered[feed.kind] = feed.tally.bookmark(end, block.excess_kwh)
        self._past.see(self._observer.plant, (one for one in log.closed if one.hour <= now // HOUR))
        if self._demand:
            shared = self._tank.shared_with  # the meter's own hours are never its demand
            led = (one.hour for one in self._unsaved.values() if one.is_led or shared)
            self._demand.renew(demands, min(led, default=None), revision)
        waits = [marks.metered[feed.kind].time for feed in self._feeds]
        self._observer.settle(min([now, *waits]))

    def past(self, now: float) -> list[dict[str, Any]]:
        """The plan's `past`."""
        return self._past.hours(self._observer.plant, int(now // HOUR))

    def redate(self, step: Step) -> list[Change]:
        """Before the observer forgets its times. Evidence with a wrong time is none."""
        wrong_now = self._observer.journal.time
        self._marks, self._inputs = _Marks(wrong_now + step.seconds), None
        self._unsaved.clear()
        self._past.forget()
        wrong = journal.remove(self._tank.id, range(_quarter(step.since), _quarter(wrong_now) + 1))
        return [wrong, *(self._demand.redate(step, wrong_now) if self._demand else [])]

    def running_hour(self) -> list[dict[str, Any]]:
        """Its intervals go with the planner's memory, so the table is written only by the hour."""
        log = self._observer.journal
        return [as_record(one) for one in log.closed if one.hour > log.time // HOUR]

    def changes(self) -> list[Change]:
        log = self._observer.journal
        waiting = {_quarter(one.start): one for one in log.closed}
        records = {
            quarter: as_record(one)
            for quarter, one in (self._unsaved | waiting).items()
            if one.hour <= log.time // HOUR
        }
        self._unsaved = waiting
        self._stored_readings = self._readings
        if first := next(iter(log.closed), log.running):
            self._marks.settled_until = first.start
        note = state.put_note(self._key, asdict(self._marks))
        changes = [journal.put(self._tank.id, records), note]
        return changes + (self._demand.changes() if self._demand else [])

    @property
    def _readings(self) -> Hashable:
        return tuple(feed.tally.version for feed in self._feeds)

    def _demands(self, block: Block) -> list[tuple[Block, float]]:
        return [(block, self._observer.demand_kw(block.intervals))] if self._demand else []

    def _stored(self, quarters: range) -> Iterator[Interval]:
        return journal.read(self._database, self._tank.id, quarters, read_interval)


def _quarter(time: float) -> int:
    return int(time // QUARTER)
