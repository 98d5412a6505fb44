"""The plant is learned from its meters, within bounds around the data sheet."""

import numpy as np
import pytest

from edgecast import InputError, Planner
from edgecast.planning.observing.estimate import Estimate, Prior, Sample
from edgecast.simulation.tank import FOLLOW
from tests.gateway.rig import check_schema
from tests.marks import slow
from tests.planning.cases import HEAT_PUMP, ICE, QUARTER, START, priced
from tests.planning.installed import BOTH, Installed
from tests.planning.test_controls import CHILLED, THERMOSTAT


def scaled(curve, factor=1, add=0):
    if isinstance(curve, dict):
        return {key: scaled(value, factor, add) for key, value in curve.items()}
    return curve * factor + add


def wrong(key, factor=1, add=0):
    return {key: scaled(HEAT_PUMP[key], factor, add)}


def share(site, name):
    return site.learned(name) / site.value(name)["entered"]


def excess(site):
    """Of the learned supply temperature over the one that was entered."""
    return site.learned("supply_temperature") - site.value("supply_temperature")["entered"]


def test_the_estimator_is_least_squares_with_the_prior_as_one_more_sample():
    random, estimate = np.random.default_rng(0), Estimate()
    prior = Prior((0.5, 2.0), ((-9, 9), (-9, 9)), 1e12)
    terms = random.normal(size=(30, 2))
    targets = terms @ [0.3, -0.2] + random.normal(0, 0.1, 30)
    for row, target in zip(terms.tolist(), targets.tolist(), strict=True):
        estimate.learn(prior, Sample(row, target, 0.7))
    weights = terms.T @ terms / 0.7**2 + np.diag([0.5**-2, 2.0**-2])
    assert estimate.values(prior) == pytest.approx(
        np.linalg.solve(weights, terms.T @ targets / 0.7**2)
    )


@pytest.mark.parametrize("control", ["power", slow("offset")])
def test_a_hopeful_data_sheet_is_corrected(control):
    sheet = wrong("volume_litres", 1.5) | wrong("supply_temperature", add=5)
    sheet |= wrong("cop_by_flow", 1.35) | wrong("max_output_kw", 1.35)
    site = Installed(HEAT_PUMP | {"control": control}, sheet).run(10)
    assert site.learned("size") == pytest.approx(1000, rel=0.08)
    assert excess(site) == pytest.approx(-5, abs=1)
    assert share(site, "cop") == pytest.approx(1 / 1.35, rel=0.05)
    assert share(site, "max_output") == pytest.approx(1 / 1.35, rel=0.08)
    plan = site.planner.plan()
    far_off = {row["name"] for row in plan["plant"] if row["is_far_off"]}
    assert far_off == {"size", "supply_temperature", "cop", "max_output"}
    assert max(slot["output_kw"] for slot in plan["slots"]) < 1.1 * 12
    check_schema(
        "plan",
        {"schema": 1, "site": "s"}
        | plan
        | {"slots": plan["slots"][:1] * 165, "hours": plan["hours"][:1] * 42},
    )


def test_a_true_data_sheet_stands():
    site = Installed(HEAT_PUMP, n_days=6).run(6)
    assert [share(site, name) for name in ("size", "cop", "max_output")] == pytest.approx(
        [1, 1, 1], rel=0.06
    )
    assert not any(row["is_far_off"] for row in site.planner.plan()["plant"])
    assert site.planner.findings == {}


@pytest.mark.parametrize("meters", [["taken"], ["made"]])
def test_one_heat_meter_shows_the_size_but_never_the_cop(meters):
    site = Installed(HEAT_PUMP, wrong("volume_litres", 0.7), meters, n_days=6).run(6)
    assert site.learned("size") == pytest.approx(1000, rel=0.08)
    assert site.learned("cop") is None


def test_without_meters_nothing_is_learned():
    site = Installed(HEAT_PUMP, wrong("volume_litres", 0.7), (), n_days=3).run(3)
    assert {row["learned"] for row in site.planner.plan()["plant"]} == {None}


def test_the_fall_of_the_cop_with_the_flow_is_learned_where_none_was_entered():
    sheet = {"cop_by_flow": None, "cop": {-7: 2.8, 7: 4.6}}
    site = Installed(HEAT_PUMP, sheet, n_days=7).run(7)
    outdoor, flows = np.array([2.0]), [np.array([flow]) for flow in (37.0, 48.0)]
    for flow in flows:
        true = site.plant.tank.cop_at(outdoor, flow)
        assert site.planner.observer.plant.cop_at(outdoor, flow) == pytest.approx(true, rel=0.07)


def test_the_size_the_loss_and_the_cop_of_an_ice_store():
    truth = ICE | {"chillers": 2, "loss_per_hour": 0.01, "ice_cop_share": 0.65}
    sheet = {"capacity_kwh": 550, "loss_per_hour": 0.003, "cop": 3.6, "ice_cop_share": 0.8}
    site = Installed(truth, sheet, load_kw=40, prices=[0.05] * 8 + [0.2] * 10 + [0.9] * 6)
    site.run(10, sense=lambda state: {"percent": state["content_kwh"] / 4})
    assert site.learned("size") == pytest.approx(400, rel=0.08)
    assert site.learned("cop") == pytest.approx(3, rel=0.03)
    assert site.planner.observer.plant.ice_cop_share == pytest.approx(0.65, rel=0.05)
    assert site.learned("loss") == pytest.approx(1.0, rel=0.25)


def test_a_tank_of_chilled_water():
    sheet = {"volume_litres": 7000, "supply_temperature": 10, "cop_by_flow": {5: 4.5, 12: 5.5}}
    site = Installed(CHILLED, sheet, load_kw=8, outdoor=25).run(10)
    assert site.learned("size") == pytest.approx(5000, rel=0.1)
    assert site.learned("supply_temperature") == pytest.approx(12, abs=1)
    assert share(site, "cop") == pytest.approx(0.81, rel=0.06)


@pytest.mark.parametrize("meters", [["taken", "electricity"], ["made"]])
def test_the_loss_shows_while_little_is_taken(meters):
    truth = HEAT_PUMP | {"standing_loss_watts": 400}
    site = Installed(truth, {"standing_loss_watts": 150}, meters, load_kw=0.005).run(10)
    assert site.learned("loss") == pytest.approx(400, rel=0.2)
    assert site.value("loss")["is_far_off"]


@pytest.mark.parametrize("control", ["power", slow("sg-ready")])
@pytest.mark.parametrize("kelvin", [6, -5])
def test_a_curve_that_the_owner_changes_is_followed_within_days(control, kelvin):
    truth = HEAT_PUMP | {"control": control}
    site = Installed(truth, n_days=12).run(6)
    site.change_plant(truth | wrong("supply_temperature", add=kelvin))
    assert excess(site.run(6)) == pytest.approx(kelvin, abs=1.5)


@pytest.mark.parametrize("side", ["building", "machine"])
def test_a_tank_that_stands_cold_for_the_summer_teaches_no_curve(side):
    planner = priced(HEAT_PUMP | {"meter_side": side}, [0.2] * 72)
    for quarter in range(2 * 96):
        time, state = START + quarter * QUARTER, {"temperature": 21}
        planner.observe(time, state, 20, heat_kw=0)
        planner.update(time, state, [0] * 12, temperature=[20] * 12)
    assert {row["learned"] for row in planner.plan()["plant"] if row["unit"] == "°C"} == {None}


def test_a_thermostat_that_is_set_lower_than_was_entered():
    site = Installed(THERMOSTAT, {"max_temperature": 62}, n_days=5).run(5)
    assert site.learned("full_temperature") == pytest.approx(54, abs=1.5)
    assert site.value("full_temperature")["is_far_off"]


def test_a_lower_learned_curve_does_not_widen_what_may_be_ordered():
    keys, prices = HEAT_PUMP | {"control": "offset"}, [0.01] * 4 + [0.9] * 20
    site = Installed(keys, wrong("supply_temperature", add=8), n_days=5, prices=prices).run(3)
    assert excess(site) < -6
    flows = []
    while site.n_quarters < 5 * 96:
        entered = np.interp(site.outdoor[site.n_quarters // 4], [-10, 15], [48, 36])
        flows.append(entered + site.run(1 / 96).setpoint["offset_kelvin"])
    assert 51 < max(flows) <= 55


FAULTS = {
    "a meter in the wrong unit": {"read": lambda r: r | {"heat_kw": 1000 * r.get("heat_kw", 0)}},
    "a heat meter that stands": {"read": lambda r: r | {"heat_kw": 0}},
    "a third of the electricity": {
        "read": lambda r: r | {"electricity_kw": r.get("electricity_kw", 0) / 2.9}
    },
    "a sensor that jumps": {
        "sense": lambda state: {"temperature": 20 + sum(state["temperature"]) * 977 % 40}
    },
    "a controller that is off": {"heed": lambda _: FOLLOW},
}


@pytest.mark.parametrize("fault", [slow(name) for name in FAULTS])
def test_a_week_of_a_fault_leaves_sane_values_which_then_recover(fault):
    site = Installed(HEAT_PUMP, n_days=30).run(4).run(7, **FAULTS[fault])
    plant, outdoor = site.planner.observer.plant, np.array([2.0])
    assert 400 <= plant.volume_litres <= 2000
    assert 6 <= plant.rated_kw <= 18
    assert 1.5 < plant.cop_at(outdoor)[0] < 8
    site.run(19)
    assert [share(site, name) for name in ("size", "cop", "max_output")] == pytest.approx(
        [1, 1, 1], rel=0.15
    )
    assert abs(excess(site)) < 1.5
    assert site.planner.findings == {}


@pytest.mark.parametrize(("factor", "is_raised"), [slow(0.7, True), slow(0.9, False)])
def test_a_cop_well_below_its_own_past_is_reported_until_it_is_mended(factor, is_raised):
    site = Installed(HEAT_PUMP, wrong("cop_by_flow", 1.4), n_days=45).run(16)
    assert site.planner.findings == {}  # a data sheet that was always wrong is no fall
    site.change_plant(HEAT_PUMP | wrong("cop_by_flow", factor))
    for n_days in 5, 16:
        assert ("cop_fallen" in site.run(n_days).planner.findings) == is_raised
    site.change_plant(HEAT_PUMP)
    assert site.run(8).planner.findings == {}


@pytest.mark.slow
def test_a_cop_that_was_always_far_under_the_data_sheet_s_is_no_fall():
    site = Installed(HEAT_PUMP, wrong("cop_by_flow", 2.6), n_days=24).run(24)
    assert site.value("cop")["is_far_off"]
    assert site.planner.findings == {}


def test_no_power_is_ordered_above_what_was_entered():
    site, powers = Installed(HEAT_PUMP, wrong("cop_by_flow", 1.4), ["electricity"], n_days=4), []
    site.run(4, heed=lambda order: powers.append(order.output_kw) or order)
    assert 10 < np.nanmax(powers) <= 12


def test_an_estimate_of_another_shape_is_dropped():
    site = Installed(HEAT_PUMP, n_days=2).run(2)
    memory = site.planner.memory
    memory["learned"]["estimates"]["cop"]["coefficients"] = [0.1]
    site.restart(site.keys, memory)
    assert site.run(1 / 96).learned("size")
    assert site.learned("cop") in (None, pytest.approx(site.value("cop")["entered"], rel=0.1))


def test_what_was_learned_outlasts_a_restart_but_not_another_data_sheet():
    steady, restarted = (Installed(HEAT_PUMP, wrong("volume_litres", 1.3), n_days=3) for _ in "ab")
    for _ in range(9):
        restarted.run(31 / 96).restart(restarted.keys, restarted.planner.memory)
    restarted.run(1 / 96)
    assert restarted.planner.memory == steady.run(280 / 96).planner.memory
    assert restarted.learned("size") < 1150
    restarted.restart(restarted.keys | {"volume_litres": 900}, restarted.planner.memory)
    assert restarted.run(1 / 96).learned("size") is None


def test_it_can_be_told_to_forget():
    site = Installed(HEAT_PUMP, wrong("volume_litres", 1.3), BOTH, n_days=3).run(2)
    assert site.learned("size")
    site.planner.reset("learned")
    assert site.run(2 / 96).learned("size") is None
    with pytest.raises(InputError, match="'saving' or 'learned', not 'all'"):
        Planner(HEAT_PUMP).reset("all")


def test_a_stage_is_ordered_by_the_output_that_was_entered():
    truth = HEAT_PUMP | {"min_output_kw": 0, "max_output_kw": 9, "stages_kw": [4.5, 9]}
    site = Installed(truth, {"max_output_kw": 12, "stages_kw": [6, 12]}, n_days=6)
    powers = set()

    def heed(order):
        powers.add(order.output_kw)
        return order._replace(output_kw=order.output_kw * 0.75)

    assert site.run(6, heed=heed).learned("max_output") < 10.5
    assert {power for power in powers if power == power} <= {0, 6, 12}
