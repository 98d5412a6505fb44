"""What a window of readings says is wrong with a meter."""

from statistics import median_low

import numpy as np

from edgecast.meters.hours import Derived
from edgecast.meters.hours.power import Piece, Power
from edgecast.meters.hours.window import Sample
from edgecast.series import DAY, HOUR, stamp

_FIRST_MOVE_SECONDS = 40 * HOUR  # within which even a coarse counter on a small load has moved
_COARSEST_STEP_KWH = 100  # a round value's digits allow more, but no meter has it
_JUDGED_HOURS = 6


def symptoms(derived: Derived, samples: list[Sample], pace_seconds: float) -> dict[str, str]:
    """Alarms by name, with their detail. `pace_seconds` is the usual time between readings."""
    now, run, found = samples[-1], derived.runs[-1], {}
    doubted_at = next((s.time for s in samples if s.time > run[-1].until), now.time)
    if now.time - doubted_at > max(2 * HOUR, 3 * pace_seconds):
        found["meter_implausible"] = f"it reads {now.kwh:.10g} kWh, after {run[-1].kwh:.10g} kWh"
    elif stuck := _stuck(derived, samples):
        found["meter_stuck"] = stuck
    if len(derived.runs) > 1 and now.time - run[:3][-1].since < DAY:
        old_kwh = derived.runs[-2][-1].kwh
        found["counter_jumped"] = (
            f"from {old_kwh:.10g} to {run[0].kwh:.10g} kWh: another meter, or another unit"
        )
    if disagreement := _disagreement(derived, samples, pace_seconds):
        found["power_disagrees"] = disagreement
    return found


def _stuck(derived: Derived, samples: list[Sample]) -> str | None:
    value = derived.runs[-1][-1]
    if value.gained_kwh:
        is_stuck = derived.pieces[-1] == Piece(value.since, value.until, 0.0, is_estimated=True)
        return (
            f"the counter has stood since {stamp(value.since)}, though there is power"
            if is_stuck
            else None
        )
    digits = [step for step in (10, _COARSEST_STEP_KWH) if value.kwh % step == 0]
    step_kwh = min(max([derived.step_kwh, *digits]), _COARSEST_STEP_KWH)
    stood = value.until - value.since
    has_power = stood > 3 * HOUR and Power(samples).kwh(value.since, value.until) > 1.05 * step_kwh
    if has_power or stood > _FIRST_MOVE_SECONDS:
        return f"the counter has never moved from {value.kwh:.10g} kWh, since {stamp(value.since)}"
    return None


def _disagreement(derived: Derived, samples: list[Sample], pace_seconds: float) -> str | None:
    """A rare sample of the power is no hour's mean, so that must be much further off."""
    turns = np.arange(derived.hours.start - 1, derived.hours.stop) * HOUR
    sensed = np.diff(np.interp(turns, [s.time for s in samples], [s.sensed_kwh for s in samples]))
    judged = (derived.load_kw > 0) & (sensed > 0)
    ratios = (sensed[judged] / derived.load_kw[judged])[-24:].tolist()
    factor = 2 if pace_seconds <= 300 else 30
    if len(ratios) < _JUDGED_HOURS or any(1 / factor < ratio < factor for ratio in ratios):
        return None
    ratio = median_low(ratios)
    cause = "it may be stale, or of another circuit"
    if 300 < ratio < 3000:
        cause = "its unit is probably wrong, such as W taken as kW"
    elif 300 < 1 / ratio < 3000:
        cause = "its unit is probably wrong, such as kW taken as W"
    return f"the power reads {ratio:.3g} times what the counter shows, and is ignored; {cause}"
