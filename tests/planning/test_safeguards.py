"""What protects the plant, one guard at a time."""

import json
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest

from edgecast import InputError, Planner
from edgecast.series import stamp
from tests.planning.cases import HEAT_PUMP, HOUR, ICE, QUARTER, START, WATER, Planned, priced
from tests.planning.loop import Loop, is_blocked, runs

MINUTE = timedelta(minutes=1)
SCHOOL = {
    "kind": "hot-water",
    "volume_litres": 4000,
    "max_temperature": 58,
    "supply_temperature": {-7: 50, 12: 28},
    "max_output_kw": 60,
    "cop_by_flow": {35: 3.5, 55: 2.4},
}
DEAR_FIRST = [0.9] * 6 + [0.1] * 36
DAYS = ([0.05] * 6 + [0.5] * 6) * 12
LARGE = WATER | {"capacity_kwh": 1000}


def drawing(planner, times, first_kwh=900):
    """A load of 10 kW is drawn from a large tank, which would allow one long block."""
    return [
        planner.update(time, {"content_kwh": first_kwh - 10 * (time - START) / HOUR}, [10] * 42)
        for time in times
    ]


def every(step, hours, start=START):
    return [start + n * step for n in range(int(hours * HOUR / step))]


def school(planner, quarter, temperatures, outdoor=0):
    state = {"temperatures": temperatures}
    return planner.update(START + quarter * QUARTER, state, [25] * 42, temperature=outdoor)


# Blocks


def test_a_block_lasts_two_hours_and_is_followed_by_as_long_a_rest_three_times_a_day():
    setpoints = drawing(priced(LARGE, [0.9] * 30 + [0.1] * 40), every(QUARTER, 24.25))
    assert {setpoint["action"] for setpoint in setpoints} == {"discharge"}
    states = runs(setpoint["sg_ready"] for setpoint in setpoints)
    assert states == [(1, 8), (2, 8), (1, 8), (2, 8), (1, 8), (2, 56), (1, 1)]


@pytest.mark.parametrize("control", ["power", "sg-ready", "relay"])
@pytest.mark.parametrize("ending", ["fallback", "restart", "lapse", "clock forward", "clock back"])
def test_the_rest_after_a_block_outlasts_whatever_ended_it(control, ending):
    keys, prices = LARGE | {"control": control}, [0.9] * 6 + [0.1] * 42
    planner, shift = priced(keys, prices), 0 * HOUR
    assert all(map(is_blocked, drawing(planner, every(QUARTER, 1.5))))
    end = START + (2.25 if ending == "lapse" else 1.5) * HOUR
    if ending != "lapse":
        assert not is_blocked(planner.update(end, None, [10] * 42))
    if ending == "restart":
        planner = priced(keys, prices, memory=json.loads(json.dumps(planner.memory)))
    elif ending.startswith("clock"):
        shift = (72 if ending == "clock forward" else -72) * HOUR
        planner.shift_clock(shift.total_seconds())
        planner.add_prices(START + shift, prices, minutes=60)
    later = drawing(planner, every(QUARTER, 3, end + shift), 900 + 10 * shift / HOUR)
    (first, n_quarters), _, *_ = runs(map(is_blocked, later))
    assert not first
    assert n_quarters * QUARTER >= end - START


@pytest.mark.parametrize("control", ["power", "sg-ready"])
def test_a_setpoint_that_blocks_runs_out_with_the_two_hours(control):
    planner = priced(LARGE | {"control": control}, [0.9] * 2 + [0.1] * 40)
    last = drawing(planner, every(QUARTER, 2))[-1]
    assert (last["sg_ready"], last["valid_until"]) == (1, "2026-01-05T02:00:00Z")


@pytest.mark.parametrize("control", ["power", "sg-ready", "relay"])
def test_a_contact_holds_for_ten_minutes_against_new_prices_but_not_against_a_fallback(control):
    planner = priced(LARGE | {"control": control}, DEAR_FIRST)
    assert is_blocked(*drawing(planner, [START]))
    planner.add_prices(START, [-1.0] * 6, minutes=60)
    held, free = drawing(planner, [START + 9 * MINUTE, START + 10 * MINUTE])
    assert (is_blocked(held), is_blocked(free)) == (True, False)

    planner = priced(LARGE | {"control": control}, DEAR_FIRST)
    drawing(planner, [START])
    assert not is_blocked(planner.update(START + MINUTE, None, [10] * 42))
    # Had the block only been hidden, it would be back at once.
    assert not is_blocked(*drawing(planner, [START + 2 * MINUTE]))


def test_a_machine_that_is_to_make_some_output_is_not_blocked():
    made = Planned(ICE | {"max_melt_kw": 20}, DEAR_FIRST, 50, 400)
    assert made.setpoint["action"] == "discharge"
    assert (made.setpoint["power_kw"], made.setpoint["sg_ready"]) == (30, 2)


@pytest.mark.parametrize("control", ["power", "sg-ready", "relay"])
def test_no_block_counts_on_a_backup(control):
    made = Planned(WATER | {"backup_price": 0.05, "control": control}, [0.9] * 42, 10)
    assert made.setpoint["backup_kw"] == (10 if control == "power" else 0)
    assert not is_blocked(made.setpoint)


@pytest.mark.parametrize("control", ["sg-ready", "relay"])
@pytest.mark.parametrize(("sigma", "expected"), [(0, True), (15, False)])
def test_a_block_must_last_through_a_high_load(control, sigma, expected):
    keys = WATER | {"control": control, "capacity_kwh": 32, "max_output_kw": 200}
    made = Planned(keys, [5] + [0.1] * 167, 20, 8, minutes=15, sigma=sigma)
    assert is_blocked(made.setpoint) == expected


@pytest.mark.parametrize("control", ["power", "sg-ready", "relay"])
@pytest.mark.parametrize(("content_kwh", "expected"), [(4, True), (2, False)])
def test_a_block_late_in_a_quarter_hour_must_last_for_its_ten_minutes(
    control, content_kwh, expected
):
    keys, late = WATER | {"control": control, "capacity_kwh": 32}, START + 10 * MINUTE
    made = Planned(keys, [50] + [0.1] * 167, 20, content_kwh, minutes=15, at=late)
    assert is_blocked(made.setpoint) == expected


@pytest.mark.parametrize("control", ["power", "sg-ready", "relay"])
@pytest.mark.parametrize("hours", ["2-4", "3:15-4", "1-1:15"])
def test_the_grid_operator_s_blocked_hours_are_no_rest(control, hours):
    keys = LARGE | {"control": control, "blocked": [{"hours": hours}]}
    planner = priced(keys, [0.9] * 10 + [0.1] * 40)
    ours = [is_blocked(setpoint) for setpoint in drawing(planner, every(QUARTER, 16))]
    theirs = [quarter in planner.tank.blocked[0].quarters for quarter in range(len(ours))]
    spans = runs(np.logical_or(ours, theirs))
    assert sum(is_stopped for is_stopped, _ in spans) > 2
    for (is_stopped, length), (_, next_length) in pairwise(spans[:-1]):
        assert not is_stopped or next_length >= length


@pytest.mark.parametrize("control", ["power", "sg-ready", "relay"])
def test_calls_in_the_middle_of_each_quarter_hour_do_not_break_a_block_up(control):
    prices = np.append(np.linspace(0.9, 0.5, 8), [0.1] * 160)
    planner = priced(LARGE | {"control": control}, prices, minutes=15)
    setpoints = drawing(planner, every(QUARTER, 2, START + 7 * MINUTE))
    assert all(map(is_blocked, setpoints))
    if control != "power":
        assert all(a["valid_until"] >= b["issued"] for a, b in pairwise(setpoints))


@pytest.mark.parametrize("error", [-10, 10])
def test_a_fallback_at_a_wrong_time_neither_shortens_nor_stretches_the_rest(error):
    planner = priced(LARGE, DEAR_FIRST)
    drawing(planner, every(QUARTER, 1.25))
    planner.update(START.replace(year=2026 + error), None, None, doubts=["clock"])
    (first, n_quarters), _, *_ = runs(
        map(is_blocked, drawing(planner, every(QUARTER, 4, START + HOUR)))
    )
    assert not first
    assert 4 <= n_quarters <= 12  # the setpoint could have kept it blocked for two hours


# Temperatures


def test_a_target_is_never_beyond_the_full_tank():
    made = Planned(SCHOOL, [-1] + [2] * 41, 5, 50, temperature=np.zeros(42))
    assert (made.setpoint["target_percent"], made.setpoint["target_temperature"]) == (100, 58)


@pytest.mark.parametrize(
    ("prices", "action"), [([0.25] * 42, "follow"), (DEAR_FIRST, "discharge")], ids=["flat", "dear"]
)
def test_but_for_a_charge_a_power_comes_with_the_heating_curve(prices, action):
    made = Planned(SCHOOL, prices, 25, 50, temperature=np.full(42, 2.5))
    assert (made.setpoint["action"], made.setpoint["target_temperature"]) == (action, 39)


@pytest.mark.parametrize("control", ["power", "temperature"])
@pytest.mark.parametrize("prices", [[0.25] * 42, [-1] + [2] * 41, DEAR_FIRST])
@pytest.mark.parametrize("outdoor", [None, [np.nan] + [0] * 41])
def test_no_temperature_comes_from_a_curve_without_the_weather(control, prices, outdoor):
    planner = priced(SCHOOL | {"control": control}, prices)
    setpoint = school(planner, 0, [46, 43, 38], outdoor)
    assert (setpoint["mode"], setpoint["target_temperature"]) == ("plan", None)
    assert list(planner.findings) == ["no_outdoor_temperature"]


def test_a_fixed_supply_temperature_needs_no_weather():
    planner = priced(SCHOOL | {"supply_temperature": 40}, [0.25] * 42)
    assert school(planner, 0, [46, 43, 38], None)["target_temperature"] == 40
    assert planner.findings == {}


@pytest.mark.parametrize("control", ["power", "sg-ready", "relay"])
def test_in_unknown_weather_only_a_tank_that_would_do_in_frost_is_relied_on(control):
    def blocks(temperatures, outdoor):
        planner = priced(SCHOOL | {"control": control}, [2] + [0.1] * 167, minutes=15)
        return is_blocked(school(planner, 0, temperatures, outdoor))

    assert (blocks([46, 43, 38], 2.5), blocks([46, 43, 38], None)) == (True, False)
    assert blocks([57, 55, 53], None)


def test_in_unknown_weather_an_offset_leaves_room_for_the_curve_in_frost():
    planner = priced(SCHOOL | {"control": "offset"}, [-1] + [2] * 41)
    assert 0 < school(planner, 0, [40, 38, 35], None)["offset_kelvin"] <= 58 - 50


def test_beyond_its_coldest_point_the_curve_gives_no_target_unless_it_is_flat_there():
    def target(curve, outdoor):
        planner = priced(SCHOOL | {"supply_temperature": curve}, [0.25] * 42)
        return school(planner, 0, [50, 47, 43], outdoor)["target_temperature"]

    assert (target({-7: 50, 12: 28}, -7), target({-7: 50, 12: 28}, -15)) == (50, None)
    assert target({-8: 50, -7: 50, 12: 28}, -15) == 50


# States that cannot be true


@pytest.mark.parametrize(
    ("keys", "temperatures", "named"),
    [
        (SCHOOL, [85, 43, 38], ["sensor 1 of 3"]),
        (SCHOOL, [46, 43, 85], ["sensor 3 of 3"]),
        (SCHOOL, [104, 100, 95], ["sensor 1 of 3", "sensor 2 of 3", "sensor 3 of 3"]),
        (SCHOOL, [46, 8, 38], ["sensor 2 of 3"]),
        (SCHOOL, [46, 43, 72], ["sensor 3 of 3"]),
        (SCHOOL, [5, 43, 38], ["sensor 1 of 3"]),
        (SCHOOL, [85], ["the sensor"]),
        (
            WATER | {"kind": "chilled-water", "min_temperature": 5, "max_temperature": 12},
            [9, 45],
            ["sensor 2 of 2"],
        ),
    ],
)
def test_an_impossible_state_gives_a_fallback_and_names_its_sensor(keys, temperatures, named):
    planner = priced(keys, DEAR_FIRST)
    assert school(planner, 0, temperatures)["reasons"] == ["tank_implausible"]
    detail = planner.findings["tank_implausible"]
    assert [name for name in named if name in detail] == named
    assert detail.count("sensor") == len(named)
    assert school(planner, 1, [11, 10, 9])["mode"] == "plan"
    assert planner.findings == {}


@pytest.mark.parametrize("temperatures", [[70, 65, 60], [58, 56, 22], [22, 56, 58], [58, 24, 22]])
def test_a_hygiene_cycle_or_a_sharp_layer_is_believed(temperatures):
    assert school(priced(SCHOOL, DEAR_FIRST), 0, temperatures)["mode"] == "plan"


def test_a_reading_that_is_out_of_all_range_names_its_sensor():
    with pytest.raises(InputError, match="sensor 2 of 3: temperature is -127"):
        school(priced(SCHOOL, DEAR_FIRST), 0, [46, -127, 38])


# States that stand still


def test_a_frozen_state_blocks_for_half_an_hour_and_then_falls_back_until_it_moves():
    planner = priced(SCHOOL, [0.9, 0.8, 0.7, 0.6, 0.5, 0.4] + [0.1] * 36)
    setpoints = [school(planner, quarter, [46, 43, 38], -2) for quarter in range(4 * 30)]
    assert runs(setpoint["sg_ready"] for setpoint in setpoints) == [(1, 2), (2, 118)]
    assert {tuple(setpoint["reasons"]) for setpoint in setpoints[2:]} == {("tank_stuck",)}
    assert "46, 43, 38" in planner.findings["tank_stuck"]
    assert school(planner, 4 * 30, [46, 43, 38.1], -2)["mode"] == "plan"


@pytest.mark.parametrize("control", ["power", "temperature", "offset", "sg-ready"])
def test_a_state_that_is_frozen_cold_ends_a_charge(control):
    keys = SCHOOL | {"control": control} | ({"boost_kelvin": 15} if control == "sg-ready" else {})
    planner = priced(keys, [-1, -0.9, -0.8] + [2] * 39)
    setpoints = [school(planner, quarter, [42, 39, 35]) for quarter in range(8)]
    assert (setpoints[0]["action"], setpoints[-1]["reasons"]) == ("charge", ["tank_stuck"])


@pytest.mark.parametrize(
    ("keys", "state", "most_quarters"),
    [
        (SCHOOL | {"control": "sg-ready"}, {"temperatures": [53]}, 2),
        (SCHOOL | {"control": "relay", "supply_temperature": 40}, {"temperatures": [53]}, 2),
        (ICE | {"control": "sg-ready"}, {"percent": 100}, 10),
        (ICE | {"capacity_kwh": 1000}, {"percent": 3}, 5),
    ],
)
def test_a_state_that_does_not_fall_in_a_block_gets_no_other(keys, state, most_quarters):
    planner = priced(keys, np.append(np.linspace(2, 0.5, 22), [0.1] * 42))
    setpoints = [planner.update(time, state, [25] * 42, None, 0) for time in every(QUARTER, 22)]
    assert 0 < sum(map(is_blocked, setpoints)) <= most_quarters


def test_orders_that_cancel_do_not_hide_a_frozen_state():
    planner = priced(WATER, [0.1, 0.9] * 30)
    modes = [planner.update(t, {"percent": 50}, [2] * 42)["mode"] for t in every(QUARTER, 3)]
    assert modes[-1] == "fallback"


@pytest.mark.parametrize(("temperatures", "hours"), [([54.1, 52, 50], 6), ([54, 52, 50], 24)])
def test_a_charged_tank_that_is_left_alone_must_run_down(temperatures, hours):
    planner = priced(SCHOOL | {"control": "offset"}, [0.25] * 72)
    modes = [school(planner, quarter, temperatures)["mode"] for quarter in range(100)]
    assert modes.index("fallback") == 4 * hours


def test_a_state_that_is_dated_over_a_day_ago_is_none():
    planner, state = priced(SCHOOL, [0.25] * 72), {"percent": 9, "time": "2026-01-05T00:00:00Z"}
    reasons = [planner.update(START + n * HOUR, state, [25])["reasons"] for n in (24, 25)]
    assert reasons == [[], ["no_tank_state"]]


def test_a_level_that_stands_is_tried_again_after_a_day():
    """An ice store that is left alone stays as it is, and could otherwise never clear itself."""
    planner = priced(ICE, [*np.linspace(2, 0.5, 32), *[0.1] * 42])
    modes = [planner.update(t, {"percent": 80}, [80] * 42)["mode"] for t in every(QUARTER, 30)]
    assert runs(modes)[:3] == [("plan", 3), ("fallback", 96), ("plan", 3)]


@pytest.mark.parametrize(
    ("keys", "prices", "state"),
    [
        pytest.param(SCHOOL, [0.25] * 60, {"temperatures": [42, 38, 34]}, id="it is not led"),
        pytest.param(ICE, [-1] * 12 + [2] * 48, {"percent": 92}, id="it may be full"),
        pytest.param(ICE, [-1] * 12 + [2] * 48, {"percent": 0}, id="it is empty"),
        pytest.param(
            SCHOOL, DEAR_FIRST, {"temperatures": [46, 43, 38], "time": stamp(START.timestamp())},
            id="the report is the same",
        ),
    ],
)  # fmt: skip
def test_a_state_may_stand_still(keys, prices, state):
    planner = priced(keys, prices)
    setpoints = [planner.update(time, state, [25] * 42, None, 0) for time in every(QUARTER, 12)]
    assert {setpoint["mode"] for setpoint in setpoints} == {"plan"}


def test_one_sensor_may_stand_while_the_warm_water_is_drawn_from_under_it():
    planner = priced(SCHOOL, DEAR_FIRST)
    setpoints = [school(planner, quarter, [57]) for quarter in range(10)]
    assert {setpoint["action"] for setpoint in setpoints} == {"discharge"}


@pytest.mark.parametrize("frozen", range(3))
def test_one_frozen_sensor_of_several_is_named(frozen):
    held = []

    def sense(quarter, state):
        if quarter >= 30:
            held.append(state["temperature"][frozen])
            state["temperature"][frozen] = held[0]
        return state

    loop = Loop(HEAT_PUMP, DAYS, 4).run(30, sense)
    assert not any(loop.findings[:30])
    (reason,) = loop.setpoints[-1]["reasons"]
    assert loop.findings[-1][reason].startswith(f"sensor {frozen + 1} of 3")


def test_a_sensor_that_another_passes_is_named_at_once():
    planner = priced(SCHOOL, [0.25] * 42)
    reports = [46, 43, 38], [46, 47, 42], [46, 50, 45]
    assert [school(planner, *each)["mode"] for each in enumerate(reports)][1:] == [
        "plan",
        "fallback",
    ]


@pytest.mark.parametrize(("step", "hours"), [(0.1, 6), (1, 24)])
def test_a_coarse_sensor_may_stand_for_longer_than_a_fine_one(step, hours):
    planner = priced(SCHOOL, [0.25] * 72)
    swinging = (50 + 3 * (-1) ** (quarter // 4) + step * (quarter % 2) for quarter in range(100))
    modes = [school(planner, n, [top, 30])["mode"] for n, top in enumerate(swinging)]
    assert modes.index("fallback") == 4 * hours


# Orders that nothing obeys


@pytest.mark.parametrize(
    "keys",
    [
        HEAT_PUMP,
        HEAT_PUMP | {"control": "offset"},
        HEAT_PUMP | {"control": "temperature"},
        HEAT_PUMP | {"control": "sg-ready", "boost_kelvin": 8},
        ICE | {"capacity_kwh": 30, "max_output_kw": 10},
    ],
    ids=lambda keys: keys.get("control", keys["kind"]),
)
def test_a_day_of_unanswered_orders_is_told_and_answers_clear_it(keys):
    loop = Loop(keys, DAYS, [1.5, 2, 4, 3.5, 1]).run(30, obeys=False)
    assert not any("no_answer" in findings for findings in loop.findings[:96])
    assert "nothing seems to obey" in loop.findings[-1]["no_answer"]
    assert not any(loop.run(66).findings[-4 * 48 :])
    assert not any(Loop(keys, DAYS, [1.5, 2, 4, 3.5, 1]).run(72).findings)


def test_a_tank_that_rests_within_its_band_is_not_said_to_disobey():
    planner = priced(SCHOOL, np.linspace(3, 0.1, 120))
    setpoints = [school(planner, n, [44 + 0.1 * (n % 2), 41, 38]) for n in range(4 * 30)]
    assert {setpoint["action"] for setpoint in setpoints} == {"discharge"}
    assert planner.findings == {}


def test_unanswered_orders_are_forgotten_after_three_days_without_any():
    planner = priced(ICE, [*DAYS[:36], *[0.5] * 130])
    for time in every(QUARTER, 36):
        planner.update(time, {"percent": 0}, [20] * 12)
    assert list(planner.findings) == ["no_answer"]
    for time in every(HOUR, 74, START + 36 * HOUR):
        planner.update(time, {"percent": 0}, [20] * 12)
    assert planner.findings == {}


# The memory


@pytest.mark.parametrize("control", ["power", "sg-ready", "offset"])
def test_a_planner_that_is_resumed_goes_on_alike(control):
    keys = HEAT_PUMP | {"control": control}
    whole, resumed = Loop(keys, DAYS, 4).run(20), Loop(keys, DAYS, 4)
    for _ in range(10):
        memory = json.loads(json.dumps(resumed.run(2).planner.memory, allow_nan=False))
        resumed.planner = priced(keys, DAYS, memory=memory)
    assert resumed.setpoints == whole.setpoints
    assert resumed.planner.memory == whole.planner.memory


def test_a_setting_that_the_new_control_lacks_is_let_go():
    planner = priced(SCHOOL | {"control": "offset"}, [-1] + [2] * 41)
    assert school(planner, 0, [42, 39, 35])["offset_kelvin"] > 1
    planner = priced(SCHOOL | {"control": "sg-ready"}, [0.25] * 42, memory=planner.memory)
    assert school(planner, 1, [43, 40, 36])["sg_ready"] == 2


def test_the_memory_of_release_0_2_keeps_its_block():
    now = START.timestamp()
    memory = {
        **{"time": now - 900, "valid_until": now + 300, "running_since": None, "run_until": 0.0},
        **{"import_kw": 0.0, "hour_kwh": 0.0, "month": "2026-01", "peak_kw": 0.0},
        "sg_ready": {"state": 1, "since": now - 7200, "blocks": [now - 7200]},
        "expected": dict.fromkeys(["cost_rate", "following_rate", "content_kwh", "kwh_cost"], 0.0)
        | {"content_rate": -10.0},
        "account": {"since": now - 86400, "cost": 3.0, "following_cost": 5.0},
    }
    planner = priced(LARGE, DEAR_FIRST, memory=memory)
    assert runs(map(is_blocked, drawing(planner, every(QUARTER, 3)))) == [(False, 8), (True, 4)]
    assert planner.plan()["saved"]["since"] == "2026-01-04T00:00:00Z"


@pytest.mark.parametrize("memory", ["text", [1], {"time": "noon"}, {"switching": 3}, {"what": 1}])
def test_a_garbled_memory_is_refused(memory):
    with pytest.raises(InputError, match="the memory"):
        Planner(WATER, memory=memory)


def test_the_caller_s_doubts_join_the_planner_s_reasons():
    planner = Planner(WATER)
    setpoint = planner.update(START.replace(year=1970), None, None, doubts=["clock", "no_forecast"])
    assert setpoint["reasons"] == ["no_forecast", "no_tank_state", "no_prices", "clock"]
    with pytest.raises(InputError, match="doubts"):
        planner.update(START, None, None, doubts="clock")
