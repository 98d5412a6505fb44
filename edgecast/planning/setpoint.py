"""The start of a course, as the payload of the topic setpoint/<id>."""

from itertools import takewhile
from typing import Any

from edgecast.planning.account import Expectation
from edgecast.planning.advice import NUMBERS, OVERLAP_SECONDS, Advice
from edgecast.planning.course import NOTICEABLE, Course, Move, as_moves
from edgecast.planning.sg_ready import BLOCKED, ENCOURAGED, NORMAL
from edgecast.series import QUARTER, rounded, stamp


def advise(course: Course, advice: Advice) -> dict[str, Any]:
    """The setpoint, which is noted in the advice."""
    model, now = course.model, course.now
    coming_hour = as_moves(course.best(4))
    move, this_hour = coming_hour[0], coming_hour[: 4 - course.first]
    action = course.action(course.first, course.content_kwh, move)

    def is_alike(later: Move) -> bool:
        is_near = abs(later.order - move.order) <= NOTICEABLE * model.tank.rated_kw
        return is_near and later.follows == move.follows

    quarter = now - now % QUARTER
    n_alike = len(list(takewhile(is_alike, this_hour)))
    advice.valid_until = quarter + n_alike * QUARTER + OVERLAP_SECONDS
    if not move.mode:
        advice.running_since, advice.run_until = None, 0.0
    elif advice.running_since is None:
        advice.running_since, advice.run_until = now, quarter + move.mode * QUARTER
    advice.import_kw = move.electricity + float(model.outlook.other_kw[0])
    advice.expected = _expectation(course, move)
    advice.account.since = advice.account.since or now

    wish = ENCOURAGED if action == "charge" else NORMAL
    if action == "discharge" and not move.order:
        wish = BLOCKED
    target_kwh = this_hour[-1].content
    percent = 100 * target_kwh / float(model.capacities[0])
    numbers = move.order, move.heater, move.backup, move.electricity, target_kwh, percent
    fullest_kwh = max(later.content for later in coming_hour) if action == "charge" else 0.0
    return {
        "tank": model.tank.id,
        "issued": stamp(now),
        "valid_until": stamp(advice.valid_until),
        "mode": "plan",
        "reasons": [],
        "action": action,
        "sg_ready": advice.sg_ready.request(wish, now),
        **dict(zip(NUMBERS, map(tidy, numbers), strict=True)),
        "target_temperature": model.flow_temperature(fullest_kwh),
    }


def tidy(value: float) -> float | None:
    """A number for a payload, without the dust that sums leave around zero."""
    return rounded(round(float(value), 9))


def _expectation(course: Course, move: Move) -> Expectation:
    model, hours = course.model, course.first_hours
    (following,) = as_moves(course.following(0.0, 1))
    if following.output:
        kwh_cost = following.cost / hours / following.output
    else:
        kwh_cost = float(model["price"][course.first] * model["cop0"][0])
    return Expectation(
        cost_rate=move.cost / hours,
        following_rate=following.cost / hours + (following.unmet - move.unmet) * kwh_cost,
        content_kwh=course.content_kwh,
        content_rate=(move.content - course.content_kwh) / hours,
        kwh_cost=kwh_cost,
    )
