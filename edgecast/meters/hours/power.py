"""What the power reading adds: where the counter is within a step, while the two agree."""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from edgecast.meters.hours.counting import Run
from edgecast.meters.hours.window import Sample

NEAR = 6  # changes of a counter, from which it is judged


class Piece(NamedTuple):
    """Energy used evenly over a period. The pieces of a meter follow one another."""

    start: float
    end: float
    kwh: float
    is_estimated: bool = False
    is_sensed: bool = False  # whether the power reading has placed it


class Power:
    def __init__(self, samples: list[Sample]) -> None:
        self._times = [sample.time for sample in samples]
        self._curve = np.array([self._times, [sample.sensed_kwh for sample in samples]])

    def kwh(self, start: float, end: float) -> float:
        before, after = np.interp([start, end], *self._curve)
        return float(after - before)

    def shape(self, start: float, end: float, kwh: float, is_estimated: bool) -> list[Piece]:
        inner = self._times[bisect_right(self._times, start) : bisect_left(self._times, end)]
        parts = np.diff(np.interp([start, *inner, end], *self._curve))
        parts *= kwh / (parts.sum() or 1)
        spans = zip([start, *inner], [*inner, end], parts.tolist(), strict=True)
        return [Piece(*span, is_estimated, is_sensed=True) for span in spans]

    def follow(self, run: Run, step_kwh: float) -> tuple[list[float], list[float]]:
        """For each value, the counter over the power, and the energy above it when first read.

        Both are zero unless the two agree. They go by the last few changes alone, so that they
        are the same wherever the window starts.
        """
        since, until, gained = np.array([(v.since, v.until, v.gained_kwh) for v in run]).T
        sensed, counted = np.interp(since, *self._curve), np.cumsum(gained)
        most = np.minimum(
            sensed - np.interp(np.append(-np.inf, until[:-1]), *self._curve), step_kwh
        )
        most[0] = most[:2][-1]
        rows = np.maximum(np.arange(len(run)) - np.arange(NEAR, -1, -1)[:, None], 0)
        remainders = most[rows[0]] / 2
        for before, row in pairwise(rows):
            ahead = sensed[row] - sensed[before] - counted[row] + counted[before]
            remainders = np.clip(remainders + ahead, 0, most[row])
        sensed, counted = sensed - sensed[rows[0]], counted - counted[rows[0]]
        agrees = agree(sensed, counted)
        scales = np.divide(counted, sensed, out=np.zeros(len(run)), where=agrees)
        agrees[0] = agrees[:2][-1]
        return scales.tolist(), (remainders * agrees).tolist()


def agree(sensed_kwh: Any, counted_kwh: Any) -> Any:
    return (counted_kwh / 2 < sensed_kwh) & (sensed_kwh < 2 * counted_kwh)
