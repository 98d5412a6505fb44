import numpy as np
import pytest

from edgecast import Planner, documents
from edgecast.errors import InputError
from edgecast.planning.tank import Tank
from tests.planning.cases import HEAT_PUMP, START

WATER = "kind: hot-water, max_output_kw: 9, cop: {-10: 2, 10: 4}"
LITRES = "volume_litres: 1000, min_temperature: 35, max_temperature: 55"


def load(folder, text):
    (folder / "tank.yaml").write_text(f"{{{text}}}")
    return documents.load(Tank, folder / "tank.yaml")


def content_kwh(tank, temperatures, outdoor=None):
    planner = Planner(tank)
    planner.add_prices(START, [0.2])
    planner.update(START, {"temperatures": temperatures}, [1], temperature=outdoor)
    return planner.plan()["content_kwh"]


def test_a_hot_water_tank(tmp_path):
    tank = load(tmp_path, f"{WATER}, {LITRES}")
    assert tank.capacity == pytest.approx(23.2, abs=0.05)
    assert content_kwh(tank, [60, 45, 20, 20]) == pytest.approx(tank.capacity * 1.5 / 4, rel=1e-5)
    assert tank.cop_at(np.array([-30, 5, np.nan])).tolist() == [2, 3.5, 3]


def test_what_counts_as_empty_follows_the_heating_curve():
    contents = [content_kwh(HEAT_PUMP, [40, 36, 32], outdoor) for outdoor in (-20, 2.5, 15)]
    assert contents == pytest.approx([0, 5.5 * 1.161, 11.5 * 1.161], abs=0.01)


def test_the_cop_goes_by_the_flow_and_the_weather():
    tank = documents.from_values(Tank, HEAT_PUMP, "the tank")
    cops = tank.cop_at(np.array([-7, 0, 7, 7, 7]), np.array([35, 45, 55, 25, 200]))
    assert cops == pytest.approx([2.8, 3.05, 2.9, 5.45, 1.45])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (HEAT_PUMP, []),
        (HEAT_PUMP | {"cop_by_flow": None, "cop": 1}, []),
        (HEAT_PUMP | {"cop_by_flow": None, "cop": 3}, ["no cop_by_flow"]),
        (HEAT_PUMP | {"supply_temperature": 6, "max_temperature": 12}, ["kind chilled-water"]),
    ],
)
def test_warnings(keys, expected):
    warnings = documents.from_values(Tank, keys, "the tank").warnings()
    assert all(part in warning for part, warning in zip(expected, warnings, strict=True))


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
        ("capacity_kwh: 5, grid_tariff: [{price: 1, hours: 17:20-21}]", "whole quarter-hours"),
        ("capacity_kwh: 5, blocked: [{hours: 6-8, price: 1}]", "unknown key 'price'"),
        ("capacity_kwh: 5, standing_loss_watts: 90", "max_temperature"),
        (f"{LITRES}, standing_loss_watts: 90, loss_per_hour: 0.1", "either 'standing_loss_watts'"),
        (f"{LITRES}, cop_by_flow: {{35: 4}}", "two flow temperatures"),
        (f"{LITRES}, cop_by_flow: {{35: 4, 55: {{}}}}", "is empty"),
        (f"{LITRES}, supply_temperature: 70", "at least 1 K above"),
        ("capacity: 5", "did you mean 'capacity_kwh'"),
    ],
)
def test_mistakes_are_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, f"{WATER}, {keys}")
