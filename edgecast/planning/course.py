"""The best course from the present content on, as a setpoint and as a whole plan."""

import math
from typing import Any, NamedTuple

import numpy as np

from edgecast._kernels.dispatch import MOVE_FIELDS
from edgecast.planning.advice import Advice
from edgecast.planning.model import COLUMN, Model
from edgecast.planning.sg_ready import BLOCKED, ENCOURAGED, NORMAL
from edgecast.planning.tank import FLOW_OVER_MEAN
from edgecast.series import HOUR, QUARTER, Booleans, Floats, rounded, stamp

OVERLAP_SECONDS = 300  # for which a setpoint outlives its time, while the next one is made
_NOTICEABLE = 0.02  # of a cost, or of a capacity
_NUMBERS = "power_kw", "heater_kw", "backup_kw", "electricity_kw", "target_kwh", "target_percent"
_POWERS = "output", "heater", "backup", "unmet", "electricity"


class Move(NamedTuple):
    """As the kernel's MOVE_FIELDS."""

    follows: float
    order: float
    output: float
    heater: float
    backup: float
    unmet: float
    electricity: float
    content: float
    cost: float
    mode: float
    penalty: float


def fallback(tank: str, now: float, valid_until: float, reasons: list[str]) -> dict[str, Any]:
    times = {"tank": tank, "issued": stamp(now), "valid_until": stamp(valid_until)}
    advice = {"mode": "fallback", "reasons": reasons, "action": None, "sg_ready": NORMAL}
    return times | advice | dict.fromkeys([*_NUMBERS, "target_temperature"])


class Course:
    def __init__(self, model: Model, now: float, content_kwh: float, advice: Advice) -> None:
        self.model, self.now, self.content_kwh = model, now, content_kwh
        self.first = int(now % HOUR // QUARTER)
        self._hours = max(QUARTER - now % QUARTER, OVERLAP_SECONDS) / HOUR
        # A peak is an hour's mean, so what this hour has imported so far counts.
        limit, left = float(model["peak_limit"][0]), max(1 - now % HOUR / HOUR, self._hours)
        self._peak_limit = (
            min((limit - advice.hour_kwh) / left, 1.2 * limit) if limit < math.inf else limit
        )
        owed = max(math.ceil((advice.run_until - now) / QUARTER), 0)
        self._mode = 0 if advice.running_since is None else 1 + owed

    def advise(self, advice: Advice) -> dict[str, Any]:
        """The setpoint, which is noted in the advice."""
        model, now, tank = self.model, self.now, self.model.tank
        moves = [Move(*row) for row in self._run(min(4, len(model.steps) - self.first)).tolist()]
        move, this_hour = moves[0], moves[: 4 - self.first]
        action = self._action(self.first, self.content_kwh, move)
        n_same = next(
            (
                n
                for n, m in enumerate(this_hour)
                if m.follows != move.follows
                or abs(m.order - move.order) > _NOTICEABLE * tank.rated_kw
            ),
            len(this_hour),
        )
        valid_until = now - now % QUARTER + n_same * QUARTER + OVERLAP_SECONDS

        if move.mode and advice.running_since is None:
            advice.running_since, advice.run_until = now, now - now % QUARTER + move.mode * QUARTER
        elif not move.mode:
            advice.running_since, advice.run_until = None, 0.0
        advice.valid_until, advice.since = valid_until, advice.since or now
        advice.import_kw = move.electricity + float(model.outlook.other_kw[0])
        advice.cost_rate = move.cost / self._hours
        following = Move(*self._run(1, follows_from=0.0)[0].tolist())
        advice.kwh_cost = (
            following.cost / self._hours / following.output
            if following.output
            else float(model["price"][self.first] * model["cop0"][0])
        )
        advice.following_rate = (
            following.cost / self._hours + (following.unmet - move.unmet) * advice.kwh_cost
        )
        advice.content_kwh, advice.content_rate = (
            self.content_kwh,
            (move.content - self.content_kwh) / self._hours,
        )
        wish = {"charge": ENCOURAGED, "discharge": NORMAL if move.order else BLOCKED}.get(
            action, NORMAL
        )

        target_kwh = this_hour[-1].content
        percent = 100 * target_kwh / float(model.capacities[0])
        values = move.order, move.heater, move.backup, move.electricity, target_kwh, percent
        stored_kwh = max(m.content for m in moves) if action == "charge" else 0.0
        return fallback(tank.id, now, valid_until, []) | {
            "mode": "plan",
            "action": action,
            "sg_ready": advice.sg_ready.request(wish, now),
            **{name: _number(value) for name, value in zip(_NUMBERS, values, strict=True)},
            "target_temperature": self._flow_temperature(stored_kwh),
        }

    def plan(self, is_known: Booleans, since: str, saved: float, of: float) -> dict[str, Any]:
        """`is_known` is of the prices, by quarter-hour from the start of the running hour."""
        model, steps = self.model, slice(self.first, None)
        table = self._run(len(model.steps) - self.first)
        move = dict(zip(MOVE_FIELDS, table.T, strict=True))
        following = self._run(len(table), follows_from=self.content_kwh)[
            :, MOVE_FIELDS.index("cost")
        ]
        before = [self.content_kwh, *move["content"][:-1].tolist()]
        actions = [
            self._action(t, kwh, Move(*row))
            for t, (kwh, row) in enumerate(zip(before, table.tolist(), strict=True), self.first)
        ]

        quarters = np.arange(self.first, len(is_known))
        rows = np.searchsorted(model.quarters[steps], quarters, side="right") - 1
        ends = np.append(model.quarters[steps], len(is_known))
        means = {"load_kw": model["load"][steps], "price": model["price"][steps]}
        means = {
            name: values[rows]
            for name, values in (means | {f"{name}_kw": move[name] for name in _POWERS}).items()
        }
        at_end = {
            "content_kwh": np.interp(quarters + 1, ends[1:], move["content"]),
            "reserve_kwh": model["reserve"][steps][rows],
        }
        weights, hours = np.append(self._hours, np.full(len(rows) - 1, 0.25)), quarters // 4
        hourly = {
            name: np.bincount(hours, weights * v) / np.bincount(hours, weights)
            for name, v in means.items()
        }
        hourly |= {name: values[quarters % 4 == 3] for name, values in at_end.items()}
        start = self.now - self.now % HOUR
        slots = _rows(start + self.first * QUARTER, QUARTER, means | at_end, is_known[steps])
        is_known = is_known.copy()
        is_known[: self.first] = True
        return {
            "tank": model.tank.id,
            "issued": stamp(self.now),
            "optimised": True,
            "capacity_kwh": _number(model.capacities[0]),
            "content_kwh": _number(self.content_kwh),
            "cost": _number(move["cost"].sum()),
            "cost_following": _number(following.sum()),
            "unmet_kwh": _number(means["unmet_kw"] @ weights),
            "saved": {"since": since, "amount": _number(saved), "following_cost": _number(of)},
            "hours": _rows(start, HOUR, hourly, is_known.reshape(-1, 4).min(axis=1)),
            "slots": [
                slot | {"action": actions[row]}
                for slot, row in zip(slots, rows.tolist(), strict=True)
            ],
        }

    def _run(self, n_steps: int, follows_from: float | None = None) -> Floats:
        moves = np.empty((n_steps, len(MOVE_FIELDS)))
        content = self.content_kwh if follows_from is None else follows_from
        start = self.first, self._hours, self._peak_limit, content, self._mode
        self.model.programme.run(*start, follows_from is not None, moves)
        return moves

    def _action(self, t: int, content_kwh: float, move: Move) -> str:
        model, step = self.model, self.model.steps[t].tolist()
        if not move.follows:
            return "charge" if move.order + move.heater > step[COLUMN["load"]] else "discharge"
        # Its own control would rest too, but where the plan counts on that it is said outright.
        is_drawn = move.output == 0 and move.content < content_kwh and step[COLUMN["load"]] > 0
        if is_drawn and (
            not step[COLUMN["most"]]
            or step[COLUMN["price"]] - model["price"].min()
            > _NOTICEABLE * abs(step[COLUMN["price"]])
        ):
            return "discharge"
        return "follow"

    def _flow_temperature(self, content_kwh: float) -> float | None:
        """At which the machine brings the tank to a content."""
        tank = self.model.tank
        if not (per_kelvin := tank.kwh_per_kelvin):
            return None
        over_mean = 0 if tank.supply_temperature is None else FLOW_OVER_MEAN
        rise = min(
            content_kwh / per_kelvin + over_mean, float(self.model.capacities[0]) / per_kelvin
        )
        return round(float(self.model.empty[0]) + tank.sign * rise, 1)


def _number(value: float) -> float | None:
    return rounded(round(float(value), 9))


def _rows(
    start: float, seconds: int, columns: dict[str, Floats], is_known: Booleans
) -> list[dict[str, Any]]:
    times = [stamp(start + row * seconds) for row in range(len(is_known) + 1)]
    table = zip(
        *(map(rounded, values.round(9).tolist()) for values in columns.values()), strict=True
    )
    return [
        {
            "start": times[row],
            "end": times[row + 1],
            **dict(zip(columns, values, strict=True)),
            "price_known": bool(is_known[row]),
        }
        for row, values in enumerate(table)
    ]
