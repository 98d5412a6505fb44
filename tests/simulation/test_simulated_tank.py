import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgecast import documents
from edgecast.planning.tank import Tank
from edgecast.simulation.bill import Terms, monthly_costs
from edgecast.simulation.tank import FOLLOW, Order, SimulatedTank

PLAIN = {"kind": "hot-water", "capacity_kwh": 30, "max_output_kw": 10, "cop": 3}
WATER = {
    "kind": "hot-water",
    "volume_litres": 1000,
    "supply_temperature": 35,
    "max_temperature": 55,
    "max_output_kw": 10,
    "cop_by_flow": {35: 4, 55: 2},
}
CHILLED = {
    "kind": "chilled-water",
    "volume_litres": 4000,
    "supply_temperature": 12,
    "min_temperature": 5,
    "max_output_kw": 10,
    "cop_by_flow": {5: 3, 12: 4},
}
ICE = PLAIN | {"kind": "ice", "ice_cop_share": 0.75, "ice_output_share": 0.6}
OFF, FULL = Order(0), Order(1000)


def as_tank(keys):
    return documents.from_values(Tank, keys, "the tank")


def run(keys, *hours, allowed_kw=math.inf):
    """Each hour is a load and an order. Gives the tank and its record."""
    load_kw = np.array([load for load, _ in hours], float)
    tank = SimulatedTank(as_tank(keys), load_kw, np.zeros(len(hours)), mean_price=0.3)
    for _, order in hours:
        for _ in range(4):
            tank.run_quarter(order, allowed_kw)
    return tank, tank.record()


@given(
    keys=st.sampled_from(
        [PLAIN, WATER | {"heater_kw": 4}, WATER | {"volume_litres": 20}, CHILLED, ICE]
    ),
    machine=st.sampled_from([{}, {"min_output_kw": 4, "min_run_hours": 2}, {"stages_kw": [5, 10]}]),
    backup=st.sampled_from([{}, {"backup_price": 0.01}, {"backup_price": 1}]),
    hours=st.lists(
        st.tuples(st.floats(0, 30), st.just(FOLLOW) | st.builds(Order, *[st.floats(-5, 50)] * 3)),
        min_size=1,
        max_size=12,
    ),
)
def test_energy_is_conserved_within_the_limits_whatever_it_is_told(keys, machine, backup, hours):
    tank, record = run(keys | machine | backup, *hours)
    given_kwh = (record.produced_kw + record.unmet_kw).sum() / 4
    assert given_kwh - sum(load for load, _ in hours) == pytest.approx(record.gained_kwh, abs=1e-6)
    assert np.all(record.stored_kwh <= tank.tank.capacity + 1e-6)
    assert np.all(record.produced_kw - record.backup_kw <= 10 + tank.tank.heater_kw + 1e-9)
    if backup:
        assert record.unmet_kw.sum() <= 0.02 * sum(load for load, _ in hours) + 1e-9


@pytest.mark.parametrize("keys", [WATER, CHILLED])
def test_following_runs_at_the_cop_of_the_supply_temperature(keys):
    """No control can do better, so no saving is counted against a wasteful one."""
    _, record = run(keys, *[(load, FOLLOW) for load in (3, 8, 5, 1, 9, 4) * 8])
    assert record.produced_kw.sum() / record.electricity_kw.sum() == pytest.approx(4, rel=0.005)
    assert record.unmet_kw.sum() == 0
    assert record.stored_kwh.max() < 0.1


@pytest.mark.parametrize(("keys", "full", "last_cop"), [(WATER, 55, 2), (CHILLED, 5, 3)])
def test_the_cop_falls_as_the_tank_fills_and_it_stops_when_full(keys, full, last_cop):
    _, record = run(keys, *[(0, FULL)] * 6)
    is_running = record.produced_kw > 0.01
    cops = record.produced_kw[is_running] / record.electricity_kw[is_running]
    assert cops[0] == pytest.approx(4, abs=0.05)
    assert last_cop - 0.3 <= cops[-1] < last_cop
    assert record.temperature[-1] == pytest.approx(full)


def test_a_tank_that_is_drawn_on_stays_hot_at_the_top():
    tank, record = run(WATER, *[(0, FULL)] * 4, *[(5, OFF)] * 3)
    top, _, bottom = tank.state().values
    assert top > 52
    assert bottom < 31
    assert record.produced_kw[16:].sum() == record.unmet_kw.sum() == 0


def test_the_standing_loss_is_that_of_the_energy_label():
    keys = WATER | {"max_temperature": 65, "standing_loss_watts": 100}
    _, record = run(keys, *[(0, FULL)] * 6, (0, OFF), (0, OFF))
    assert record.stored_kwh[-5] - record.stored_kwh[-1] == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize("keys", [PLAIN, WATER, CHILLED, ICE])
def test_it_starts_rather_than_run_empty_unless_it_is_blocked(keys):
    hours = [(6, OFF)] * 12
    assert run(keys, *hours)[1].unmet_kw.sum() == 0
    blocked = run(keys, *hours, allowed_kw=0)[1]
    assert blocked.electricity_kw.sum() == 0
    assert blocked.unmet_kw[-1] == pytest.approx(6, rel=0.05)


@pytest.mark.parametrize("keys", [PLAIN | {"heater_kw": 5}, WATER, ICE | {"chillers": 3}])
def test_an_import_limit_holds(keys):
    _, record = run(keys, *[(3, Order(10, 5))] * 3, allowed_kw=1.5)
    assert record.electricity_kw.max() == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("n_chillers", "load", "order", "output", "electricity"),
    [
        (1, 4, 4, 4, 4 / 3),
        (1, 4, 5, 5, 5 / 2.25),  # the load too is met at the ice's COP
        (1, 4, 10, 6, 6 / 2.25),
        (2, 4, 10, 7, 4 / 3 + 3 / 2.25),
        (2, 6, 7, 7, 5 / 3 + 2 / 2.25),
        (2, 1, 10, 6, 6 / 2.25),
    ],
)
def test_a_chiller_that_makes_ice_runs_wholly_at_its_cop(
    n_chillers, load, order, output, electricity
):
    _, record = run(ICE | {"chillers": n_chillers, "capacity_kwh": 1e3}, (load, Order(order)))
    assert (record.produced_kw[0], record.electricity_kw[0]) == pytest.approx((output, electricity))


def test_stages_and_the_minimum_run_hold_and_a_start_costs():
    keys = PLAIN | {"stages_kw": [4, 10], "min_run_hours": 2}
    _, record = run(keys, (1, Order(8)), (1, OFF), (1, OFF))
    assert record.produced_kw == pytest.approx([10] * 4 + [4] * 4 + [0] * 4)
    assert record.n_starts.sum() == 1
    assert record.electricity_kw[0] > record.electricity_kw[1] == pytest.approx(10 / 3)


@pytest.mark.parametrize(
    ("backup_price", "backup", "electricity"), [(0.05, 16, 0), (0.2, 6, 10 / 3), (1, 2, 10 / 3 + 4)]
)
def test_its_own_control_takes_the_cheapest_source_first(backup_price, backup, electricity):
    _, record = run(PLAIN | {"heater_kw": 4, "backup_price": backup_price}, (16, FOLLOW))
    assert (record.backup_kw[0], record.electricity_kw[0]) == pytest.approx((backup, electricity))


def test_the_bill():
    keys = PLAIN | {"peak_charge_per_kw": 10, "export_price": 0.1}
    tank, record = run(keys, (6, FOLLOW), (3, FOLLOW), (9, FOLLOW))
    by_hour = [0.2, 0.4, 0.2], [0, 0, 1.0], [0, 0, 1]
    terms = Terms(*(np.repeat(values, 4) for values in by_hour))
    expected = [2 * 0.2 + 0.4 + 2 * 10, 2 * 0.2 + 0.1 + 2 * 10]
    assert monthly_costs(tank.tank, record, terms) == pytest.approx(expected)


@pytest.mark.parametrize("hour", [(12, FOLLOW), (3, FULL)])
def test_the_bill_is_for_the_load_whether_more_or_less_was_made(hour):
    tank, record = run(PLAIN, hour)
    terms = Terms(np.full(4, 0.3), np.zeros(4), np.zeros(4, int))
    assert monthly_costs(tank.tank, record, terms) == pytest.approx([hour[0] / 3 * 0.3])


@pytest.mark.parametrize(
    ("keys", "order", "expected"),
    [
        (WATER, Order(raised_kelvin=8), 35 + 8 - 3.5),
        (WATER, Order(temperature=45), 45 - 3.5),
        (WATER, Order(raised_kelvin=40), 55),
        (WATER | {"control": "relay"}, FOLLOW, 55),
        (CHILLED, Order(temperature=7), 7 + 3.5),
    ],
)
def test_its_own_control_holds_the_tank_where_it_is_set(keys, order, expected):
    assert run(keys, *[(2, order)] * 12)[1].temperature[-1] == pytest.approx(expected, abs=0.3)


def test_nothing_steps_in_during_a_block():
    record = run(PLAIN | {"heater_kw": 5}, (4, Order(is_blocked=True)))[1]
    assert (record.electricity_kw.max(), record.unmet_kw.min()) == (0, pytest.approx(4))
