"""A store and a control, worked out as tables by order, content and step, and solved."""

from typing import NamedTuple

import numpy as np

from edgecast._kernels.programme import Programme
from edgecast.planning import costs
from edgecast.planning.controls.base import Control, Kinds
from edgecast.planning.stores.base import FOLLOW, Move, Orders, Store
from edgecast.series import Booleans, Floats

# A plan with very many steps and orders has fewer contents, which bounds its time.
_FEWEST_CONTENTS, _MOST_CONTENTS, _MOST_CELLS = 13, 33, 28_000


class Options(NamedTuple):
    """By order."""

    orders: Orders
    move: Move
    paid: Floats
    cost: Floats  # with all that speaks against it
    aimed_at: Floats
    kinds: Kinds


class Model:
    """One solved programme, which serves until its outlook or its prices change."""

    def __init__(
        self, store: Store, control: Control, is_price_known: Booleans, wariness: int
    ) -> None:
        self.store, self.control, self.is_price_known = store, control, is_price_known
        self.worth = costs.Worth.of(store, wariness)
        self.capacities = capacities = np.append(store.capacity[0], store.capacity)
        n_orders = len(control.orders(store.at(0), store.capacity[0]).wish)
        n_contents = _MOST_CELLS // (n_orders * len(store.capacity))
        shares = np.linspace(0, 1, min(max(n_contents, _FEWEST_CONTENTS), _MOST_CONTENTS))
        options = self.options(store, shares[:, None] * capacities[:-1])
        self.followed: Floats = options.aimed_at[FOLLOW : FOLLOW + 1].copy()
        self.programme = Programme(
            options.cost,
            options.aimed_at,
            options.kinds,
            *control.modes(store, self.worth),
            capacities,
            -self.worth.last_kwh * shares * capacities[-1],
        )

    def options(self, store: Store, content: Floats, *, is_fine: bool = False) -> Options:
        """What each order leads to, in all the steps of the store or in one."""
        orders = self.control.orders(store, content, is_fine=is_fine)
        aimed_at = store.aimed_at(content, orders.wish)
        move = store.move(content, orders, aimed_at)
        paid = costs.paid(store, orders, move)
        cost = self.control.risks(store, self.worth, content, orders, move)
        cost += paid
        cost += self.control.objections(store, content, orders, move)
        return Options(orders, move, paid, cost, aimed_at, self.control.kinds(store, orders, move))
