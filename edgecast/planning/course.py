"""The best course through a solved model, from the present content on."""

import math
from typing import NamedTuple

import numpy as np

from edgecast._kernels.dispatch import MOVE_FIELDS
from edgecast.planning.advice import OVERLAP_SECONDS, Advice
from edgecast.planning.model import Model
from edgecast.series import HOUR, QUARTER, Floats

NOTICEABLE = 0.02  # of a price, or of the machine's output
_CATCHING_UP = 1.2  # times the peak limit, that may be drawn in an hour which began below it


class Move(NamedTuple):
    """What is done in one step, as the kernel's MOVE_FIELDS."""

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


class Course:
    def __init__(self, model: Model, now: float, content_kwh: float, advice: Advice) -> None:
        self.model, self.now, self.content_kwh = model, now, content_kwh
        self.first = int(now % HOUR // QUARTER)  # the step that is running
        self.first_hours = max(QUARTER - now % QUARTER, OVERLAP_SECONDS) / HOUR  # left of it

        self._peak_limit = limit = float(model["peak_limit"][0])
        if limit < math.inf:  # a peak is an hour's mean, so this hour's import so far counts
            hours_left = max(1 - now % HOUR / HOUR, self.first_hours)
            self._peak_limit = min((limit - advice.hour_kwh) / hours_left, _CATCHING_UP * limit)
        n_owed = max(math.ceil((advice.run_until - now) / QUARTER), 0)
        self._mode = 0 if advice.running_since is None else 1 + n_owed

    def best(self, n_steps: int | None = None) -> Floats:
        """A row of MOVE_FIELDS for each step, by default to the end."""
        return self._run(self.content_kwh, n_steps, only_follows=False)

    def following(self, content_kwh: float, n_steps: int | None = None) -> Floats:
        """The same, if the machine were left to its own control."""
        return self._run(content_kwh, n_steps, only_follows=True)

    def action(self, step: int, content_kwh: float, move: Move) -> str:
        """The name of a move, which starts from a content."""
        model = self.model
        load_kw, price = model["load"][step], model["price"][step]
        if not move.follows:
            return "charge" if move.order + move.heater > load_kw else "discharge"
        # Its own control would rest too, but where the plan counts on that it is said outright.
        is_drawn = move.output == 0 and move.content < content_kwh and load_kw > 0
        is_blocked = model["most"][step] == 0
        is_dear = price - model.lowest_price > NOTICEABLE * abs(price)
        # Within the band in which it cycles it may be running, and to stop it would cost a start.
        may_cycle = load_kw < model.tank.lowest_output_kw and content_kwh < model.band_kwh
        return "discharge" if is_drawn and (is_blocked or (is_dear and not may_cycle)) else "follow"

    def _run(self, content_kwh: float, n_steps: int | None, *, only_follows: bool) -> Floats:
        n_left = len(self.model.steps) - self.first
        moves = np.empty((min(n_steps or n_left, n_left), len(MOVE_FIELDS)))
        start = self.first, self.first_hours, self._peak_limit, content_kwh, self._mode
        self.model.programme.run(*start, only_follows, moves)
        return moves


def as_moves(table: Floats) -> list[Move]:
    return [Move(*row) for row in table.tolist()]
