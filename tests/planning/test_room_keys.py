"""The keys of the rooms, and of a machine with no tank."""

import numpy as np
import pytest

from edgecast import InputError, Planner
from tests.planning.building import CHILLER, NO_TANK, TANK
from tests.planning.cases import HEAT_PUMP, ICE, START, Planned, priced
from tests.planning.home import ELEMENT

PRICES = [0.1] * 4 + [0.4] * 6 + [0.2] * 14


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (TANK | {"room_band_kelvin": -1}, "room_band_kelvin"),
        (TANK | {"room_band_kelvin": 3.5}, "room_band_kelvin"),
        (TANK | {"room_band_kelvin": [{"hours": "22-6"}]}, "'kelvin' is required"),
        (TANK | {"room_band_kelvin": [{"kelvin": 1}] * 29}, "limit of 28 periods"),
        (TANK | {"part_load_gain": 15}, "part_load_gain"),
        (ICE | {"part_load_gain": 0.1}, "hot-water or chilled-water"),
        (ELEMENT | {"room_band_kelvin": 1}, "'room_band_kelvin' is for a tank of the kind"),
        (NO_TANK | {"room_band_kelvin": 0}, "either 'capacity_kwh' or 'volume_litres'"),
        (NO_TANK | {"sensor_heights": [0.5]}, "'sensor_heights' is for a tank"),
        (NO_TANK | {"control": "offset"}, "'control' is for a tank"),
        (NO_TANK | {"supply_temperature": None}, "needs 'supply_temperature'"),
        (CHILLER | {"kind": "ice"}, "either 'capacity_kwh' or 'ice_kg'"),
    ],
)
def test_keys_that_do_not_go_together_are_named(keys, words):
    with pytest.raises(InputError, match=words):
        Planner(keys)


def test_a_band_under_one_step_is_warned_of():
    tank = Planner(TANK | {"room_band_kelvin": 0.3}).tank
    assert not tank.has_rooms
    assert "left alone" in tank.warnings()[0]


def test_a_machine_with_no_tank_takes_no_state():
    with pytest.raises(InputError, match="no tank has no state"):
        Planner(NO_TANK).update(START, {"percent": 40}, [4])


@pytest.mark.parametrize("name", ["room_temperature", "room_setpoint"])
@pytest.mark.parametrize("value", ["warm", 294.0, [21, 22]])
def test_a_reading_that_is_no_temperature_is_named(name, value):
    with pytest.raises(InputError, match=name):
        Planner(NO_TANK).observe(START, **{name: value})


@pytest.mark.parametrize("n_hours", [1, 2, 24])
@pytest.mark.parametrize(
    ("keys", "state", "load_kw", "offset"),
    [
        (NO_TANK, None, 4, 0.5),
        (
            NO_TANK | {"heater_kw": 6, "import_limit_kw": 9, "peak_charge_per_kw": 0.01},
            None,
            4,
            0.5,
        ),
        (NO_TANK | {"blocked": [{"hours": "5-7"}], "backup_price": 0.5}, None, 4, 0.5),
        (TANK | {"room_band_kelvin": 0.75}, {"percent": 0}, 4, 0.5),
        (ICE | {"room_band_kelvin": 3}, {"percent": 0}, 40, -0.5),
    ],
)
def test_each_plant_stores_in_the_cheap_hours(keys, state, load_kw, offset, n_hours):
    planner = priced(keys, PRICES)
    planner.observe(START, state, room_temperature=22.5)
    setpoint = planner.update(START, state, np.full(n_hours, load_kw), temperature=5)
    plan = planner.plan()
    assert len(plan["rooms"]["hours"]) == n_hours
    if n_hours == 24:
        assert setpoint["room_offset"] == offset
        assert plan["rooms"]["hours"][5]["offset"] == -offset
        assert plan["cost"] < plan["cost_following"]


def test_no_raise_wakes_a_heater():
    planner = priced(NO_TANK | {"max_output_kw": 5, "heater_kw": 6}, [0.01] * 4 + [0.9] * 20)
    planner.observe(START, room_temperature=21)
    assert planner.update(START, None, np.full(24, 4.8), temperature=5)["room_offset"] == 0


def test_a_machine_that_is_better_at_part_load_is_charged_more_gently():
    prices = [0.1] * 8 + [0.17] * 16
    plain, gentle = (
        Planned(HEAT_PUMP | {"part_load_gain": gain}, prices, 3, temperature=7) for gain in (0, 0.3)
    )
    assert gentle.output_kw.max() < 0.7 * plain.output_kw.max()
    flat = Planned(HEAT_PUMP | {"part_load_gain": 0.3}, [0.1] * 24, 3, temperature=7)
    full = Planned(HEAT_PUMP, [0.1] * 24, 3, temperature=7)
    assert flat.plan["cost"] == pytest.approx(0.7 * full.plan["cost"], rel=0.02)
