"""From a window of readings to hours, as one pure function. Later readings may revise an hour.

The counter is the authority. `counting` decides which of its values count, and `spreading` when
the energy between them was used.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low

import numpy as np

from edgecast.meters.hours.counting import Counter, Run, Value, values_of
from edgecast.meters.hours.power import Piece, Power
from edgecast.meters.hours.spreading import Spread
from edgecast.meters.hours.window import Sample
from edgecast.series import HOUR, Booleans, Floats, Integers

_MARGIN_SECONDS = 60  # of an hour, that readings may miss or leave in doubt
_UNITS_A_KWH = 1, 3.6, 1 / 1.163  # kWh, MJ and Mcal
_STEADY_SHARE = 0.03  # of an hour's energy: a smaller correction is not worth a revision


@dataclass(frozen=True)
class Derived:
    hours: range
    load_kw: Floats
    estimated: Booleans
    runs: list[Run]  # the values that count, for each meter that has been in place
    pieces: list[Piece]
    step_kwh: float


def derive(
    samples: list[Sample], peak_kw: float = 0.0, wraps_at_kwh: float | None = None
) -> Derived:
    """A counter that has never moved gives no hours. `peak_kw` is the highest earlier load."""
    values, power = values_of(samples), Power(samples)
    step_kwh = _step(samples, values)
    runs = Counter(step_kwh, peak_kw, wraps_at_kwh).runs(values)
    while len(runs) > 1 and len(runs[0]) == 1:
        del runs[0]
    spreads = [Spread(run, step_kwh, power) for run in runs]
    pieces = _bridged([spread.pieces() for spread in spreads], power) if len(runs[0]) > 1 else []
    if not pieces:
        return Derived(range(0), np.zeros(0), np.zeros(0, bool), runs, pieces, step_kwh)

    first = -int((_MARGIN_SECONDS - pieces[0].start) // HOUR)
    turns = np.arange(first, int(pieces[-1].end // HOUR) + 1) * HOUR
    totals = energy_until(turns, pieces)
    for spread in spreads:
        _keep_steady(spread, pieces, turns, totals)
    load_kw = np.diff(np.maximum.accumulate(totals).round(6)).round(6)

    doubts = [piece[:2] for piece in pieces if piece.is_estimated]
    doubts += [(a.time, b.time) for a, b in pairwise(samples) if a.is_faulty or b.is_faulty]
    doubted = np.zeros(len(load_kw))
    for start, end in doubts:
        doubted += np.diff(turns.clip(start, end))
    hours = range(first + 1, first + 1 + len(load_kw))
    return Derived(hours, load_kw, doubted > _MARGIN_SECONDS, runs, pieces, step_kwh)


def energy_until(times: Integers | Floats, pieces: list[Piece]) -> Floats:
    _, ends, kwh, *_ = zip(*pieces, strict=True)
    return np.asarray(np.interp(times, [pieces[0].start, *ends], np.cumsum([0.0, *kwh])))


def _step(samples: list[Sample], values: list[Value]) -> float:
    """What the digits show, unless nearly every move is one round amount in some unit."""
    rises = [(b.kwh - a.kwh, a.until > a.since) for a, b in pairwise(values) if b.kwh > a.kwh]
    usual = median_low([kwh for kwh, _ in rises] or [math.inf])
    is_round = (
        any(abs(math.log10(usual * unit) % 1 - 0.5) > 0.495 for unit in _UNITS_A_KWH)
        if rises
        else False
    )
    n_same = sum(has_stood and abs(kwh / usual - 1) < 0.01 for kwh, has_stood in rises)
    if is_round and n_same > max(0.7 * len(rises), 1):
        return usual
    return min(usual, median_low({sample.kwh: sample.step_kwh for sample in samples}.values()))


def _bridged(counted: list[list[Piece]], power: Power) -> list[Piece]:
    """Between two meters, the load is what the power says if that is near the load around it."""
    pieces = counted[0]
    for following in filter(None, counted[1:]):
        start, end = pieces[-1].end, following[0].start
        around = [p.kwh / (p.end - p.start) * (end - start) for p in (pieces[-1], following[0])]
        sensed = power.kwh(start, end)
        kwh = sensed if min(around) / 2 <= sensed <= 2 * max(around) else sum(around) / 2
        pieces += [Piece(start, end, kwh, True), *following]
    return pieces


def _keep_steady(spread: Spread, pieces: list[Piece], turns: Integers, totals: Floats) -> None:
    """Let what was foreseen at the turn of an hour stand, unless the next change refutes it."""
    counted = energy_until(np.array([value.since for value in spread.run]), pieces)
    for i, (value, following) in enumerate(pairwise(spread.run)):
        turn = value.since - value.since % HOUR + HOUR
        if turn <= value.until and turn in turns:
            row = (turn - turns[0]) // HOUR
            foreseen = counted[i] + sum(piece.kwh for piece in spread.foresee(i, turn))
            hour_kwh = following.gained_kwh * HOUR / following.span
            if abs(foreseen - totals[row]) <= min(spread.step_kwh / 2, _STEADY_SHARE * hour_kwh):
                totals[row] = foreseen
