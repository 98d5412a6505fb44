"""How well the readings place a counter at a given time."""

from bisect import bisect_left

from edgecast.meters.hours import Derived
from edgecast.series import QUARTER

_N_LOOKED_AT = 8  # of the last values, for their step


def blur_kwh(derived: Derived, time: float) -> float:
    """By how much `energy_until` may be off at a time that the pieces reach."""
    pieces = derived.pieces
    piece = pieces[min(bisect_left(pieces, time, key=lambda piece: piece.end), len(pieces) - 1)]
    seconds = max(piece.end - piece.start, 1)
    # Within a piece, the energy is only taken to have been used evenly.
    spread = piece.kwh * max(min(time - piece.start, piece.end - time), 0) / seconds
    if piece.is_sensed and _is_read_often(derived):
        return spread
    step_kwh = _step_kwh(derived)
    is_foreseen = time > derived.runs[-1][-1].since
    return max(step_kwh, piece.kwh) if is_foreseen else spread + step_kwh / 2


def is_placed(derived: Derived, time: float) -> bool:
    """Whether the counter has moved twice since. The second move tells if a plant had idled."""
    return time <= derived.runs[-1][-2:][0].since


def _is_read_often(derived: Derived) -> bool:
    """A power that is sampled seldom misses when a machine starts and stops."""
    run = derived.runs[-1]
    return len(run) > 1 and run[-1].since - run[-2].until < QUARTER


def _step_kwh(derived: Derived) -> float:
    """Digits in kWh cannot show a step of 10, but values that all end in a zero do."""
    step_kwh, values = derived.step_kwh, derived.runs[-1][-_N_LOOKED_AT:]
    counts = [round(value.kwh / step_kwh) for value in values]
    while len(counts) > 1 and any(counts) and not any(count % 10 for count in counts):
        step_kwh, counts = 10 * step_kwh, [count // 10 for count in counts]
    return step_kwh
