"""Tank files, notes and controllers from release 0.1.0 keep working."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgecast import Planner
from tests.planning.cases import QUARTER, START, WATER, bands, priced


def ends(low, high, usual):
    return st.sampled_from([usual, low, high])


SIZE, AMOUNT, SHARE = ends(1e-3, 1e9, 20), ends(0, 1e9, 0.1), ends(0.05, 1, 0.7)
COP, TEMPERATURE = ends(0.1, 30, 3), ends(-60, 200, 0)
PERIOD = st.fixed_dictionaries(
    {"price": ends(-1e6, 1e6, 0.1)},
    optional={
        "hours": st.sampled_from(["0-24", "22-6", "07:00 - 09:00", "23-0"]),
        "days": st.sampled_from(["all", "workdays", "weekends"]),
        "months": st.sampled_from([[], [1, 12]]),
    },
)


@st.composite
def tanks(draw):
    """Each key of that release, left out, or usual, or at either end of its range."""
    most = draw(SIZE)
    required = {"cop": COP | st.dictionaries(TEMPERATURE, COP, min_size=1)}
    optional = {
        "id": st.just("007"),
        "meter": st.just("heat"),
        "loss_per_hour": ends(0, 0.5, 0.01),
        "backup_price": AMOUNT,
        "peak_charge_per_kw": AMOUNT,
        "grid_tariff": st.lists(PERIOD, max_size=2),
    }
    keys = {"kind": draw(st.sampled_from(["hot-water", "ice"])), "max_output_kw": most}
    if keys["kind"] == "ice":
        size = draw(st.sampled_from(["capacity_kwh", "ice_kg"]))
        shares = "ice_cop_share ice_output_share charge_share_when_full melt_share_when_empty"
        optional |= dict.fromkeys(shares.split(), SHARE)
        optional |= {"max_charge_kw": SIZE, "max_melt_kw": SIZE}
    else:
        size, optional["heater_kw"] = (
            draw(st.sampled_from(["capacity_kwh", "volume_litres"])),
            AMOUNT,
        )
        if size == "volume_litres" or draw(st.booleans()):
            low, high = draw(st.sampled_from([(35, 55), (0, 1), (-1, 0), (-60, 200), (6, 12)]))
            keys |= {"min_temperature": low, "max_temperature": high}
    stages = {"stages_kw": sorted({max(most * n / 8, 1e-3) for n in range(1, 9)})}
    if machine := draw(st.sampled_from([{}, {"min_output_kw": most}, stages])):
        optional["min_run_hours"] = ends(1, 8, 2)
    return keys | machine | draw(st.fixed_dictionaries(required | {size: SIZE}, optional=optional))


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(tanks(), ends(0, 100, 40), ends(0, 2, 0.5))
def test_every_tank_loads_and_plans(keys, percent, load_share):
    planner = priced(keys, 0.2 + 0.1 * np.sin(np.arange(42) / 4))
    load_kw = np.full(42, min(load_share * keys["max_output_kw"], 5e8))
    setpoint = planner.update(START, {"percent": percent}, load_kw, bands(load_kw, load_kw[0] / 5))
    assert 0 <= setpoint["power_kw"] <= keys["max_output_kw"] * 1.00001
    assert 0 <= setpoint["target_percent"] <= 100
    json.dumps([setpoint, planner.plan()], allow_nan=False)


@pytest.mark.parametrize("prices", [[0.2] * 72, ([0.1] * 6 + [0.3] * 18) * 3])
def test_a_controller_that_knows_only_power_kw_meets_the_load(prices):
    planner = priced(WATER | {"loss_per_hour": 0.01}, prices)
    load_kw = 25 + 20 * np.sin(np.arange(72) / 3)
    content_kwh, actions = 0.0, set()
    for quarter in range(4 * 24):
        ahead = load_kw[quarter // 4 :][:42]
        setpoint = planner.update(START + quarter * QUARTER, {"content_kwh": content_kwh}, ahead)
        content_kwh += (setpoint["power_kw"] - ahead[0] - 0.01 * content_kwh) / 4
        assert -1e-3 < content_kwh < 100.001
        actions.add(setpoint["action"])
    assert actions == ({"follow"} if len(set(prices)) == 1 else {"charge", "follow", "discharge"})


def test_the_stored_peak_and_blocks_carry_over():
    sg_ready = {
        "state": 2,
        "since": 0.0,
        "blocks": [START.timestamp() - 3600 * n for n in (2, 4, 6)],
    }
    note = {"running_since": None, "month": "2026-01", "peak_kw": 12.0, "sg_ready": sg_ready}
    planner = Planner(WATER | {"peak_charge_per_kw": 10}, memory=note)
    planner.add_prices(START, [0.9, 0.1] + [0.4] * 22, minutes=60)
    setpoint = planner.update(START, {"percent": 30}, [10] * 24)
    assert (setpoint["power_kw"], setpoint["sg_ready"]) == (0, 2)
    assert planner.plan()["hours"][1]["electricity_kw"] == pytest.approx(12)
