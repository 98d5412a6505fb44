"""How well the readings place a counter at a given time."""

from bisect import bisect_left

from edgecast.meters.hours import Derived
from edgecast.series import QUARTER


def blur_kwh(derived: Derived, time: float) -> float:
    """By how much `energy_until` may be off at a time that the pieces reach."""
    pieces = derived.pieces
    piece = pieces[min(bisect_left(pieces, time, key=lambda piece: piece.end), len(pieces) - 1)]
    seconds = max(piece.end - piece.start, 1)
    # Within a piece, the energy is only taken to have been used evenly.
    spread = piece.kwh * max(min(time - piece.start, piece.end - time), 0) / seconds
    if piece.is_sensed and (seconds < QUARTER or not piece.kwh):
        return spread
    is_foreseen = piece.start >= derived.runs[-1][-1].since
    return max(derived.step_kwh, piece.kwh) if is_foreseen else spread + derived.step_kwh / 2
