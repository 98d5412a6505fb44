import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgecast import documents
from edgecast.errors import InputError
from edgecast.planning.sg_ready import BLOCKED, ENCOURAGED, NORMAL, SgReady
from edgecast.planning.tank import Tank
from edgecast.simulation.tank import Order, run_hour

WATER = "kind: hot-water, max_output_kw: 9, cop: {-10: 2, 10: 4}"
LITRES = "volume_litres: 1000, min_temperature: 35, max_temperature: 55"


def load(folder, text):
    (folder / "tank.yaml").write_text(f"{{{text}}}")
    return documents.load(Tank, folder / "tank.yaml")


def test_a_hot_water_tank(tmp_path):
    tank = load(tmp_path, f"{WATER}, {LITRES}")
    assert tank.capacity == pytest.approx(23.2, abs=0.05)
    assert tank.content_at([60, 45, 20, 20]) == pytest.approx(tank.capacity * 1.5 / 4)
    assert tank.cop_at(np.array([-30, 5, np.nan])).tolist() == [2, 3.5, 3]


def test_an_ice_tank_on_a_compressor_meter(tmp_path):
    tank = load(tmp_path, "kind: ice, ice_kg: 1000, max_output_kw: 20, cop: 2.5")
    assert tank.capacity == pytest.approx(92.8, abs=0.05)
    assert [tank.demand_per_kw(p, np.zeros(1))[0] for p in ("refrigeration", "cooling")] == [2.5, 1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("id: a", "either 'capacity_kwh' or 'volume_litres'"),
        (f"capacity_kwh: 5, {LITRES}", "either"),
        ("volume_litres: 5", "min_temperature"),
        ("capacity_kwh: -5", "must be between"),
        ("capacity_kwh: 5, max_melt_kw: 2", "kind ice"),
        ("capacity_kwh: 5, min_run_hours: 2", "needs 'min_output_kw'"),
        ("capacity_kwh: 5, stages_kw: [3, 6]", "the largest being"),
        ("capacity_kwh: 5, min_output_kw: 10", "cannot be above"),
        ("capacity_kwh: 5, grid_tariff: [{price: 1, hours: 17:30-21}]", "hours must be whole"),
        ("capacity: 5", "did you mean 'capacity_kwh'"),
    ],
)
def test_mistakes_are_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, f"{WATER}, {keys}")


@given(
    keys=st.sampled_from([{"kind": "ice"}, {"kind": "hot-water", "heater_kw": 4}]),
    backup_price=st.sampled_from([None, 0.1]),
    content=st.floats(0, 30),
    order=st.builds(Order, *[st.floats(-5, 50)] * 3),
    load_kw=st.floats(0, 60),
)
def test_the_plant_conserves_energy_whatever_it_is_told(
    keys, backup_price, content, order, load_kw
):
    tank = Tank(
        capacity_kwh=30,
        max_output_kw=10,
        cop=3,
        loss_per_hour=0.01,
        backup_price=backup_price,
        **keys,
    )
    hour = run_hour(tank, content, order, load_kw, 3)
    assert hour.stored_kwh == pytest.approx(
        0.99 * content + hour.produced_kw + hour.unmet_kw - load_kw, abs=1e-7
    )
    assert 0 <= hour.stored_kwh <= 30
    assert hour.produced_kw - hour.backup_kw <= 10 + tank.heater_kw + 1e-9
    if hour.unmet_kw:
        assert backup_price is None
        assert hour.produced_kw == pytest.approx(10 + tank.heater_kw)


@given(
    st.lists(st.sampled_from([BLOCKED, BLOCKED, NORMAL, ENCOURAGED]), min_size=20, max_size=60),
    st.integers(1, 30),
)
def test_sg_ready_keeps_the_rules(wishes, n_repeats):
    signal = SgReady()
    states = [
        signal.request(wish, 1e9 + 300 * i) for i, wish in enumerate(np.repeat(wishes, n_repeats))
    ]
    starts = np.flatnonzero(np.diff([NORMAL, *states]))
    lengths, is_block = np.diff([*starts, len(states)]), np.array(states)[starts] == BLOCKED
    assert np.all(lengths[:-1] >= 2)
    assert np.all(lengths[is_block] <= 24)
    assert np.all(starts[is_block][3:] - starts[is_block][:-3] >= 288)
    assert states[0] == wishes[0]
