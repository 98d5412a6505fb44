"""The rooms as a store, in closed loop on a simulated building."""

import json
from functools import cache

import numpy as np
import pytest

from edgecast import Planner
from tests.planning.building import CHILLER, DISTRICT, NO_TANK, TANK, Led
from tests.planning.cases import QUARTER, START
from tests.planning.loop import changes, most_in_a_day

SETBACK = [17] * 6 + [21] * 16 + [17] * 2
SUN_KW = [0] * 9 + [2, 5, 7, 8, 7, 5, 2] + [0] * 8
SUMMER = {
    "outdoor": 27,
    "load_kw": [1.5] * 7 + [3, 4, 5, 6, 7, 8, 8, 8, 8, 7, 6, 5, 4, 3, 2, 2, 1.5],
    "prices": [0.1] * 12 + [0.3] * 6 + [0.1] * 6,
}
FLAT = {"prices": 0.1, "varies": False, "meters": ["heat"]}
PEOPLE_KW = np.random.default_rng(0).normal(0, 0.7, 77)  # so that the room is never quite still
HOUSES = {
    "floor and tank": lambda: Led(TANK),
    "floor, no tank": lambda: Led(NO_TANK),
    "radiators": lambda: Led(TANK | {"control": "power"}, "medium"),
    "radiators, no tank": lambda: Led(NO_TANK, "light", "thermostat"),
    "cooling": lambda: Led(CHILLER, "medium", "thermostat", **SUMMER),
    "setback": lambda: Led(NO_TANK, "medium", "thermostat", setpoints=SETBACK),
    "one meter": lambda: Led(NO_TANK | {"meter_side": "machine"}, meters=["electricity"]),
}


@cache
def led(name):
    return HOUSES[name]().run(8)


def hourly(quarters):
    return np.reshape(quarters, (-1, 4)).mean(axis=1)


def planned_offsets(house):
    return [change["offset"] for change in house.rooms["offsets"]]


@pytest.mark.slow
@pytest.mark.parametrize("name", HOUSES)
def test_it_saves_in_comfort_and_knows_what_it_did(name):
    house = led(name)
    offsets, shift = house.offsets, house.room - house.own_room
    assert house.saving > 5
    assert house.said == pytest.approx(house.saving, abs=house.uncertainty)
    assert set(offsets) == {-1, -0.5, 0, 0.5, 1}
    assert most_in_a_day(changes(offsets)) <= 12
    assert np.abs(shift).max() <= 1
    assert abs(shift.mean()) < 0.25  # two days at the band's edge may be owed
    assert house.rooms["mean_kelvin"] * shift.mean() > -0.01
    assert not any(house.findings)

    # What the forecaster is given is the building left alone.
    rows = slice(4 * 96, 7 * 96)
    own, taken = (hourly(one.delivered_kw[rows]) for one in (house.own, house.plant.record()))
    demand = hourly(house.demand_kw[1:][rows])
    assert np.abs(demand - own).mean() < 0.35 * np.abs(taken - own).mean()


@pytest.mark.slow
def test_it_starts_small_and_learns_how_much_is_stored_and_how_fast():
    floor, timber = led("floor, no tank"), led("radiators, no tank")
    assert np.abs(floor.offsets[:96]).max() == 0.5
    assert Led(NO_TANK).run(0.5).rooms["learned"] is None
    for house, share in (floor, 0.5), (timber, 0.7):
        # What the building holds for each kelvin once it has settled. A day reaches only a part.
        nudged = house.plant.nudged().fabric.stored_kwh - house._make().fabric.stored_kwh
        assert share * nudged < house.rooms["learned"]["kwh_per_kelvin"] < 1.5 * nudged
    assert floor.rooms["learned"]["kw_per_kelvin"] > 1.5 * timber.rooms["learned"]["kw_per_kelvin"]
    learned = led("floor and tank").rooms["learned"]
    assert learned["is_cop_cost_measured"]
    assert 4 < learned["cop_cost_percent"] < 12  # the flow rises by 3.3 K, at about 2.3 % each
    assert not led("one meter").rooms["learned"]["is_cop_cost_measured"]


@pytest.mark.slow
def test_the_tank_adds_to_what_the_rooms_save():
    tank_alone = Led(TANK | {"room_band_kelvin": 0}).run(8)
    assert not tank_alone.offsets.any()
    assert tank_alone.planner.plan()["rooms"] is None
    assert led("floor and tank").saving > max(led("floor, no tank").saving, tank_alone.saving) + 1


@pytest.mark.parametrize("control", ["offset", "sg-ready", "temperature", "power"])
def test_a_raise_that_the_machine_cannot_make_is_no_need_for_the_tank(control):
    """It would charge in the dear hours before it."""
    keys = TANK | {"control": control, "max_output_kw": 7}
    house = Led(keys, n_days=2, prices=[0.3] * 4 + [0.1] * 6 + [0.3] * 14, varies=False).run(1.4)
    is_dear = house.prices.repeat(4)[: len(house.setpoints)] > 0.2
    assert house.offsets[~is_dear].max() > 0
    assert "charge" not in np.array([one["action"] for one in house.setpoints])[is_dear]
    assert not house.planner.plan()["unmet_kwh"]


@pytest.mark.parametrize("prices", [[0.2] * 3 + [0.24] * 21, [0.24] * 3 + [0.2] * 21])
def test_a_target_temperature_moves_with_the_curve_of_the_rooms(prices):
    """The bare curve would undo the offset."""
    keys = TANK | {"control": "power", "volume_litres": 50}
    led, plain = (
        Led(keys | {"room_band_kelvin": band}, n_days=0, prices=prices, varies=False)
        .run(1 / 96)
        .setpoints[0]
        for band in (1, 0)
    )
    offset, target = led["room_offset"], led["target_temperature"]
    assert offset
    assert plain["action"] == "follow"
    assert offset > 0 if target is None else (target - plain["target_temperature"]) / offset > 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "control", "series", "most_share"),
    [
        ("heavy", "curve", {"load_kw": [4] * 6 + [7, 8, 7] + [4.5] * 8 + [6] * 3 + [4] * 4}, 0.9),
        ("medium", "thermostat", {"setpoints": SETBACK}, 0.92),
        ("medium", "thermostat", {}, 1.0),  # where each change of the offset is a peak
    ],
)
def test_it_lowers_the_peak_of_district_heat(build, control, series, most_share):
    house = Led(DISTRICT, build, control, **FLAT, **series).run(8)
    peak_kw = hourly(house.plant.record().produced_kw).max()
    assert peak_kw <= most_share * hourly(house.own.produced_kw[: 8 * 96]).max()
    assert house.saving > 0
    assert abs((house.room - house.own_room).mean()) < 0.1


def test_the_band_goes_by_the_time_of_day():
    band = [{"hours": "22-6", "kelvin": 0.5}, {"hours": "6-16:30", "kelvin": 1.5}]
    house = Led(NO_TANK | {"room_band_kelvin": band}, n_days=4).run(4)
    widest = np.abs(house.offsets).reshape(-1, 96).max(axis=0)
    assert widest[:24].max() == widest[88:].max() == 0.5
    assert widest[24:66].max() == 1.5
    assert not widest[66:88].any()


def test_a_change_of_the_thermostat_stands_for_two_hours():
    house = Led(NO_TANK, "light", "thermostat", n_days=2, setpoints=[21] * 31 + [22] * 41)
    house.run(31.25 / 24, tells_setting=True)
    assert house.offsets[-2] < 0  # in the dear morning
    assert house.rooms["held_back"] == "owner"
    assert house.rooms["hours"][0]["low"] == 21
    house.run(0.5, tells_setting=True)
    assert not house.offsets[124:132].any()
    assert house.offsets[132:].any()


@pytest.mark.parametrize(
    ("keys", "series", "sign", "cause"),
    [(NO_TANK, {}, 1, "too_cold"), (CHILLER, SUMMER, -1, "too_warm")],
)
def test_nothing_is_taken_from_a_room_that_already_lacks(keys, series, sign, cause):
    house = Led(keys, n_days=3, free_kw=PEOPLE_KW, **series).run(2)
    assert (sign * house.offsets[96:]).min() < 0
    house.run(0.75, lambda celsius: celsius - 1.5 * sign)
    assert (sign * house.offsets[192:]).min() == 0
    assert house.rooms["held_back"] == cause


def test_a_room_that_has_always_been_cold_is_not_lowered():
    house = Led(NO_TANK, n_days=2).run(1.5, lambda celsius: celsius - 3)
    assert house.offsets.min() == 0


def test_it_does_not_raise_a_room_that_the_sun_is_about_to_overheat():
    prices = [0.25] * 6 + [0.1] * 10 + [0.25] * 8
    sunny, dull = (Led(NO_TANK, n_days=5, free_kw=kw, prices=prices) for kw in (SUN_KW, None))
    for house in sunny, dull:
        house.run(5, tells_setting=True)
    assert dull.offsets.reshape(-1, 96)[-1, 32:60].min() > 0
    assert sunny.offsets[1:][sunny.room[:-1].round(1) > 22.5].max() <= 0
    assert sunny.room.max() < sunny.own_room.max() + 0.35


@pytest.mark.parametrize("load_kw", [0, 0.3])
def test_it_starts_no_heating_in_summer(load_kw):
    house = Led(NO_TANK, n_days=1, outdoor=19, load_kw=load_kw)
    house.forecast_kw[:] = load_kw
    assert not house.run(1).offsets.any()
    assert house.rooms["held_back"] == "season"


@pytest.mark.parametrize("failed", [None, float("nan"), 0.0, -50.0])
def test_a_failed_sensor_leaves_the_rooms_alone_and_the_tank_planned(failed):
    house = Led(TANK | {"volume_litres": 1500}, n_days=2).run(0.1)
    assert house.offsets[-1]
    house.run(0.9, lambda _: failed)
    assert not house.offsets[10:].any()
    assert {one["mode"] for one in house.setpoints} == {"plan"}
    assert any(one["offset_kelvin"] for one in house.setpoints[10:])
    assert set(house.findings[-1]) == {"no_room_temperature"}
    assert (house.rooms["temperature"], planned_offsets(house)) == (None, [0])
    assert house.run(0.25).offsets[96:].any()
    assert not house.findings[-1]


def test_a_frozen_sensor_is_found():
    house = Led(NO_TANK, n_days=3).run(3, lambda _: 21.0)
    assert "stood at 21 °C" in house.findings[-1]["no_room_temperature"]
    assert not house.offsets[-96:].any()


def test_with_no_call_of_observe_the_temperature_goes_stale():
    house = Led(NO_TANK, n_days=1).run(1 / 96)
    offsets = [
        house.planner.update(START + n * QUARTER, None, house.forecast_kw[:24], temperature=2)
        for n in (1, 2)
    ]
    assert [one["room_offset"] for one in offsets] == [0.5, 0]


def test_a_fallback_has_no_offset_and_counts_as_a_change():
    house = Led(NO_TANK, n_days=1).run(1 / 96)
    planner, offsets = house.planner, [house.offsets[0]]
    for quarter in range(1, 96):
        time, doubts = START + quarter * QUARTER, ["no_forecast"] * (quarter % 2)
        planner.observe(time, None, 2, 4.5, 1.2, 21 + quarter % 3 / 10)
        ahead = house.forecast_kw[:24]
        setpoint = planner.update(time, None, ahead, temperature=2, doubts=doubts)
        assert (setpoint["room_offset"] is None) == bool(doubts)
        offsets.append(setpoint["room_offset"] or 0)
    assert 4 < sum(changes([0, *offsets])) <= 12


@pytest.mark.slow
def test_offsets_that_nobody_applies_are_found_and_then_no_longer():
    house = Led(NO_TANK, n_days=18, free_kw=PEOPLE_KW).run(5)
    assert house.rooms["learned"]
    house.run(9, obeys=False)
    assert set(house.findings[-1]) == {"rooms_no_answer"}
    assert np.abs(house.offsets[-96:]).max() <= 0.5
    rows = slice(13 * 96 - 4, 14 * 96 - 4)
    error = hourly(house.demand_kw[1:][rows]) - hourly(house.own.delivered_kw[rows])
    assert np.abs(error).max() < 0.3
    assert not house.run(4).findings[-1]


def test_no_saving_is_reported_for_offsets_that_were_never_applied():
    house = Led(NO_TANK, n_days=5, free_kw=PEOPLE_KW).run(5, obeys=False)
    assert house.offsets.any()
    assert house.said == 0


def test_a_cooler_house_is_no_saving():
    """Here an offset is made to stay down, at a flat price and a COP of 1."""
    house = Led(DISTRICT | {"peak_charge_per_kw": 0}, n_days=6, varies=False).run(3)
    house.prices[:] = 0.1
    house.restart()
    house.planner.reset("saving")
    house.planner._rooms.control.offsets[:] = -1
    house.run(3)
    taken, own = (one.produced_kw[288:576].sum() for one in (house.plant.record(), house.own))
    assert taken < 0.93 * own
    assert house.planner.plan()["saved"]["obeyed"]
    assert abs(house.said) < 1


def test_it_goes_on_after_a_restart_as_if_there_had_been_none():
    steady, restarted = (Led(TANK, n_days=3).run(2.1) for _ in "ab")
    restarted.restart()
    assert restarted.run(0.5).offsets.tolist() == steady.run(0.5).offsets.tolist()
    assert restarted.rooms == steady.rooms


def test_a_garbled_memory_of_the_rooms_is_learned_anew():
    house = Led(NO_TANK, n_days=2).run(1.2)
    memory = json.loads(json.dumps(house.planner.memory))
    memory["learned"]["rooms"]["products"].pop()
    memory["room"]["n_hours"].pop()
    memory["warmth"]["heating"].pop()
    memory["warmth"]["switching"]["setting"] = 99
    house.planner = Planner(house.keys, memory=memory)
    house.restart()
    assert house.run(0.5).offsets[-48:].any()


@pytest.mark.parametrize("gain", [0, 0.2])
def test_the_gain_at_part_load_is_learned_from_both_meters(gain):
    house = Led(TANK, n_days=5, truth={"part_load_gain": gain}).run(5)
    (row,) = (one for one in house.planner.plan()["plant"] if one["name"] == "part_load_gain")
    assert (row["entered"], row["learned"]) == (0, pytest.approx(100 * gain, abs=6))


def test_the_building_comes_back_over_the_summer_and_owes_nothing_in_autumn():
    house = Led(NO_TANK, n_days=1).run(0.85)
    planner = house.planner
    lack = planner.memory["warmth"]["mass"]
    planner.add_prices(START, np.full(24 * 32, 0.2), minutes=60)
    for hour in range(21, 24 * 14):
        time = START + 4 * hour * QUARTER
        demand_kw = planner.observe(time, None, 19, 0.8, 0.2, 23 + hour % 3 / 10)
        planner.update(time, None, np.full(6, 0.8), temperature=19)
    assert demand_kw == 0.8
    assert lack / 2 < planner.memory["warmth"]["mass"] < 0
    assert planner.memory["warmth"]["total_kh"] == 0


def test_a_machine_that_is_off_stores_nothing():
    house = Led(NO_TANK, n_days=1).run(0.1)
    assert house.offsets[-1] > 0
    assert house.planner.observe(START + 10 * QUARTER, None, 2, 0, 0, 21) == 0
