"""A meter's energy, laid on the journal in blocks of whole hours that the evidence tells apart.

A fine counter makes a block of each hour. One with steps of 10 kWh on a house needs several, and
so does a time in which the tank's state is missing or the service is stopped.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgecast.gateway.config import MeterKind
from edgecast.gateway.inputs.tally import Bookmark, Tally
from edgecast.planning.observing.journal import Interval
from edgecast.planning.observing.observer import PATIENCE_SECONDS, Observer, by_hour
from edgecast.series import HOUR

_MOST_BLUR = 1 / 3  # of the energy that the site takes in a block
_LONGEST_HOURS = 12
_OPEN_SECONDS = PATIENCE_SECONDS - 2 * HOUR  # a block is closed before the journal lets go of it
_MARGIN_SECONDS = 120  # by which an hour's intervals may miss its turns


class Block(NamedTuple):
    intervals: list[Interval]
    is_estimated: bool
    is_final: bool
    excess_kwh: float = 0.0  # that the blocks up to here have more than the counter has gained

    @property
    def hours(self) -> range:
        return _hours(self.intervals)


class Feed:
    def __init__(self, kind: MeterKind, tally: Tally, observer: Observer) -> None:
        self.kind, self.tally, self._observer = kind, tally, observer

    def blocks(self, mark: Bookmark) -> Iterator[Block]:
        """Only what is final and measured goes into the journal. The rest is laid on copies."""
        journal, intervals, is_final = self._observer.journal, list[Interval](), True
        assert journal.running
        # Later readings may have moved energy over the end of the blocks that are final.
        excess_kwh = -self.tally.moved_kwh(mark)
        stop = min(journal.running.hour, self.tally.hours.stop)
        for hour in by_hour(one for one in journal.closed if one.start >= mark.time):
            if hour[0].hour >= stop or _hours(hour).stop > stop:
                break
            if not intervals and not (_is_turn(hour[0].start) and hour[0].hour in self.tally.hours):
                yield Block(hour, is_estimated=True, is_final=is_final)
                excess_kwh = 0.0
            elif self._is_complete(intervals := intervals + hour):
                is_final &= self._is_final(intervals)
                yield (block := self._block(intervals, excess_kwh, is_final=is_final))
                intervals, excess_kwh = [], block.excess_kwh
        if intervals:
            yield self._block(intervals, excess_kwh, is_final=False)

    def _block(self, intervals: list[Interval], excess_kwh: float, *, is_final: bool) -> Block:
        is_estimated = any(map(self.tally.is_estimated, _hours(intervals)))
        is_estimated |= not (self._is_sharp(intervals) and _is_watched(intervals))
        if is_estimated or not is_final:
            intervals = _bridged(intervals)
        most_blur_kwh = self._most_blur_kwh(intervals) / len(intervals)
        is_fine = all(self.tally.blur_kwh(one.end) <= most_blur_kwh for one in intervals[:-1])
        for part in [[one] for one in intervals] if is_fine else [intervals]:
            start, end = part[0].start, part[-1].end
            hours = (end - start) / HOUR
            kwh = self.tally.kwh(start, end) - excess_kwh
            kw, excess_kwh = max(kwh, 0.0) / hours, max(-kwh, 0.0)
            self._observer.meter(part, *((kw, None) if self.kind == "heat" else (None, kw)))
        return Block(intervals, is_estimated, is_final, excess_kwh)

    def _is_complete(self, intervals: list[Interval]) -> bool:
        """A tank whose state goes missing may still be giving what it holds."""
        first, last = intervals[0], intervals[-1]
        is_level_lost = first.before is not None and last.after is None
        is_long = len(_hours(intervals)) >= _LONGEST_HOURS
        return _is_turn(last.end) and (is_long or (not is_level_lost and self._is_sharp(intervals)))

    def _is_final(self, intervals: list[Interval]) -> bool:
        """The next moves of the counter and the next state still correct its end."""
        journal, end = self._observer.journal, intervals[-1].end
        is_reported = journal.reported >= end or intervals[-1].after is None
        is_sure = is_reported and self.tally.is_placed(end)
        return is_sure or journal.time - intervals[0].start >= _OPEN_SECONDS

    def _is_sharp(self, intervals: list[Interval]) -> bool:
        if len(_hours(intervals)) >= _LONGEST_HOURS:
            return True
        ends = intervals[0].start, intervals[-1].end
        return max(map(self.tally.blur_kwh, ends)) <= self._most_blur_kwh(intervals)

    def _most_blur_kwh(self, intervals: list[Interval]) -> float:
        """It goes by the forecast, as a charge swells what the meter counts."""
        start, end = intervals[0].start, intervals[-1].end
        kw = sum(one.advice.load_kw for one in intervals) / len(intervals)
        if self.kind == "electricity":
            kw /= float(self._observer.plant.cop_at(np.array([intervals[-1].outdoor], float))[0])
        if not any(one.is_led for one in intervals):
            kw = max(kw, self.tally.kwh(start, end) * HOUR / (end - start))
        return _MOST_BLUR * kw * (end - start) / HOUR


def _hours(intervals: list[Interval]) -> range:
    """Those that end within them."""
    return range(intervals[0].hour, int((intervals[-1].end + _MARGIN_SECONDS) // HOUR) + 1)


def _is_turn(time: float) -> bool:
    return (time + _MARGIN_SECONDS) % HOUR < 2 * _MARGIN_SECONDS


def _is_watched(intervals: list[Interval]) -> bool:
    """Whether the service ran all through them, and had the tank's state always or never."""
    is_unbroken = all(one.end == following.start for one, following in pairwise(intervals))
    is_unbroken &= all(one.end - one.start < HOUR for one in intervals)
    lacks = {level is None for one in intervals for level in (one.before, one.after)}
    return is_unbroken and len(lacks) == 1


def _bridged(intervals: list[Interval]) -> list[Interval]:
    """Copies, in which a level that is missing lies on the line between those around it."""
    copies = [replace(one) for one in intervals]
    known = [
        (time, level)
        for one in intervals
        for time, level in ((one.start, one.before), (one.end, one.after))
        if level is not None
    ]
    if known and len({one.quantity for one in intervals}) == 1:
        for one in copies:
            one.before, one.after = np.interp([one.start, one.end], *np.transpose(known)).tolist()
    return copies
