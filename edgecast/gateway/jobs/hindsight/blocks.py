"""A meter's energy, laid on the journal in blocks of whole hours that its counter tells apart.

A fine counter makes a block of each hour. One with steps of 10 kWh on a house needs several.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from edgecast.gateway.inputs.tally import Tally
from edgecast.planning.observing.journal import Interval
from edgecast.planning.observing.observer import Observer, by_hour
from edgecast.series import HOUR

_MOST_BLUR = 1 / 3  # of the energy that the site takes in a block
_LONGEST_HOURS = 12
_MARGIN_SECONDS = 120  # by which an hour's intervals may miss its turns


class Block(NamedTuple):
    intervals: list[Interval]
    is_estimated: bool
    is_final: bool

    @property
    def hours(self) -> range:
        return range(self.intervals[0].hour, self.intervals[-1].hour + 1)


class Feed:
    def __init__(
        self, kind: Literal["heat", "electricity"], tally: Tally, observer: Observer
    ) -> None:
        self.kind, self.tally, self._observer = kind, tally, observer

    def blocks(self, since: float) -> Iterator[Block]:
        """Only what is final and measured goes into the journal. The rest is laid on copies."""
        journal, intervals = self._observer.journal, list[Interval]()
        assert journal.running
        for hour in by_hour(one for one in journal.closed if one.start >= since):
            if hour[0].hour >= min(journal.running.hour, self.tally.hours.stop):
                break
            if not self._is_whole(hour):
                if intervals:
                    yield self._block(intervals, is_final=True)
                yield Block(hour, is_estimated=True, is_final=True)
                intervals = []
            elif self._is_sharp(intervals := intervals + hour):
                if not journal.is_level_final(intervals[-1].end):
                    break
                yield self._block(intervals, is_final=True)
                intervals = []
        if intervals:
            yield self._block(intervals, is_final=False)

    def _block(self, intervals: list[Interval], *, is_final: bool) -> Block:
        hours = range(intervals[0].hour, intervals[-1].hour + 1)
        is_estimated = any(map(self.tally.is_estimated, hours)) or not self._is_sharp(intervals)
        if is_estimated or not is_final:
            intervals = [replace(one) for one in intervals]
        most_blur_kwh = self._most_blur_kwh(intervals) / len(intervals)
        is_fine = all(self.tally.blur_kwh(one.end) <= most_blur_kwh for one in intervals[:-1])
        for part in [[one] for one in intervals] if is_fine else [intervals]:
            kw = float(self.tally.means_kw([part[0].start, part[-1].end])[0])
            self._observer.meter(part, *((kw, None) if self.kind == "heat" else (None, kw)))
        return Block(intervals, is_estimated, is_final)

    def _is_whole(self, hour: list[Interval]) -> bool:
        """Whether the service and the meter both saw it from turn to turn."""
        end = hour[0].hour * HOUR
        misses = hour[0].start - (end - HOUR), hour[-1].end - end
        return hour[0].hour in self.tally.hours and max(map(abs, misses)) < _MARGIN_SECONDS

    def _is_sharp(self, intervals: list[Interval]) -> bool:
        if intervals[-1].hour - intervals[0].hour + 1 >= _LONGEST_HOURS:
            return True
        return self.tally.blur_kwh(intervals[-1].end) <= self._most_blur_kwh(intervals)

    def _most_blur_kwh(self, intervals: list[Interval]) -> float:
        """It goes by the forecast, as a charge swells what the meter counts."""
        start, end = intervals[0].start, intervals[-1].end
        kw = sum(one.advice.load_kw for one in intervals) / len(intervals)
        if self.kind == "electricity":
            kw /= float(self._observer.plant.cop_at(np.array([intervals[-1].outdoor], float))[0])
        if not any(one.advice.led for one in intervals):
            kw = max(kw, float(self.tally.means_kw([start, end])[0]))
        return _MOST_BLUR * kw * (end - start) / HOUR
