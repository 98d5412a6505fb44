import math
from dataclasses import replace

import numpy as np
import pytest

from edgecast.planning.tank import Tank
from edgecast.simulation.bill import Terms, monthly_costs, warmth_costs
from edgecast.simulation.fabric import BUILDS, Building
from edgecast.simulation.rooms import SimulatedRooms
from edgecast.simulation.tank import FOLLOW, Order, SimulatedTank, order_of

PUMP = Tank(
    kind="hot-water",
    room_band_kelvin=1,
    max_output_kw=10,
    supply_temperature={-10: 42, 15: 28},
    cop_by_flow={30: 4.5, 55: 2.5},
)
BUFFER = replace(PUMP, volume_litres=500, max_temperature=55)
CHILLER = Tank(kind="chilled-water", room_band_kelvin=1, max_output_kw=10, cop=4)
KW_PER_KELVIN = 0.2  # 4 kW, at 20 K from the balance point


def rooms(tank=PUMP, n_hours=48, load_kw=4.0, **building):
    outdoor = np.full(n_hours, 17.0 - 20 * tank.sign)
    return SimulatedRooms(tank, np.zeros(n_hours) + load_kw, outdoor, 0.2, Building(**building))


def run(plant, n_hours=48, offset=0.0, allowed_kw=math.inf):
    for _ in range(4 * n_hours):
        plant.run_quarter(Order(room_offset=offset), allowed_kw)
    return plant.record()


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize("control", ["curve", "thermostat"])
def test_left_alone_it_takes_the_given_load(build, control):
    load_kw = 4 + 3 * np.sin(np.arange(48))
    record = run(rooms(load_kw=load_kw, build=build, control=control))
    assert record.delivered_kw == pytest.approx(load_kw.repeat(4))
    assert record.produced_kw == pytest.approx(load_kw.repeat(4))
    assert record.room_temperature == pytest.approx(21)


def test_left_alone_its_tank_runs_as_without_rooms():
    plain = SimulatedTank(BUFFER, np.full(48, 4.0), np.full(48, -3.0), 0.2)
    assert run(rooms(BUFFER)).electricity_kw == pytest.approx(run(plain).electricity_kw, rel=1e-3)


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize("tank", [PUMP, BUFFER, CHILLER], ids=["pump", "buffer", "chiller"])
def test_a_lasting_offset_moves_the_room_and_costs_loss_and_cop(tank, build):
    plain, led = run(rooms(tank)), run(rooms(tank, 120, build=build), 120, tank.sign)
    moved = led.room_temperature[-1] - plain.room_temperature[-1]
    assert moved == pytest.approx(tank.sign, abs=0.05)
    assert led.delivered_kw[-1] == pytest.approx(4 + KW_PER_KELVIN, abs=0.03)
    before, after = (one.produced_kw[-1] / one.electricity_kw[-1] for one in (plain, led))
    assert 0.02 < 1 - after / before < 0.06
    assert led.delivered_kw.max() <= 10 + 1e-9


def test_a_fixed_supply_temperature_stays():
    record = run(rooms(replace(PUMP, supply_temperature=55)), 2, 1)
    assert record.produced_kw == pytest.approx(2.5 * record.electricity_kw)


def test_a_heavy_building_takes_more_and_warms_less():
    light, medium, heavy = (run(rooms(build=build), 4, 1) for build in BUILDS)
    assert light.gained_kwh < medium.gained_kwh < heavy.gained_kwh / 2
    assert light.room_temperature[-1] > medium.room_temperature[-1] > 21.3
    extra_kwh = (heavy.delivered_kw - 4).sum() / 4
    assert 0 < extra_kwh - heavy.gained_kwh < 4 * KW_PER_KELVIN  # the rest is lost


@pytest.mark.parametrize("tank", [PUMP, BUFFER], ids=["pump", "buffer"])
def test_a_blocked_machine_lets_the_room_cool_and_then_makes_up_for_it(tank):
    plant = rooms(tank)
    blocked = run(plant, 4, allowed_kw=0)
    assert blocked.delivered_kw[-1] < 2
    assert 17 < plant.room_temperature < 20.5
    assert run(plant, 1).delivered_kw[-4:].mean() > 5
    assert run(plant, 40).room_temperature[-1] == pytest.approx(21, abs=0.1)


def test_the_sun_warms_the_room_until_the_heat_stops():
    curve, tight = (
        run(rooms(free_kw=np.full(48, 2.0), control=control)) for control in ("curve", "thermostat")
    )
    assert 21.2 < tight.room_temperature[-1] < curve.room_temperature[-1] < 23
    assert run(rooms(free_kw=np.full(48, 6.0))).delivered_kw[-1] == 0


def test_it_keeps_the_owners_schedule():
    plant = rooms(setpoints=np.tile([17.0] * 6 + [21.0] * 18, 2), build="light")
    run(plant, 29)
    assert (plant.room_setpoint, plant.state()) == (17, None)
    assert plant.room_temperature < 19
    assert run(plant, 18).room_temperature[-1] > 20.7


@pytest.mark.parametrize("tank", [PUMP, BUFFER, CHILLER], ids=["pump", "buffer", "chiller"])
def test_a_cooler_house_is_no_saving(tank):
    terms = Terms(np.full(960, 0.2), np.zeros(960), np.arange(960) // 600)
    twin, nudged = (run(one, 240) for one in (rooms(tank, 240), rooms(tank, 240).nudged()))
    led = run(rooms(tank, 240), 240, -tank.sign)
    following, cost = (monthly_costs(tank, one, terms).sum() for one in (twin, led))
    assert cost < 0.93 * following
    cost += warmth_costs(tank, led, twin, nudged, terms).sum()
    assert cost == pytest.approx(following, rel=0.01)


@pytest.mark.parametrize(
    ("load_kw", "keys", "electricity_kw"),
    [
        (10, {}, 10 / 4),
        (6.25, {}, 0.9 * 6.25 / 4),
        (1, {}, 0.8 / 4),
        (1, {"min_output_kw": 6.25}, 0.9 / 4),
        (12, {"heater_kw": 3}, 10 / 4 + 2),
    ],
)
def test_part_load_saves_electricity(load_kw, keys, electricity_kw):
    tank = Tank(kind="hot-water", room_band_kelvin=1, max_output_kw=10, cop=4, **keys)
    record = run(rooms(replace(tank, part_load_gain=0.2), load_kw=load_kw), 1)
    assert record.electricity_kw[-1] == pytest.approx(electricity_kw)


def test_the_order_carries_the_offset_unless_it_falls_back():
    setpoint = {"mode": "plan", "action": "follow", "room_offset": -0.5}
    assert order_of(PUMP, setpoint).room_offset == order_of(BUFFER, setpoint).room_offset == -0.5
    assert order_of(PUMP, {"mode": "fallback", "room_offset": None}) is FOLLOW
