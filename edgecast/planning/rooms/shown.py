"""The plan's `rooms`."""

import math
from typing import Any

import numpy as np

from edgecast.planning.rooms.comfort import MOST_OWED_HOURS
from edgecast.planning.rooms.leading import Leading
from edgecast.planning.rounding import tidy
from edgecast.series import HOUR, QUARTER, Floats, stamp


def rooms_shown(leading: Leading, *, is_cop_measured: bool) -> dict[str, Any]:
    course, store, watch = leading.course, leading.store, leading.watch
    sign, rows, hour = store.tank.sign, slice(course.first, None), course.now - course.now % HOUR
    response, warmth = watch.response, watch.warmth
    masses, offsets = leading.masses_and_offsets()
    rise = response.room_rise(masses, offsets - masses) + store.limits.excess[rows]
    band, wanted = leading.by_hour(store.limits.band[rows]), leading.wanted
    columns = {
        "offset": sign * leading.by_hour(offsets),
        "temperature": wanted + sign * leading.by_hour(rise),
        "low": wanted - band,
        "high": wanted + band,
    }
    hours = [
        {"start": stamp(hour + n * HOUR), "end": stamp(hour + (n + 1) * HOUR)}
        | dict(zip(columns, row, strict=True))
        for n, row in enumerate(_known(np.column_stack(list(columns.values()))))
    ]
    starts = np.append(course.now, hour + QUARTER * store.steps.quarter[rows][1:])
    changes = np.flatnonzero(np.diff(offsets, prepend=math.inf))
    return {
        "temperature": None if watch.sensor.fault(course.now) else watch.sensor.temperature,
        "stored_kwh": tidy(warmth.mass * response.mass_kwh + warmth.quick * response.quick_kwh),
        "mean_kelvin": round(sign * warmth.mean, 2) + 0.0,
        "held_back": _held_back(leading),
        "learned": _learned(leading, is_cop_measured=is_cop_measured),
        "offsets": [
            {"start": stamp(starts[step]), "offset": float(sign * offsets[step]) + 0.0}
            for step in changes
        ],
        "hours": hours,
    }


def gain_of(leading: Leading) -> float:
    """What the offsets take off the plan's cost, with the building ending as warm on the whole."""
    course, store = leading.course, leading.store
    both = course.outcomes([leading.path, course.following()])
    hours = np.append(course.first_hours, store.steps.hours[course.first + 1 :])
    led, following = (
        both.paid.sum(axis=1) - (both.move.output @ hours) * course.model.worth.usual_kwh
    )
    # Both end with the quick part where it would have been.
    changes = np.append(np.zeros(course.first), leading.changes())
    changes[-1] -= changes.sum() + leading.watch.warmth.quick
    released = np.zeros(len(changes))
    released[course.first] = -leading.watch.warmth.quick
    return float(following - led + (store.quick_costs(released) - store.quick_costs(changes)).sum())


def _held_back(leading: Leading) -> str | None:
    situation = leading.situation
    if not leading.store.is_in_season and situation.no_less != "no_sensor":
        return "season"
    if cause := situation.no_less or situation.no_more:
        return cause
    if abs(situation.owed) >= MOST_OWED_HOURS:
        return "mean"
    return "learning" if situation.is_learning else None


def _learned(leading: Leading, *, is_cop_measured: bool) -> dict[str, Any] | None:
    response, store = leading.watch.response, leading.store.at(leading.course.first)
    if not response.is_known:
        return None
    # An hour at +1 K, against one of the usual load.
    extra = np.array([0, response.gain])
    output = leading.store.steps.load.mean() + extra
    usual, raised = store.electricity(np.asarray(store.own_kwh), output, extra) / (output + 1e-9)
    return {
        "kwh_per_kelvin": tidy(response.mass_kwh + response.quick_kwh),
        "kw_per_kelvin": tidy(response.first_kw),
        "hours": tidy(response.hours),
        "cop_cost_percent": round(100 * float(1 - usual / raised), 1) if usual else 0.0,
        "is_cop_cost_measured": is_cop_measured,
    }


def _known(table: Floats) -> list[list[float | None]]:
    return [[None if math.isnan(x) else x + 0.0 for x in row] for row in table.round(2).tolist()]
