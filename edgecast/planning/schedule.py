"""The whole of a course, as the payload of the topic plan/<id>."""

from typing import Any

import numpy as np

from edgecast.planning.course import ACTIONS, Course
from edgecast.planning.next_change import next_change
from edgecast.planning.rounding import tidy
from edgecast.planning.stores.base import Move
from edgecast.series import HOUR, QUARTER, Floats, stamp

_PLANNED, _FOLLOWING = range(2)


def schedule(course: Course, looking_back: dict[str, Any], rooms_gain: float) -> dict[str, Any]:
    store, first, is_known = course.model.store, course.first, course.model.is_price_known
    steps, has_backup = store.steps, store.tank.backup_price is not None
    both = course.outcomes([course.path(), course.following()])
    move = Move(*(values[_PLANNED] for values in both.move))
    contents, paid = np.append(course.content_kwh, move.content), both.paid.sum(axis=1)

    # A step lasts a quarter-hour or an hour, and a slot always a quarter-hour.
    quarters, starts = np.arange(first, len(is_known)), steps.quarter[first:]
    rows = np.searchsorted(starts, quarters, side="right") - 1
    ahead = store.at(slice(first, None))
    usable, capacity = ahead.usable(move.content), store.usable(store.capacity)
    # A cylinder goes short long before it is empty, if a limit keeps its heater off.
    short = np.where(
        (usable == 0) & (move.output == 0) & bool(store.needs), ahead.steps.load, move.short
    )
    means = {
        "load_kw": steps.load[first + rows],
        "price": steps.price[first + rows],
        "output_kw": move.output[rows],
        "heater_kw": move.heater[rows],
        "backup_kw": move.short[rows] * has_backup,
        "unmet_kw": short[rows] * (not has_backup),
        "electricity_kw": move.electricity[rows],
    }
    at_end = {
        "content_kwh": np.interp(
            quarters + 1, np.append(starts, len(is_known)), np.append(course.usable_kwh, usable)
        ),
        "reserve_kwh": np.maximum(steps.reserve, steps.peak_reserve)[first + rows],
        "capacity_kwh": capacity[first + rows],
    }
    start = int(course.now - course.now % HOUR)
    actions = [ACTIONS[action] for action in both.action[_PLANNED, rows].tolist()]
    slots = _periods(
        start + first * QUARTER,
        QUARTER,
        means | at_end,
        price_known=is_known[first:].tolist(),
        action=actions,
    )

    hours, lengths = quarters // 4, np.append(course.first_hours, np.full(len(rows) - 1, 0.25))
    hourly = {
        name: np.bincount(hours, lengths * values) / np.bincount(hours, lengths)
        for name, values in means.items()
    } | {name: values[quarters % 4 == 3] for name, values in at_end.items()}
    is_hour_known = np.bincount(hours, ~is_known[first:]) == 0

    # To be compared with the plan, following must end with as much in the tank.
    made_up = (contents[-1] - both.move.content[_FOLLOWING, -1]) * course.model.worth.last_kwh
    return {
        "tank": store.tank.id,
        "issued": stamp(course.now),
        "control": store.tank.control,
        "optimised": True,
        "capacity_kwh": tidy(capacity[0]),
        "content_kwh": tidy(course.usable_kwh),
        "cost": tidy(paid[_PLANNED]),
        "cost_following": tidy(paid[_FOLLOWING] + made_up + rooms_gain),
        "unmet_kwh": tidy(means["unmet_kw"] @ lengths),
        "next_change": next_change(ahead, both.action[_PLANNED], move, start),
        **looking_back,
        "hours": _periods(start, HOUR, hourly, price_known=is_hour_known.tolist()),
        "slots": slots,
    }


def _periods(
    start: int, seconds: int, numbers: dict[str, Floats], **others: list[Any]
) -> list[dict[str, Any]]:
    columns = tidy(list(numbers.values()))
    edges = (start + seconds * np.arange(len(columns[0]) + 1)).astype("datetime64[s]")
    times = np.datetime_as_string(edges, timezone="UTC").tolist()
    names = "start", "end", *numbers, *others
    rows = zip(times[:-1], times[1:], *columns, *others.values(), strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows]
