"""Whatever the tank, the load and the prices, a plan keeps to physics and to the machine."""

from itertools import groupby

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.planning.cases import QUARTER, START, Planned


@st.composite
def problems(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    size, n_hours, minutes = pick(0.01, 1, 1e5), pick(1, 2, 7, 42), pick(60, 15)
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    keys = {
        "capacity_kwh": pick(1, 30, 500) * size,
        "max_output_kw": 10 * size,
        "loss_per_hour": pick(0, 0.01, 0.3),
        "cop": pick(0.9, 3.0),
        "backup_price": pick(None, None, 0, 0.08),
        "peak_charge_per_kw": pick(0, 0, 9),
        "import_limit_kw": pick(None, None, 2.5 * size),
        "blocked": pick([], [], [{"hours": "1-2:30"}]),
    }
    keys |= pick(
        {"kind": "hot-water"},
        {"kind": "hot-water", "heater_kw": 3 * size},
        {"kind": "chilled-water"},
        {"kind": "ice"},
        {"kind": "ice", "max_charge_kw": 2 * size, "max_melt_kw": 3 * size},
    )
    keys |= pick(
        {},
        {},
        {"min_output_kw": 4 * size, "min_run_hours": 3},
        {"stages_kw": [5 * size, 10 * size]},
    )
    prices = pick(0, 1, 1e3) * (random.random(n_hours * 60 // minutes) - pick(0, 0.5, 1))
    made = Planned(
        keys,
        prices,
        size * pick(0, 5, 25) * random.random(n_hours),
        keys["capacity_kwh"] * pick(0, 0.4, 1),
        minutes=minutes,
        sigma=size * pick(0, 1, 10),
        at=START + pick(0, 3) * QUARTER,
    )
    return keys, made


def within(values, low, high, tolerance):
    assert np.all((values >= low - tolerance) & (values <= high + tolerance))


@settings(max_examples=200)
@given(problems())
def test_the_balance_closes_and_the_limits_hold(problem):
    keys, made = problem
    most, capacity, loss = keys["max_output_kw"], keys["capacity_kwh"], keys["loss_per_hour"]
    slack = 1e-4 * most
    before = np.r_[made.plan["content_kwh"], made.content_kwh[:-1]]
    net = made.output_kw + made.heater_kw + made.backup_kw + made.unmet_kw - made.load_kw
    # Losses are reckoned from the content at the start of a step, which may last an hour.
    drift = loss * 4 * np.abs(made.content_kwh - before)
    within(
        4 * (made.content_kwh - before) - net + loss * before, 0, 0, drift + 1e-4 * capacity + slack
    )

    within(made.content_kwh, 0, capacity, 1e-5 * capacity)
    within(made.output_kw, 0, most, slack)
    within(made.heater_kw, 0, keys.get("heater_kw", 0), slack)
    within(made.backup_kw + made.unmet_kw, 0, made.load_kw, slack)
    within(made.backup_kw if keys["backup_price"] is None else made.unmet_kw, 0, 0, 0)
    within(made.electricity_kw, 0, keys["import_limit_kw"] or np.inf, slack)
    if keys["blocked"]:
        is_blocked = np.array(["01:00" <= start[11:16] < "02:30" for start in made.start])
        within(made.electricity_kw[is_blocked], 0, 0, 0)
    plain = made.output_kw / keys["cop"] + made.heater_kw
    if keys["kind"] == "ice":
        is_freezing = net > slack
        within(made.electricity_kw[is_freezing], plain[is_freezing] / 0.8, np.inf, slack)
        within(made.electricity_kw[net < -slack], 0, plain[net < -slack], slack)
        within(made.output_kw[is_freezing], 0, 0.7 * most, slack)
        within(net, -keys.get("max_melt_kw", most), keys.get("max_charge_kw", most), slack)
    else:
        within(made.electricity_kw, plain, plain, slack)
    cost = made.price @ made.electricity_kw + (keys["backup_price"] or 0) * made.backup_kw.sum()
    cycles = "min_output_kw" in keys or "stages_kw" in keys  # whose starts cost more
    rounding = 1e-4 * (np.abs(made.price) @ plain + abs(cost)) + 1e-7
    within(4 * made.plan["cost"], cost, np.inf if cycles else cost, rounding)


@settings(max_examples=200)
@given(problems())
def test_stages_and_minimum_runs_are_exact_where_the_plan_leads(problem):
    keys, made = problem
    slack, stages = 1e-4 * keys["max_output_kw"], keys.get("stages_kw")
    lowest = min(stages or [keys.get("min_output_kw", 0)])
    order = made.setpoint["power_kw"]
    if made.setpoint["action"] != "follow" and order:
        assert order >= lowest - slack
        assert not stages or min(abs(order - stage) for stage in stages) < slack
    if keys["kind"] == "ice":  # whose coils may take less than it is told to make
        return

    is_full = made.content_kwh > keys["capacity_kwh"] * (1 - 1e-5)
    fills = np.array([is_full[row : row + 4].any() for row in range(len(is_full))])
    is_on = made.output_kw > 0
    outputs = made.output_kw[(made.action != "follow") & is_on & ~fills]
    within(outputs, lowest, np.inf, slack)
    if stages:
        within(np.abs(outputs[:, None] - stages).min(axis=1), 0, 0, slack)
    if keys["blocked"] or not lowest:
        return
    for runs, rows in groupby(range(len(is_on)), is_on.__getitem__):
        rows = list(rows)
        is_led = (made.action[rows] != "follow").all()
        if runs and is_led and rows[-1] < len(is_on) - 1 and not fills[rows].any():
            assert len(rows) >= 4 * keys.get("min_run_hours", 1)
