"""Each control gets only orders that it can take."""

import json
import re
from itertools import pairwise
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from edgecast import InputError, Planner
from edgecast.planning.tank import ControlName
from tests.gateway.rig import check_schema
from tests.planning.cases import HEAT_PUMP, ICE, START, WATER, Planned, bands, priced
from tests.planning.loop import NEUTRAL, SETTINGS, Loop, changes, most_in_a_day, runs, setting
from tests.planning.test_first_release import ends, tanks

CHEAP_THEN_DEAR, DEAR_THEN_CHEAP = [0.02] * 3 + [0.6] * 39, [0.6] * 3 + [0.05] * 39
# It would pay to change the setting every hour.
SAWTOOTH = [0.01, 0.9] * 48
THERMOSTAT = HEAT_PUMP | {"supply_temperature": 35, "control": "relay"}
CHILLED = {
    "kind": "chilled-water",
    "volume_litres": 5000,
    "min_temperature": 4.5,
    "supply_temperature": 12,
    "max_output_kw": 20,
    "cop_by_flow": {5: 3.6, 12: 4.5},
}
LED = {
    "temperature": HEAT_PUMP | {"control": "temperature"},
    "offset": HEAT_PUMP | {"control": "offset"},
    "sg-ready": HEAT_PUMP | {"control": "sg-ready", "boost_kelvin": 10},
    "relay": THERMOSTAT,
}


def planned(keys, prices, content_kwh=0, outdoor=0, load_kw=4, **more):
    return Planned(keys, prices, load_kw, content_kwh, temperature=np.full(42, outdoor), **more)


def test_the_kernel_names_no_kind_of_store_or_control():
    source = (Path(__file__).parents[2] / "cython_ext" / "programme.pyx").read_text()
    words = set(re.findall("[a-z]+", source.lower()))
    named = {word for name in get_args(ControlName) for word in name.split("-")}
    named |= {"ice", "water", "tank", "chiller", "heater", "backup", "stage", "follow", "cop"}
    assert "content" in words
    assert words & named == set()


@pytest.mark.parametrize("control", LED)
@pytest.mark.parametrize(("prices", "kwh"), [(CHEAP_THEN_DEAR, 0), (DEAR_THEN_CHEAP, 22)])
def test_only_the_control_s_own_key_leads(control, prices, kwh):
    made = planned(LED[control], prices, kwh)
    others = {key: value for key, value in NEUTRAL.items() if key != SETTINGS[control]}
    assert made.setpoint.items() >= (others | {"control": control}).items()
    for kind, payload in ("setpoint", made.setpoint), ("plan", made.plan):
        check_schema(kind, {"schema": 1, "site": "s"} | payload)


@pytest.mark.parametrize(
    ("control", "cheap", "dear"),
    [
        # The least that keeps the machine at its full output.
        ("temperature", ("charge", 46), ("follow", None)),
        ("offset", ("charge", 10), ("follow", 0)),
        ("sg-ready", ("charge", 3), ("discharge", 1)),
        ("relay", ("follow", True), ("discharge", False)),
    ],
)
def test_it_fills_when_cheap_and_draws_when_dear(control, cheap, dear):
    for expected, prices, kwh in (cheap, [0.02] + [0.6] * 41, 0), (dear, DEAR_THEN_CHEAP, 22):
        made = planned(LED[control], prices, kwh)
        assert (made.setpoint["action"], setting(made.setpoint)) == expected
        assert (made.content_kwh[0] > kwh) == (kwh == 0)


@pytest.mark.parametrize("control", ["temperature", "offset", "sg-ready"])
def test_at_a_flat_price_the_machine_keeps_its_own_setting(control):
    made = planned(LED[control], [0.25] * 42)
    assert set(made.action) == {"follow"}
    assert made.setpoint.items() >= NEUTRAL.items()


def test_without_a_control_the_keys_are_those_of_a_power():
    made = planned(HEAT_PUMP, CHEAP_THEN_DEAR)
    assert made.setpoint == planned(HEAT_PUMP | {"control": "power"}, CHEAP_THEN_DEAR).setpoint
    assert made.setpoint.keys() == {
        *("tank", "issued", "valid_until", "mode", "reasons", "action", "sg_ready", "power_kw"),
        *("heater_kw", "backup_kw", "electricity_kw", "target_kwh", "target_percent"),
        *("target_temperature", "control", "offset_kelvin", "relay", "duty", "room_offset"),
    }
    assert made.setpoint.items() >= {"sg_ready": 3, "offset_kelvin": 0, "relay": True}.items()


@pytest.mark.parametrize("control", get_args(ControlName))
def test_in_a_fallback_the_new_keys_are_null(control):
    setpoint = Planner(HEAT_PUMP | {"control": control}).update(START, None, [4])
    assert [setpoint[key] for key in NEUTRAL] == [2, None, None, None]


@pytest.mark.parametrize("boost", [3, 8])
def test_a_boost_is_not_planned_to_store_more_than_it_adds(boost):
    made = planned(LED["sg-ready"] | {"boost_kelvin": boost}, CHEAP_THEN_DEAR)
    assert 0.8 * boost < made.content_kwh.max() / 1.161 <= 1.001 * boost


@pytest.mark.parametrize("outdoor", [-10, 0, 15])
def test_an_offset_never_takes_the_curve_past_the_full_tank(outdoor):
    curve = np.interp(outdoor, [-10, 15], [40, 28])
    keys = LED["offset"] | {"volume_litres": 200}
    offset = planned(keys, [-1] + [2] * 41, outdoor=outdoor).setpoint["offset_kelvin"]
    assert 51 < curve + offset <= 55


def test_an_offset_keeps_to_what_the_machine_takes():
    made = planned(LED["offset"] | {"max_offset_kelvin": 6}, [-1] + [2] * 41)
    assert made.setpoint["offset_kelvin"] == 6


def test_chilled_water_is_charged_by_lower_settings():
    keys, prices = CHILLED | {"volume_litres": 1000}, [-1] + [2] * 41
    assert planned(keys | {"control": "offset"}, prices).setpoint["offset_kelvin"] == -7
    assert planned(keys | {"control": "temperature"}, prices).setpoint["target_temperature"] == 5


def test_sg_ready_makes_and_melts_ice():
    made = Planned(ICE | {"control": "sg-ready"}, [0.02] * 3 + [0.6] * 9 + [0.2] * 30, 30)
    assert made.setpoint["sg_ready"] == 3
    assert set(made.output_kw[made.action == "discharge"]) == {0}
    assert set(made.output_kw[made.action == "follow"]) == {30}  # the chiller alone


@pytest.mark.parametrize("control", LED)
def test_a_setting_changes_at_most_12_times_a_day(control):
    loop = Loop(LED[control] | {"volume_litres": 400}, SAWTOOTH, 4).run(72)
    taken = [setting(setpoint) for setpoint in loop.setpoints]
    assert 10 <= most_in_a_day(changes([NEUTRAL[SETTINGS[control]], *taken]), 97) <= 12


@pytest.mark.parametrize("control", LED)
def test_the_plan_too_keeps_to_the_changes_of_a_day(control):
    actions = planned(LED[control] | {"volume_litres": 400}, SAWTOOTH[:42]).action
    assert 10 <= most_in_a_day(changes(["follow", *actions])) <= 12


@pytest.mark.parametrize(
    ("control", "most_quarters", "most_blocks"), [("sg-ready", 8, 3), ("relay", 24, 6)]
)
def test_the_plan_holds_only_blocks_that_can_be_given(control, most_quarters, most_blocks):
    keys, prices = LED[control] | {"volume_litres": 5000}, [0.9] * 30 + [0.1] * 12
    is_blocked = planned(keys, prices, 110).action == "discharge"
    spans = runs(is_blocked)
    assert max(length for blocked, length in spans if blocked) == most_quarters
    for (blocked, length), (_, next_length) in pairwise(spans[:-1]):
        assert not blocked or next_length >= length
    assert most_in_a_day(np.diff(is_blocked.astype(int), prepend=0) > 0) <= most_blocks


def test_the_programme_foresees_the_rest_that_follows_a_block():
    """To open the relay in the dear hours would keep it closed through the dearest."""
    prices = [0.5] * 5 + [0.45] + [3.0] * 4 + [0.1] * 32
    made = planned(THERMOSTAT | {"volume_litres": 5000}, prices, 130)
    assert set(made.action[24:40]) == {"discharge"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (WATER | {"control": "valve"}, "unknown value"),
        (WATER | {"control": "offset"}, "needs the tank's temperatures"),
        (WATER | {"control": "temperature"}, "needs the tank's temperatures"),
        (ICE | {"control": "relay"}, "power or sg-ready"),
        (HEAT_PUMP | {"boost_kelvin": 8}, "control: sg-ready"),
        (LED["sg-ready"] | {"max_offset_kelvin": 8}, "control: offset"),
    ],
)
def test_a_control_that_cannot_work_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Planner(keys)


@pytest.mark.parametrize(
    ("control", "message"), [("sg-ready", "no boost_kelvin"), ("relay", "cannot charge it")]
)
def test_a_control_that_will_disappoint_is_warned_of(control, message):
    (warning,) = Planner(HEAT_PUMP | {"control": control}).tank.warnings()
    assert message in warning


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(
    tanks(),
    st.sampled_from(list(LED)),
    st.sampled_from([{}, {"blocked": [{"hours": "0:15-2"}]}, {"import_limit_kw": 2}]),
    ends(0, 100, 40),
    ends(0, 2, 0.5),
)
def test_any_tank_is_refused_or_planned_within_its_limits(keys, control, more, percent, load_share):
    try:
        planner = priced(keys | more | {"control": control}, 0.2 + 0.1 * np.sin(np.arange(42) / 4))
    except InputError as error:
        assume("control" not in str(error))
        raise
    most_kw = keys["max_output_kw"]
    load_kw = np.full(42, min(load_share * most_kw, 5e8))
    setpoint = planner.update(START, {"percent": percent}, load_kw, bands(load_kw, load_kw[0] / 5))
    json.dumps([setpoint, plan := planner.plan()], allow_nan=False)
    for slot in plan["slots"]:
        assert 0 <= slot["content_kwh"] <= slot["capacity_kwh"]
        if slot["action"] == "discharge":
            assert slot["output_kw"] + slot["heater_kw"] <= 1e-6 * (most_kw + slot["capacity_kwh"])
