"""The site's own demand, from whichever meters there are."""

import math

import numpy as np
import pytest

from edgecast import InputError, Planner
from tests.planning.cases import HEAT_PUMP, HOUR, ICE, QUARTER, START, WATER, priced
from tests.planning.installed import Installed
from tests.planning.test_controls import CHILLED

MACHINE = {"meter_side": "machine"}
LITRES = HEAT_PUMP | MACHINE | {"standing_loss_watts": 0}
KWH_PER_KELVIN = 1000 * 4.18 / 3600


def observed(keys, before, after, **readings):
    planner = Planner(keys)
    planner.observe(START, before, 7)
    return planner.observe(START + QUARTER, after, 7, **readings)


@pytest.mark.parametrize(
    ("keys", "before", "after", "readings", "expected"),
    [
        (WATER | MACHINE, {"content_kwh": 20}, {"content_kwh": 25}, {"heat_kw": 30}, 10),
        (WATER | MACHINE, {"percent": 25}, {"percent": 20}, {"heat_kw": 0}, 20),
        (WATER | MACHINE, {"percent": 20}, {"percent": 30}, {"heat_kw": 30}, -10),
        (WATER | MACHINE, {"percent": 20}, {"percent": 25}, {"electricity_kw": 10}, 10),
        (WATER, {"percent": 20}, {"percent": 25}, {"heat_kw": 7, "electricity_kw": 10}, 7),
        (WATER | MACHINE | {"loss_per_hour": 0.02}, *[{"percent": 50}] * 2, {"heat_kw": 5}, 4),
        (LITRES, {"temperature": 40}, {"temperature": 41}, {"heat_kw": 9}, 9 - 4 * KWH_PER_KELVIN),
        # Water under the supply temperature is no content, but it still takes heat.
        (LITRES, {"temperature": 15}, {"temperature": 16}, {"heat_kw": 9}, 9 - 4 * KWH_PER_KELVIN),
        (LITRES | {"standing_loss_watts": 450}, *[{"temperature": 50}] * 2, {"heat_kw": 1}, 0.7),
        (
            CHILLED | MACHINE | {"volume_litres": 1000},
            *({"temperature": 8}, {"temperature": 7}, {"heat_kw": 9}),
            9 - 4 * KWH_PER_KELVIN,
        ),
        # One chiller makes 20 kW of ice and meets a load of 40, all at 0.8 of its COP of 3.
        (ICE | MACHINE, {"content_kwh": 0}, {"content_kwh": 5}, {"electricity_kw": 25}, 40),
        (ICE | MACHINE, {"content_kwh": 10}, {"content_kwh": 5}, {"electricity_kw": 10}, 50),
    ],
)
def test_the_balance(keys, before, after, readings, expected):
    assert observed(keys, before, after, **readings) == pytest.approx(expected, rel=1e-3)


def test_a_first_call_gives_the_meter_s_value_or_none():
    state = {"percent": 50}
    assert Planner(WATER | MACHINE).observe(START, state, heat_kw=7) == 7
    assert Planner(WATER | MACHINE).observe(START, state, electricity_kw=2) == pytest.approx(6)
    assert math.isnan(Planner(WATER | MACHINE).observe(START, state))


@pytest.mark.parametrize("reading", [None, math.nan])
def test_a_missing_reading_is_not_zero(reading):
    assert math.isnan(observed(WATER | MACHINE, {"percent": 25}, {"percent": 20}, heat_kw=reading))


def test_without_a_state_the_meter_is_the_demand_only_if_the_tank_was_not_led_lately():
    assert observed(WATER | MACHINE, None, None, heat_kw=5) == 5
    planner = priced(WATER | MACHINE, [0.01] + [0.9] * 47)
    planner.observe(START, {"percent": 0})
    assert planner.update(START, {"percent": 0}, [10] * 24)["action"] == "charge"
    seen = [planner.observe(START + n * HOUR, None, heat_kw=0.5) for n in range(1, 27)]
    assert np.isnan(seen[:23]).all()
    assert seen[-1] == 0.5


def test_no_time_has_no_demand():
    planner = Planner(WATER | MACHINE)
    planner.observe(START, {"percent": 5})
    assert math.isnan(planner.observe(START, {"percent": 5}, heat_kw=9))


def test_the_last_outdoor_temperature_holds_for_a_while():
    planner, state = Planner(ICE | MACHINE | {"cop": {10: 5, 30: 3}}), {"percent": 0}
    planner.observe(START, state, outdoor=30)
    seen = [planner.observe(START + n * HOUR, state, electricity_kw=1) for n in range(1, 5)]
    assert seen == pytest.approx([3, 3, 4, 4])


def test_a_restart_between_two_calls_loses_no_interval():
    planner = priced(WATER | MACHINE, [0.2] * 3, start=START)
    planner.observe(START + 2 * QUARTER, {"content_kwh": 0})
    planner = priced(WATER | MACHINE, [0.2] * 3, memory=planner.memory)
    for quarter, kwh in (3, 8), (4, 16), (5, 16):
        planner.update(START + quarter * QUARTER, {"content_kwh": kwh}, [4, 4])
    assert planner.observe(START + 6 * QUARTER, {"content_kwh": 16}, heat_kw=20) == pytest.approx(4)


def test_a_state_that_cannot_be_true_is_no_evidence():
    states = {"temperatures": [40, 38, 36]}, {"temperatures": [40, 110, 36]}
    assert observed(LITRES, *states, heat_kw=5) == 5


@pytest.mark.parametrize(
    ("heights", "temperatures", "mean"),
    [
        ([0.75, 0.25], [44, 40], 42),
        ([0.25, 0.75], [40, 44], 42),
        ([0.5], [42], 42),
        ([1], [45.5], 42),  # the top of a tank at rest is 3.5 K above its mean
        ([1, 0.8, 0.2, 0], [50, 45, 40, 30], 42),  # they stand for 10, 40, 40 and 10 %
    ],
)
def test_each_sensor_stands_for_the_water_nearest_to_it(heights, temperatures, mean):
    def content_kwh(keys, values):
        planner = priced(keys, [0.2])
        planner.update(START, {"temperatures": values}, [3], temperature=[7])
        return planner.plan()["content_kwh"]

    placed = content_kwh(HEAT_PUMP | {"sensor_heights": heights}, temperatures)
    assert placed == pytest.approx(content_kwh(HEAT_PUMP, [mean]))


def test_heights_tell_which_way_is_up():
    planner = priced(HEAT_PUMP | {"sensor_heights": [0.9, 0.1]}, [0.2])
    assert planner.update(START, {"temperatures": [25, 50]}, [3])["reasons"] == ["tank_implausible"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"heat_kw": -1}, "heat_kw holds -1"),
        ({"electricity_kw": math.inf}, "electricity_kw holds inf"),
        ({"heat_kw": "much"}, "heat_kw must hold numbers"),
        ({"outdoor": 280}, "outdoor holds 280"),
        ({"room_temperature": 293}, "room_temperature holds 293"),
        ({"state": {"temperatures": [50]}}, "1 temperatures came, but 'sensor_heights' lists 2"),
        ({"time": START - HOUR}, "before the last call"),
        ({"time": START.replace(tzinfo=None)}, "time zone"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(arguments, words):
    planner = Planner(HEAT_PUMP | {"sensor_heights": [0.9, 0.1]})
    planner.observe(START, {"temperatures": [50, 40]})
    before = planner.memory
    with pytest.raises(InputError, match=words):
        planner.observe(**{"time": START + QUARTER} | arguments)
    assert planner.memory == before


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (HEAT_PUMP | {"sensor_heights": [150]}, "between 0 and 1"),
        (ICE | {"sensor_heights": [0.5]}, "is for a tank of the kind"),
        (WATER | {"meter_side": "before"}, "unknown value"),
    ],
)
def test_bad_keys(keys, words):
    with pytest.raises(InputError, match=words):
        Planner(keys)


@pytest.mark.parametrize("minutes", [1, 7, 60])
def test_it_may_be_called_at_any_pace(minutes):
    planner = priced(WATER | MACHINE, [0.2] * 24)
    for minute in range(10 * 60):
        time, state = START + minute * HOUR / 60, {"content_kwh": minute / 10}
        if minute % minutes == 0:
            demand_kw = planner.observe(time, state, heat_kw=16)
            assert demand_kw == pytest.approx(10 if minute else 16)
        if minute % 15 == 0:
            planner.update(time, state, [10] * 12)
    assert len(planner.memory["journal"]["closed"]) < 70


@pytest.mark.parametrize(
    ("truth", "meters", "load_kw"),
    [
        (HEAT_PUMP, ["made"], 4),
        (HEAT_PUMP, ["electricity"], 4),
        (ICE | {"chillers": 2}, ["electricity"], 40),
    ],
)
def test_in_closed_loop_the_demand_does_not_show_the_plan(truth, meters, load_kw):
    site = Installed(truth, meters=meters, n_days=3, load_kw=load_kw).run(3)
    demand_kw = np.reshape(site.demand_kw[1:-3], (-1, 4)).mean(axis=1)
    made_kw = site.plant.record().produced_kw[:-4].reshape(-1, 4).mean(axis=1)
    true_kw = site.load_kw[: len(demand_kw)]
    assert np.std(made_kw - true_kw) > 0.4 * load_kw
    assert np.std(demand_kw - true_kw) < 0.1 * load_kw
    assert demand_kw.mean() == pytest.approx(true_kw.mean(), rel=0.03)
