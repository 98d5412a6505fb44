"""The payload of the topic setpoint/<id>: the start of a course, or the word to fall back."""

from itertools import pairwise
from typing import Any

import numpy as np

from edgecast.planning.controls.base import Lead
from edgecast.planning.controls.contacts import SG_READY_STATES
from edgecast.planning.course import ACTIONS, Course, Outcome, Path
from edgecast.planning.memory import OVERLAP_SECONDS, Expectation, Memory
from edgecast.planning.observing.journal import Advice
from edgecast.planning.rooms.leading import Leading
from edgecast.planning.rounding import tidy
from edgecast.planning.safeguards.switching import NORMAL
from edgecast.planning.tank import Tank
from edgecast.series import HOUR, stamp

_NEARLY_ALL = 0.99
_NUMBERS = "power_kw", "heater_kw", "backup_kw", "electricity_kw", "target_kwh", "target_percent"
# What leaves the machine to itself. Each control changes only its own keys.
_NEUTRAL = {
    "sg_ready": SG_READY_STATES[NORMAL],
    "target_temperature": None,
    "offset_kelvin": 0,
    "relay": True,
    "room_offset": 0.0,
}


def planned(course: Course, memory: Memory, rooms: Leading | None) -> dict[str, Any]:
    """The setpoint, which is noted in the memory."""
    store, control, now = course.store, course.model.control, course.now
    coming_hour = course.path(4)
    outcome = course.first_outcome(order := coming_hour.orders[0])
    move, action, power_kw = outcome.move, ACTIONS[int(outcome.action)], float(outcome.power_kw)
    mode, fullest_kwh = coming_hour.first_mode, max(coming_hour.contents)
    (span,) = course.spans(1)
    lead = Lead(span, store, order, action, power_kw, move, mode, fullest_kwh)
    keys = control.give(lead, memory)

    block_ends = memory.switching.block_ends(control.rules, span.barred_from)
    until = _serves_until(course, coming_hour)
    if rooms:
        offset, offset_until = rooms.give()
        keys, until = keys | offset, min(until, offset_until)
    memory.valid_until = min(until + OVERLAP_SECONDS, block_ends)
    memory.import_kw = float(move.electricity + store.steps.other)
    memory.expected, memory.advice = _expectation(course, outcome), _advice(course, outcome, memory)

    target_kwh = store.usable(np.asarray(coming_hour.contents[: 4 - course.first][-1]))
    backup_kw = 0.0 if store.tank.backup_price is None else move.short
    percent = 100 * target_kwh / (store.usable(store.capacity) or 1)
    numbers = power_kw, move.heater, backup_kw, move.electricity, target_kwh, percent
    return {
        **_heading(store.tank, now, memory.valid_until),
        "mode": "plan",
        "reasons": [],
        "action": action,
        "duty": store.needs and store.needs.duty,
        **dict(zip(_NUMBERS, tidy(np.array(numbers)), strict=True)),
        **_NEUTRAL | keys,
    }


def fallback(tank: Tank, now: float, reasons: list[str]) -> dict[str, Any]:
    """It leaves the machine to its own control."""
    return {
        **_heading(tank, now, now - now % HOUR + HOUR + OVERLAP_SECONDS),
        "mode": "fallback",
        "reasons": reasons,
        **dict.fromkeys(["action", "duty", *_NUMBERS, *_NEUTRAL]),
        "sg_ready": SG_READY_STATES[NORMAL],
    }


def _heading(tank: Tank, now: float, valid_until: float) -> dict[str, Any]:
    times = {"issued": stamp(now), "valid_until": stamp(valid_until)}
    return {"tank": tank.id, **times, "control": tank.control}


def _serves_until(course: Course, coming_hour: Path) -> float:
    """For as much of this hour as the first order would."""
    orders, contents = coming_hour.orders[: 4 - course.first], coming_hour.contents
    stored_kw = [(contents[0] - course.content_kwh) / course.first_hours]
    stored_kw += [4 * (after - before) for before, after in pairwise(contents)]
    return course.model.control.serves_until(course.now, orders, stored_kw)


def _expectation(course: Course, outcome: Outcome) -> Expectation:
    rate = (outcome.move.content - course.content_kwh) / course.first_hours
    # Its own control may hold a tank anywhere in its band.
    is_charged = course.content_kwh > course.store.band_kwh
    is_trial = outcome.action > 0 or (outcome.action and is_charged)
    # A cylinder's draws may never come, so its `Watch` judges by what the heater does.
    return Expectation(float(rate), bool(is_trial) and not course.store.tank.is_cylinder)


def _advice(course: Course, outcome: Outcome, memory: Memory) -> Advice:
    steps, move, obedience = course.store.steps, outcome.move, memory.obedience
    is_heard = not obedience.has_failed  # or else no heater or backup can be counted on
    has_backup, needs = course.store.tank.backup_price is not None, course.store.needs
    return Advice(
        price=float(steps.price),
        other_kw=float(steps.other),
        load_kw=float(steps.load),
        sigma_kw=float(steps.sigma),
        output_kw=float(move.output),
        heater_kw=float(move.heater) * is_heard,
        backup_kw=float(move.short) * (has_backup and is_heard),
        peak_kw=memory.peak_kw,
        led=float(outcome.action != 0),
        obeyed=float(obedience.has_passed and is_heard),
        flat_out=float(move.output > _NEARLY_ALL * steps.most),
        blocked=float(steps.is_blocked),
        held_off=float(bool(needs) and outcome.action < 0),
        away=float(bool(needs and needs.is_away[0])),
    )
