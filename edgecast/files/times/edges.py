"""Which edge of its interval a time marks, and the evidence for that."""

import re
from dataclasses import dataclass

import numpy as np

from edgecast.files.table.cells import Column
from edgecast.files.times.stamps import Stamps, times_of_day
from edgecast.files.times.zones import DAY, clock_at, find_zone, zone_in_label
from edgecast.files.words import names
from edgecast.series import HOUR, Integers

_FEWEST_GAPS = 10  # to judge their spread by
_FINEST_GRID = 300  # rows on a coarser grid are regular ones with some missing


@dataclass(frozen=True)
class Edge:
    side: str  # start or end
    reason: str


ASSUMED_END = Edge("end", "as nothing says otherwise")
ON_CHANGE = Edge("start", "as they are logged on change")


def stated_edge(column: Column, peers: list[Column]) -> Edge | None:
    """By another column that is one step later or earlier, or else by the column's name."""
    for peer in peers:
        if peer is not column and _zone_words(peer) == _zone_words(column):
            if _is_step_before(column, peer):
                return Edge("start", f"as {peer.label!r} is one step later")
            if _is_step_before(peer, column):
                return Edge("end", f"as {peer.label!r} is one step earlier")
    if column.name.has(names.CHANGED) or column.name.joined in names.CHANGED:
        return ON_CHANGE
    for side, words in ("start", names.START), ("end", names.END):
        if column.name.has(words):
            return Edge(side, "as the header says")
    return None


def edge_of_energies(stamps: Stamps, timezone: str | None) -> Edge | None:
    """Energies for whole days begin at 00:00 if they have their start, and else end there."""
    rows = [int(stamps.instants.argmin()), int(stamps.instants.argmax())]
    spans = [stamps.clock[rows].tolist()]
    if timezone and not np.isnan(stamps.offset[rows]).any():
        spans.append([clock_at(int(t), find_zone(timezone)) for t in stamps.instants[rows]])
    if any(last % DAY == 0 for _, last in spans):
        return None
    if any(first % DAY == 0 and last - first >= DAY - HOUR for first, last in spans):
        return Edge("start", "as the energies fill whole days from 00:00")
    return None


def are_irregular(times: Integers) -> bool:
    """Whether the rows come when something happens. A logger that is merely late keeps a step."""
    gaps = np.diff(np.unique(times))
    if len(gaps) < _FEWEST_GAPS:
        return False
    usual, grid = np.median(gaps), np.gcd.reduce(gaps)
    _, counts = np.unique(gaps, return_counts=True)
    has_steps = counts[counts >= len(gaps) / 4].sum() >= len(gaps) / 2
    is_spread = np.mean(np.abs(gaps - usual) <= usual / 5) < 0.5
    return bool(is_spread and not has_steps and grid <= min(_FINEST_GRID, usual / 3))


def _zone_words(column: Column) -> tuple[str | None, bool]:
    """One time in two zones may be a step apart too."""
    return zone_in_label(column.label), bool(re.search("lo[ck]a", column.label.lower()))


def _is_step_before(first: Column, second: Column) -> bool:
    starts, ends = times_of_day(first), times_of_day(second)
    if starts is None or ends is None or len(distinct := np.unique(starts)) < 2:
        return False
    short = np.diff(distinct).min() - (ends - starts) % DAY  # 00:59 may end an hour
    return bool(np.mean((short >= 0) & (short <= 60) & (ends != starts)) > 0.75)
