import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgecast.planning.optimiser import INTEGER_HOURS, Situation, plan
from edgecast.planning.program import Program
from edgecast.planning.reserve import reserve
from edgecast.planning.tank import Tank
from edgecast.simulation.tank import Order, run_hour

WATER = Tank(kind="hot-water", capacity_kwh=100, max_output_kw=60, cop=3.0, loss_per_hour=0.005)


def situation(demand, price, content=0.0, sigma=0.0, cop=3.0, **more):
    n_hours = len(price)
    arrays = (np.full(n_hours, values, dtype=float) for values in (demand, sigma, price, cop))
    return Situation(*arrays, content, **more)


@st.composite
def problems(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    size, n_hours = pick(0.01, 1, 1e5), pick(1, 2, 7, 42)
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    keys = pick(
        {"kind": "hot-water"},
        {"kind": "hot-water", "heater_kw": 3 * size},
        {"kind": "ice"},
        {"kind": "ice", "max_charge_kw": 2 * size, "max_melt_kw": 3 * size},
    )
    keys |= pick(
        {},
        {},
        {"min_output_kw": 4 * size, "min_run_hours": 3},
        {"stages_kw": (5 * size, 10 * size)},
    )
    tank = Tank(
        capacity_kwh=pick(1, 30, 500) * size,
        max_output_kw=10 * size,
        loss_per_hour=pick(0, 0.01, 0.3),
        cop=3.0,
        backup_price=pick(None, None, 0, 0.08),
        peak_charge_per_kw=pick(0, 0, 9),
        **keys,
    )
    is_running = tank.min_run_hours > 1 and draw(st.booleans())
    return tank, situation(
        demand=size * pick(0, 5, 25) * random.random(n_hours),
        price=pick(0, 1, 1e3) * (random.random(n_hours) - pick(0, 0.5, 1)),
        content=tank.capacity * pick(0, 0.4, 1),
        sigma=size * pick(0, 1, 10),
        cop=random.uniform(0.8, 5, n_hours),
        first_hour_left=pick(1, 0.25),
        is_running=is_running,
        must_run_hours=2 * is_running,
    )


@settings(max_examples=300)
@given(problems())
def test_the_balance_closes_and_the_limits_hold(problem):
    tank, given = problem
    made, tolerance = plan(tank, given, seconds=20), 1e-5 * tank.max_output_kw
    hours = np.r_[given.first_hour_left, np.ones(len(given.price) - 1)]
    before = np.r_[given.content_kwh, made.content_kwh[:-1]]
    net = made.output_kw + made.heater_kw + made.backup_kw + made.unmet_kw
    net -= given.demand_kw
    assert made.is_optimised
    np.testing.assert_allclose(
        made.content_kwh, before * (1 - tank.loss_per_hour) ** hours + net * hours, atol=tolerance
    )

    def within(values, low, high):
        assert np.all((values >= low - tolerance) & (values <= high + tolerance))

    within(made.content_kwh, 0, tank.capacity)
    within(made.heater_kw, 0, tank.heater_kw)
    within(made.backup_kw + made.unmet_kw, 0, given.demand_kw)
    within(made.backup_kw if tank.backup_price is None else made.unmet_kw, 0, 0)
    frozen = np.maximum(net, 0) * (tank.kind == "ice")
    duty = made.output_kw - frozen + frozen / tank.ice_output_share
    within(duty, 0, tank.max_output_kw)
    exact = slice(INTEGER_HOURS if tank.lowest_output_kw else None)
    # The electricity is that of one direction only: nothing is frozen and melted at once.
    drawn = (made.output_kw - frozen + frozen / tank.ice_cop_share) / given.cop + made.heater_kw
    within((made.electricity_kw - drawn)[exact], 0, 0)
    if tank.kind == "ice":
        share = before / tank.capacity
        most_in = (tank.max_charge_kw or 0.7 * tank.max_output_kw) * (1 - 0.4 * share)
        within(net, -(tank.max_melt_kw or tank.max_output_kw) * (0.4 + 0.6 * share), most_in)

    is_on = duty[exact] > 10 * tolerance
    if tank.stages_kw:
        within(np.abs(duty[exact, None] - [0, *tank.stages_kw]).min(axis=1), 0, 0)
    within(duty[exact][is_on], tank.min_output_kw, np.inf)
    if tank.capacity - given.content_kwh > 2 * tank.max_output_kw and not tank.max_charge_kw:
        assert is_on[: given.must_run_hours].all()
    for start in np.flatnonzero(is_on & ~np.r_[given.is_running, is_on[:-1]]):
        assert is_on[start : start + tank.min_run_hours].all()


def cheapest_by_trying_all(tank, given, outputs, worth):
    """Through the plant model, keeping only what it can do as told with no demand unmet."""
    best = np.inf
    for orders in itertools.product(outputs, repeat=len(given.price)):
        content, cost, peak, runs = (
            given.content_kwh,
            0.0,
            0.0,
            "".join("01"[kw > 0] for kw in orders),
        )
        if any(0 < len(run) < tank.min_run_hours for run in runs.rstrip("1").split("0")):
            continue
        for order, load, price in zip(orders, given.demand_kw, given.price, strict=True):
            outcome = run_hour(tank, content, Order(order), load, 3.0)
            if outcome.unmet_kw or abs(outcome.produced_kw - order) > 1e-9:
                break
            content, cost = outcome.stored_kwh, cost + price * outcome.electricity_kw
            peak = max(peak, outcome.electricity_kw)
        else:
            best = min(best, cost + tank.peak_charge_per_kw * peak - worth * content)
    return best


ICE = {
    "kind": "ice",
    "ice_output_share": 1,
    "charge_share_when_full": 1,
    "melt_share_when_empty": 1,
}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("keys", "outputs"),
    [
        ({}, range(5)),
        ({"min_output_kw": 2, "min_run_hours": 2}, (0, 2, 3, 4)),
        ({"stages_kw": (2, 4), "loss_per_hour": 0.1}, (0, 2, 4)),
        ({"stages_kw": (1, 2, 4), "peak_charge_per_kw": 0.3}, (0, 1, 2, 4)),
        (ICE | {"max_melt_kw": 2}, range(5)),
    ],
)
def test_small_cases_match_brute_force(seed, keys, outputs):
    """Whole numbers throughout put an optimum on whole numbers, so those are all to try."""
    tank = Tank(**{"kind": "hot-water", "capacity_kwh": 6, "max_output_kw": 4, "cop": 3.0} | keys)
    random, worth = np.random.default_rng(seed), 0.05
    given = situation(random.integers(1, 4, 5), random.uniform(-0.3, 0.6, 5), 2.0, month_ends=(5,))
    made = plan(tank, given, worth=worth)
    cost = given.price @ made.electricity_kw + tank.peak_charge_per_kw * made.electricity_kw.max()
    assert made.unmet_kw.sum() == pytest.approx(0, abs=1e-6)
    expected = cheapest_by_trying_all(tank, given, outputs, worth)
    assert cost - worth * made.content_kwh[-1] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(("content", "expected"), [(10, 30), (100, 0)])
def test_a_minimum_run_goes_on_at_any_price_but_not_into_a_full_tank(content, expected):
    tank = replace(WATER, min_output_kw=30, min_run_hours=3)
    made = plan(tank, situation(5, [9] + [0.1] * 9, content, is_running=True, must_run_hours=2))
    assert made.output_kw[0] == pytest.approx(expected)


def test_a_shortfall_is_reported_and_as_small_as_it_can_be():
    made = plan(
        replace(WATER, loss_per_hour=0), situation([20, 150, 150], [9, 0.1, 0.1], content=10)
    )
    assert made.output_kw.tolist() == pytest.approx([60, 60, 60])
    assert made.unmet_kw.sum() == pytest.approx(320 - 180 - 10)


def test_the_heater_and_the_backup_run_only_where_they_pay():
    tank = replace(WATER, capacity_kwh=0.001, heater_kw=30, backup_price=0.2)
    made = plan(tank, situation([50, 100, 100, 50], [0.1, 0.1, 0.3, 0.9]))
    assert made.heater_kw == pytest.approx([0, 30, 0, 0], abs=0.01)
    assert made.backup_kw == pytest.approx([0, 10, 40, 50], abs=0.01)


def test_the_tank_is_left_full_when_the_last_hours_are_cheap():
    made = plan(WATER, situation(10, [0.3] * 40 + [0.1] * 2))
    assert made.content_kwh[-1] > 99


def test_doubt_keeps_a_reserve_that_grows_with_correlation():
    assert plan(WATER, situation(20, [0.2] * 42)).content_kwh[:30].max() == pytest.approx(0)
    assert plan(WATER, situation(20, [0.2] * 42, sigma=5)).content_kwh[:30].min() > 5
    wanted = reserve(WATER, np.full(42, 20.0), np.full(42, 5.0)).wanted
    assert wanted == pytest.approx(5 * np.sqrt(2 + 2 * 0.7))


def test_if_the_solver_gives_nothing_the_plan_follows_the_demand(monkeypatch):
    monkeypatch.setattr(Program, "solve", lambda *_: None)
    made = plan(WATER, situation([20, 70], [1, 1], content=50))
    assert not made.is_optimised
    assert (made.output_kw.tolist(), made.unmet_kw.tolist()) == ([20, 60], [0, 10])


def test_a_solve_that_runs_out_of_time_leaves_nothing_behind():
    given = situation(np.linspace(5, 50, 42), np.sin(np.arange(42)), content=30)
    before = plan(WATER, given)
    assert not plan(replace(WATER, stages_kw=(20, 60)), given, seconds=0).is_optimised
    np.testing.assert_array_equal(plan(WATER, given).output_kw, before.output_kw)
