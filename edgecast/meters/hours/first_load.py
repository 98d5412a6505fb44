"""The load of a meter that has only just begun to be read.

A counter's first move holds energy from before the first reading, which may be a whole step, or all
that came since its register was refreshed. Only the time from one move to another is known.
"""

from edgecast.meters.hours import Derived
from edgecast.meters.hours.counting import FEW_STEPS
from edgecast.meters.hours.power import Power
from edgecast.meters.hours.window import Sample
from edgecast.series import DAY, HOUR

_FEW_MOVES = 3
_RARE_SECONDS = HOUR / 2  # between reports, beside which the age of a register is small


def first_load_kw(derived: Derived, samples: list[Sample], power_kw: float | None) -> float | None:
    """By the power, until the counter has moved a few times. `power_kw` is the newest reading."""
    run = derived.runs[-1]
    if len(run) == 1:
        return power_kw
    start, end = run[0].since, run[-1].until
    if len(run) <= _FEW_MOVES and (sensed_kwh := Power(samples).kwh(start, end)):
        return sensed_kwh * HOUR / (end - start)
    pauses = run[1].span, end - run[-1].since  # before the first move, and after the last
    if len(run) == 2:
        is_known = max(pauses) >= DAY or not rests_on_one_move(derived)
        return run[1].gained_kwh * HOUR / max(pauses) if is_known else None
    seconds = run[-1].since - run[1].since
    idle = sum(max(pause - seconds / (len(run) - 2), 0) for pause in pauses)
    return sum(value.gained_kwh for value in run[2:]) * HOUR / (seconds + idle)


def rests_on_one_move(derived: Derived) -> bool:
    """Whether its hours may be many times the load. A rare report of many steps is sound."""
    if [len(run) for run in derived.runs] != [2]:
        return False
    first, second = derived.runs[0]
    is_rare = second.since - first.until >= _RARE_SECONDS
    return not is_rare or second.gained_kwh < FEW_STEPS * derived.step_kwh
