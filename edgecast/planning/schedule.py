"""The whole of a course, as the payload of the topic plan/<id>."""

from typing import Any

import numpy as np

from edgecast._kernels.dispatch import MOVE_FIELDS
from edgecast.planning.account import Account
from edgecast.planning.course import Course, as_moves
from edgecast.planning.setpoint import tidy
from edgecast.series import HOUR, QUARTER, Booleans, Floats, rounded, stamp

_POWERS = "output", "heater", "backup", "unmet", "electricity"


def schedule(course: Course, account: Account) -> dict[str, Any]:
    model, first, table = course.model, course.first, course.best()
    is_known = model.is_known
    moves = dict(zip(MOVE_FIELDS, table.T, strict=True))
    contents = [course.content_kwh, *moves["content"].tolist()]
    actions = [
        course.action(first + row, contents[row], move) for row, move in enumerate(as_moves(table))
    ]

    # A step lasts a quarter-hour or an hour, and a slot always a quarter-hour.
    quarters, starts = np.arange(first, len(is_known)), model.quarters[first:]
    rows = np.searchsorted(starts, quarters, side="right") - 1
    means = {
        "load_kw": model["load"][first + rows],
        "price": model["price"][first + rows],
        **{f"{name}_kw": moves[name][rows] for name in _POWERS},
    }
    at_end = {
        "content_kwh": np.interp(quarters + 1, np.append(starts, len(is_known)), contents),
        "reserve_kwh": model["reserve"][first + rows],
    }
    start = course.now - course.now % HOUR
    slots = _periods(start + first * QUARTER, QUARTER, means | at_end, is_known[first:])

    hours, lengths = quarters // 4, np.append(course.first_hours, np.full(len(rows) - 1, 0.25))
    hourly = {
        name: np.bincount(hours, lengths * values) / np.bincount(hours, lengths)
        for name, values in means.items()
    } | {name: values[quarters % 4 == 3] for name, values in at_end.items()}
    is_hour_known = np.bincount(hours, ~is_known[first:]) == 0

    # To be compared with the plan, following must end with as much in the tank.
    following = dict(zip(MOVE_FIELDS, course.following(course.content_kwh).T, strict=True))
    made_up = (contents[-1] - following["content"][-1]) * model.plant["end_price"]
    return {
        "tank": model.tank.id,
        "issued": stamp(course.now),
        "optimised": True,
        "capacity_kwh": tidy(model.capacities[0]),
        "content_kwh": tidy(course.content_kwh),
        "cost": tidy(moves["cost"].sum()),
        "cost_following": tidy(following["cost"].sum() + made_up),
        "unmet_kwh": tidy(means["unmet_kw"] @ lengths),
        "saved": {
            "since": stamp(account.since or course.now),
            "amount": tidy(account.following_cost - account.cost),
            "following_cost": tidy(account.following_cost),
        },
        "hours": _periods(start, HOUR, hourly, is_hour_known),
        "slots": [slot | {"action": actions[row]} for slot, row in zip(slots, rows, strict=True)],
    }


def _periods(
    start: float, seconds: int, columns: dict[str, Floats], is_known: Booleans
) -> list[dict[str, Any]]:
    times = [stamp(start + row * seconds) for row in range(len(is_known) + 1)]
    numbers = {
        name: list(map(rounded, values.round(9).tolist())) for name, values in columns.items()
    }
    return [
        {"start": times[row], "end": times[row + 1]}
        | {name: values[row] for name, values in numbers.items()}
        | {"price_known": known}
        for row, known in enumerate(is_known.tolist())
    ]
