"""The demand and the saving from meters as they come, against those of the simulated plant."""

import numpy as np
import pytest

from edgecast.series import HOUR, stamp
from tests.gateway.bench import BOTH, Bench, Counter, Reports
from tests.gateway.rig import check_schema

ICE = {
    "id": "ice",
    "kind": "ice",
    "meter_side": "machine",
    "ice_kg": 2700,
    "loss_per_hour": 0.002,
    "chillers": 2,
    "max_output_kw": {15: 100, 35: 85},
    "cop": {8: 4.2, 30: 2.2},
}


def check_demand(bench, *, error, drift_kwh):
    """`error` is of the measured hours, over the mean. `drift_kwh` is of the running total."""
    (kw, estimated), true_kw = bench.stored(), bench.true_kw()
    hours = slice(-2)  # the last may still wait for a reading
    errors, plan_kw = (kw - true_kw)[hours], (bench.true_kw("produced_kw") - true_kw)[hours]
    measured = ~estimated[hours]
    errors[0] = np.nan_to_num(errors[0])  # the first reading may come after the hour's start
    assert np.abs(np.cumsum(errors)).max() < drift_kwh
    assert np.sqrt(np.mean(errors[measured] ** 2)) < error * true_kw.mean()
    assert np.std(plan_kw) > 0.5 * true_kw.mean()
    assert abs(np.polyfit(plan_kw[measured], errors[measured], 1)[0]) < 0.15
    return np.flatnonzero(estimated).tolist()


def check_saving(bench, basis):
    saved, true = bench.plan["saved"], bench.true_saving()
    assert true > 0.05 * saved["following_cost"]
    assert abs(saved["amount"] - true) < min(saved["uncertainty"], 0.2 * true)
    assert saved["basis"] == basis


def slow(*values, name):
    return pytest.param(*values, id=name, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("counter", "states", "error", "drift_kwh"),
    [
        slow(Counter(30, step_kwh=1), None, 0.15, 3, name="1 kWh"),
        slow(Counter(120, step_kwh=1, has_power=True), None, 0.1, 3, name="1 kWh and power"),
        slow(Counter(120, step_kwh=10), None, 0.3, 10, name="10 kWh"),
        slow(Counter(120, step_kwh=10, has_power=True), None, 0.1, 6, name="10 kWh and power"),
        pytest.param(Counter(HOUR, step_kwh=1), None, 0.17, 3, id="1 kWh hourly"),
        slow(Counter(HOUR, 1380, step_kwh=1, has_power=True), None, 0.25, 5, name="at 23 past"),
        pytest.param(Counter(HOUR, step_kwh=10, has_power=True), None, 0.33, 12, id="10 hourly"),
        slow(Counter(1020, 200, 1500, step_kwh=1), Reports(660, 100), 0.22, 5, name="odd, late"),
    ],
)
def test_real_counters_give_the_demand(tmp_path, counter, states, error, drift_kwh):
    with Bench(tmp_path, {"heat": counter}, states=states) as bench:
        bench.run(36.25 if counter.step_kwh == 1 or counter.has_power else 48.25)
        estimated = check_demand(bench, error=error, drift_kwh=drift_kwh)
        assert len([hour for hour in estimated if 12 <= hour < bench.n_hours - 8]) < 3
        assert bench.stored("heat")[0][1:-2].sum() == pytest.approx(
            bench.true_kw("produced_kw")[1:-2].sum(), abs=2 + counter.step_kwh
        )
        assert bench.true_saving() > 0.3
        # A coarse counter must not teach a plant that is not there.
        for row in bench.plan["plant"]:
            assert row["learned"] in (None, pytest.approx(row["entered"], rel=0.15))
        # The model replays when a measured hour that it has learned is revised.
        assert bench.n_replays < (20 if counter.step_kwh > 1 or counter.at else 6)


@pytest.mark.parametrize(("n_hours", "lost_kwh"), [(5, 1), slow(30, 12, name="30")])
def test_a_silent_meter_leaves_estimates_that_add_up(tmp_path, n_hours, lost_kwh):
    """After a day, the journal no longer has the tank's content at the start of the gap."""
    with Bench(tmp_path) as bench:
        bench.run(11)
        bench.silent.add("heat")
        bench.run(n_hours)
        assert np.isnan(bench.stored(first=11)[0]).all()
        bench.silent.clear()
        bench.run(8.25)
        estimated = check_demand(bench, error=0.12, drift_kwh=25)
        assert set(range(11, 11 + n_hours)) <= set(estimated) <= set(range(10, 15 + n_hours))
        assert bench.stored()[0].sum() == pytest.approx(bench.true_kw().sum(), abs=lost_kwh)


@pytest.mark.parametrize("cause", ["no state", "stopped"])
def test_what_a_charged_tank_gives_unseen_is_no_measured_zero(tmp_path, cause):
    with Bench(tmp_path) as bench:
        bench.run(14)
        if cause == "stopped":
            bench.stop()
        bench.silent.add("tank")
        bench.run(3.5)
        assert bench.true_kw("produced_kw")[15:17].max() == 0
        bench.silent.clear()
        if cause == "stopped":
            bench.start()
        bench.run(5.75)
        estimated = check_demand(bench, error=0.12, drift_kwh=3)
        assert {14, 15, 16, 17} <= set(estimated) <= set(range(13, 19))


def test_a_plant_whose_state_stays_away_is_measured_again_by_its_meter(tmp_path):
    with Bench(tmp_path) as bench:
        bench.run(14)
        bench.silent.add("tank")
        bench.run(29.25)  # for a day, the tank may be giving what it was told to store
        (kw, estimated), made_kw = bench.stored(), bench.true_kw("produced_kw")
        assert estimated[14:30].all()
        assert not estimated[40:].any()
        assert kw[40:] == pytest.approx(made_kw[40:], rel=0.03)


@pytest.mark.slow
def test_an_electricity_meter_alone_gives_an_ice_stores_demand_and_a_measured_saving(tmp_path):
    meters = {"rack": Counter(counts="electricity_kw")}
    with Bench(tmp_path, meters, ICE, scale=3, summer=True) as bench:
        bench.run(48.25)
        assert check_demand(bench, error=0.05, drift_kwh=25) in ([], [0])
        check_saving(bench, "measured")
        check_schema("plan", bench.plan)


@pytest.mark.slow
def test_both_meters_give_the_cop_and_a_measured_saving(tmp_path):
    rosy = {35: {-7: 3.5, 2: 4.4, 7: 5.5}, 55: {-7: 2.4, 2: 3.0, 7: 3.6}}  # by a fifth
    with Bench(tmp_path, **BOTH, sheet={"cop_by_flow": rosy}) as bench:
        bench.run(48.25)
        check_demand(bench, error=0.1, drift_kwh=3)
        check_saving(bench, "measured")
        (cop,) = [row for row in bench.plan["plant"] if row["name"] == "cop"]
        assert cop["learned"] == pytest.approx(cop["entered"] / 1.2, rel=0.04)


def test_a_dead_electricity_meter_does_not_hold_up_the_demand(tmp_path):
    with Bench(tmp_path, **BOTH) as bench:
        bench.run(3)
        bench.silent.add("pump")
        bench.run(27.25)
        assert not check_demand(bench, error=0.1, drift_kwh=3)
        assert np.isfinite(bench.stored()[0]).all()
        assert bench.plan["saved"]["basis"] == "estimated"


def test_a_sum_of_two_meters_gives_the_demand(tmp_path):
    meters = {"a": Counter(share=0.6), "b": Counter(1200, share=0.4)}
    with Bench(tmp_path, meters, sums=[{"id": "heat", "meters": ["a", "b"]}]) as bench:
        bench.run(24.25)
        check_demand(bench, error=0.13, drift_kwh=3)


def test_a_meter_after_the_tank_needs_no_series_and_the_saving_is_measured_beside_it(tmp_path):
    meters = BOTH["meters"] | {"heat": Counter(counts="taken_kw")}
    with Bench(tmp_path, meters, BOTH["tank"] | {"meter_side": "building"}) as bench:
        bench.run(24.25)
        assert bench.database.read("SELECT DISTINCT meter FROM loads ORDER BY 1") == [
            ("heat",),
            ("pump",),
        ]
        past_kw = [hour["load_kw"] for hour in bench.plan["past"]]
        assert past_kw == pytest.approx(bench.true_kw(), abs=0.02)
        saved = bench.plan["saved"]
        assert saved["basis"] == "measured"
        assert saved["amount"] == pytest.approx(bench.true_saving(), abs=0.2)
        assert saved["amount"] > 0.1


@pytest.mark.slow
def test_the_saving_counts_from_when_the_plant_obeys(tmp_path):
    with Bench(tmp_path) as bench:
        bench.obeys = False
        bench.run(24)
        saved = bench.plan["saved"]
        assert (saved["amount"], saved["obeyed"]) == (0, False)
        bench.obeys = True
        bench.run(36.25)
        saved = bench.plan["saved"]
        assert saved["obeyed"]
        assert stamp(bench.start_time + 20 * HOUR) < saved["since"]
        assert saved["since"] < stamp(bench.start_time + 38 * HOUR)
        assert saved["amount"] == pytest.approx(bench.true_saving(), abs=0.3)
