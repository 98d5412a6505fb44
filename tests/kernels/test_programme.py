"""The planner's kernel, against trying every sequence of orders."""

import itertools

import numpy as np
import pytest

from edgecast._kernels.programme import Programme, trace

N_ORDERS, N_CONTENTS, N_STEPS, N_KINDS, N_MODES = 3, 5, 5, 2, 3


def tables(seed):
    """Every order ends on a row, or beyond the ends, so nothing is lost by interpolating."""
    chance, shape = np.random.default_rng(seed), (N_ORDERS, N_CONTENTS, N_STEPS)
    by_mode = N_STEPS, N_KINDS, N_MODES
    return {
        "cost": chance.normal(size=shape),
        "after": chance.integers(-1, N_CONTENTS + 1, shape).astype(float),
        "kinds": chance.integers(0, N_KINDS, shape).astype(np.uint8),
        "successors": chance.integers(0, N_MODES, by_mode).astype(np.intc),
        "switch_costs": chance.random(by_mode),
        "capacities": np.full(N_STEPS + 1, N_CONTENTS - 1.0),
        "last_costs": chance.normal(size=N_CONTENTS),
    }


def total(given, orders, content):
    cost, mode = 0, 0
    for step, order in enumerate(orders):
        cell = order, content, step
        switch = step, given["kinds"][cell], mode
        cost += given["cost"][cell] + given["switch_costs"][switch]
        content = int(np.clip(given["after"][cell], 0, N_CONTENTS - 1))
        mode = given["successors"][switch]
    return cost + given["last_costs"][content]


@pytest.mark.parametrize("seed", range(8))
def test_it_finds_the_cheapest_orders(seed):
    given, first = tables(seed), seed % N_CONTENTS
    programme, content, mode, orders = Programme(**given), first, 0, []
    for step in range(N_STEPS):
        order, content, mode = programme.choose(step, content, mode, 0)
        orders.append(order)
    every = itertools.product(range(N_ORDERS), repeat=N_STEPS)
    assert tuple(orders) == min(every, key=lambda tried: total(given, tried, first))


def test_a_barred_order_is_passed_over():
    programme = Programme(**tables(0))
    best = programme.choose(0, 2, 0, 0)[0]
    assert programme.choose(0, 2, 0, 1 << best)[0] != best
    with pytest.raises(ValueError, match="barred"):
        programme.choose(0, 2, 0, 2**N_ORDERS - 1)


def test_a_content_between_rows_is_cut_to_the_capacity_only_after_interpolating():
    rises_by_3 = np.tile(np.array([0.0, 10.0])[None, :, None] + 3, (1, 1, 3))
    assert trace(rises_by_3, np.full(4, 10.0), 2.0)[0] == pytest.approx([2, 5, 8, 10])


@pytest.mark.parametrize(
    "wrong",
    [
        {"capacities": np.ones(N_STEPS)},
        {"after": np.ones((N_ORDERS, N_CONTENTS, N_STEPS + 1))},
        {"kinds": np.full((N_ORDERS, N_CONTENTS, N_STEPS), N_KINDS, np.uint8)},
        {"successors": np.full((N_STEPS, N_KINDS, N_MODES), N_MODES, np.intc)},
        {"successors": np.full((N_STEPS, N_KINDS, N_MODES), -1, np.intc)},
    ],
    ids=lambda wrong: next(iter(wrong)),
)
def test_tables_that_would_be_read_out_of_bounds_are_refused(wrong):
    with pytest.raises(ValueError, match="the tables"):
        Programme(**tables(0) | wrong)
