"""The energy that one meter has counted between any two times, or a sum of meters."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from edgecast.gateway.inputs.metering import Metering
from edgecast.meters.hours import Derived, energy_until
from edgecast.meters.hours.blur import blur_kwh, is_placed
from edgecast.series import HOUR


@dataclass(frozen=True)
class Bookmark:
    """Where the counters were taken to be at a time, from moves of theirs, which stay put."""

    time: float = 0.0
    moves: tuple[float, ...] = ()  # a time for each meter
    kwh: float = 0.0  # from those to that time


class Tally:
    def __init__(self, meterings: dict[str, Metering], meters: Sequence[str]) -> None:
        self._ledgers = [meterings[meter].ledger for meter in meters]

    @property
    def version(self) -> Hashable:
        return tuple((ledger.version, ledger.derived_at) for ledger in self._ledgers)

    @property
    def hours(self) -> range:
        """Those that the recent readings of all its meters reach."""
        spans = [ledger.derived.hours if ledger.derived else range(0) for ledger in self._ledgers]
        return range(max(span.start for span in spans), min(span.stop for span in spans))

    def is_estimated(self, hour: int) -> bool:
        return any(one.estimated[hour - one.hours.start] for one in self._derived)

    def kwh(self, start: float, end: float) -> float:
        return max(self._kwh([start] * len(self._derived), end), 0.0)

    def blur_kwh(self, time: float) -> float:
        return sum(blur_kwh(one, time) for one in self._derived)

    def is_placed(self, time: float) -> bool:
        return all(is_placed(one, time) for one in self._derived)

    def bookmark(self, time: float, excess_kwh: float) -> Bookmark:
        """For one who has taken so much more than was counted by then."""
        if int(time // HOUR) not in self.hours:
            return Bookmark(time)
        moves = tuple(float(one.runs[-1][-1].since) for one in self._derived)
        return Bookmark(time, moves, self._kwh(moves, time) + excess_kwh)

    def moved_kwh(self, mark: Bookmark) -> float:
        """By how much later readings have raised the energy up to a bookmark."""
        if len(mark.moves) != len(self._derived) or int(mark.time // HOUR) not in self.hours:
            return 0.0
        return self._kwh(mark.moves, mark.time) - mark.kwh

    def _kwh(self, starts: Sequence[float], end: float) -> float:
        pairs = zip(starts, self._derived, strict=True)
        return float(sum(np.diff(energy_until(np.array([s, end]), d.pieces))[0] for s, d in pairs))

    @property
    def _derived(self) -> list[Derived]:
        return [ledger.derived for ledger in self._ledgers if ledger.derived]
