"""Independent answers: HiGHS on linear cases, and trying every order of stages."""

import itertools

import highspy
import numpy as np
import pytest

from tests.planning.cases import ICE, WATER, Planned

FREE_ICE = {
    "ice_cop_share": 1,
    "ice_output_share": 1,
    "charge_share_when_full": 1,
    "melt_share_when_empty": 1,
}


def least_cost(keys, prices, load_kw, first_kwh, last_kwh, other_kw):
    """By the quarter-hour, ending with the same content."""
    highs = highspy.Highs()
    highs.silent()
    content, cost = first_kwh, 0
    for price, load, other in zip(prices, load_kw, other_kw, strict=True):
        output = highs.addVariable(0, keys["max_output_kw"])
        heater = highs.addVariable(0, keys.get("heater_kw", 0))
        backup = highs.addVariable(0, load if "backup_price" in keys else 0)
        own = highs.addVariable(0, max(-other, 0))
        after = highs.addVariable(0, keys["capacity_kwh"])
        electricity, kept = (
            output * (1 / keys["cop"]) + heater,
            1 - keys.get("loss_per_hour", 0) / 4,
        )
        highs.addConstr(after == kept * content + 0.25 * (output + heater + backup - load))
        highs.addConstr(own <= electricity)
        if limit := keys.get("import_limit_kw"):
            highs.addConstr(electricity <= limit - other)
        if melt_kw := keys.get("max_melt_kw"):
            highs.addConstr(output >= load - melt_kw)
        cost += price * (electricity - own) + keys.get("export_price", 0) * own
        cost += keys.get("backup_price", 0) * backup
        content = after
    highs.addConstr(content >= last_kwh * (1 - 1e-5))
    highs.minimize(cost)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() / 4


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "keys",
    [
        WATER,
        WATER | {"loss_per_hour": 0.02},
        WATER | {"max_output_kw": 25, "heater_kw": 20, "backup_price": 0.12},
        WATER | {"import_limit_kw": 16},
        WATER | {"export_price": 0.03},
        ICE | FREE_ICE | {"max_melt_kw": 15},
    ],
)
def test_linear_cases_get_nearly_all_that_highs_saves(seed, keys):
    random = np.random.default_rng(seed)
    prices = 0.25 + 0.15 * np.sin(np.arange(168) / 8 + seed) + random.uniform(-0.05, 0.05, 168)
    load_kw = random.uniform(5, 40, 42)
    wave = np.sin(np.arange(42) / 4)
    other_kw = 15 * wave if "export_price" in keys else 1 + wave
    made = Planned(keys, prices, load_kw, 30, minutes=15, other_kw=other_kw)
    quarters = load_kw.repeat(4), 30, made.content_kwh[-1], other_kw.repeat(4)
    best = least_cost(keys, prices, *quarters)
    assert made.plan["unmet_kwh"] == 0
    assert best < 0.95 * made.plan["cost_following"]
    # The doubt asks for 2 % before the plan leads, and the contents lie on a grid.
    assert best * (1 - 1e-4) <= made.plan["cost"] <= best * 1.02


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("min_run_hours", [1, 2])
def test_stages_do_as_well_as_the_best_order_of_whole_hours(seed, min_run_hours):
    keys = WATER | {"capacity_kwh": 8, "max_output_kw": 4, "stages_kw": [2, 4]}
    random = np.random.default_rng(seed)
    prices, load_kw = random.uniform(0.05, 0.6, 6), random.integers(1, 4, 6)
    made = Planned(keys | {"min_run_hours": min_run_hours}, prices, load_kw, 2)

    costs = []
    for orders in itertools.product((0, 2, 4), repeat=6):
        contents = 2 + np.cumsum(orders - load_kw)
        runs = "".join("01"[kw > 0] for kw in orders).rstrip("1").split("0")
        is_possible = contents.min() >= 0 and contents.max() <= 8
        is_possible &= all(not run or len(run) >= min_run_hours for run in runs)
        if is_possible and contents[-1] >= made.content_kwh[-1] - 1e-6:
            costs.append(prices @ orders / 3)
    one_start = 2 * 7 / 60 * prices.mean() / 3  # which the plan weighs, and this sum does not
    assert made.plan["unmet_kwh"] == 0
    assert made.plan["cost"] <= 1.02 * min(costs) + one_start
