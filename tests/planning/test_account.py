"""The saving that is reported, against the true one of a simulated plant and its twin."""

from collections import deque

import numpy as np
import pytest

from edgecast import Planner
from edgecast.planning.observing.balance import Balance
from edgecast.planning.observing.journal import Advice, Interval
from edgecast.series import stamp
from edgecast.simulation.tank import FOLLOW
from tests.marks import slow
from tests.planning.cases import HEAT_PUMP, ICE, QUARTER, START, Planned
from tests.planning.installed import BOTH, Installed
from tests.planning.test_controls import THERMOSTAT
from tests.planning.test_learning import wrong

SUNNY = {"prices": 0.3, "other_kw": [0] * 9 + [-4] * 6 + [0] * 9}
HOPEFUL = wrong("volume_litres", 1.25) | wrong("cop_by_flow", 1.15)


@pytest.mark.parametrize(
    ("truth", "sheet", "meters", "more", "basis"),
    [
        (HEAT_PUMP, HOPEFUL, BOTH, {}, "measured"),
        (HEAT_PUMP, {}, ["made"], {}, "estimated"),
        slow(HEAT_PUMP, {}, ["taken"], {}, "estimated"),
        slow(HEAT_PUMP, {}, [], {}, "estimated"),
        (HEAT_PUMP | {"export_price": 0.05}, {}, ["electricity"], SUNNY, "measured"),
        slow(
            HEAT_PUMP | {"control": "sg-ready", "boost_kelvin": 12}, HOPEFUL, BOTH, {}, "measured"
        ),
        slow(THERMOSTAT, {}, BOTH, {}, "measured"),
        (HEAT_PUMP | {"peak_charge_per_kw": 40}, {}, BOTH, {"prices": 0.2}, "measured"),
        slow(ICE | {"chillers": 2}, {}, ["electricity"], {"load_kw": 40}, "measured"),
    ],
)
def test_it_is_the_true_saving_within_its_uncertainty(truth, sheet, meters, more, basis):
    site = Installed(truth, sheet, meters, n_days=6, **more).run(6)
    paid, following = site.true_costs
    saved = site.run(1 / 96).saved
    assert following - paid > 0.02 * following
    assert abs(saved["amount"] - (following - paid)) < saved["uncertainty"] < 0.1 * following
    assert saved["following_cost"] == pytest.approx(following, rel=0.04)
    assert (saved["basis"], saved["obeyed"], saved["leads_less"]) == (basis, True, False)


@pytest.mark.parametrize("meters", [[], ["made"], ["taken"], BOTH])
@pytest.mark.parametrize("seed", range(2))
def test_missing_states_and_readings_leave_numbers(meters, seed):
    random, site = np.random.default_rng(seed), Installed(HEAT_PUMP, meters=meters, n_days=3)
    site.run(
        3,
        sense=lambda state: None if random.random() < 0.05 else state,
        read=lambda readings: {} if random.random() < 0.05 else readings,
    )
    site.restart(site.keys, site.planner.memory)  # which takes only finite numbers
    paid, following = site.true_costs
    assert 0 < site.run(1 / 96).saved["amount"] < 1.1 * (following - paid)


@pytest.mark.parametrize(
    ("meters", "fault"),
    [
        (BOTH, {"electricity_kw": 0}),
        (BOTH, {"heat_kw": 40_000}),
        (["taken"], {"heat_kw": 40_000}),
        (["electricity"], {"electricity_kw": 3000}),
    ],
)
def test_a_faulty_meter_does_not_flatter_it(meters, fault):
    site = Installed(HEAT_PUMP, meters=meters, n_days=4).run(1.5)
    site.run(1, read=lambda readings: readings | fault).run(1.5)
    paid, following = site.true_costs
    assert 0 < site.saved["amount"] < 1.1 * (following - paid)


def test_a_backup_that_nothing_starts_is_no_sure_saving():
    site = Installed(HEAT_PUMP | {"backup_price": 0.07}, meters=["taken"], n_days=6).run(2)
    paid, following = site.run(4, heed=lambda _: FOLLOW).true_costs
    assert abs(site.saved["amount"] - (following - paid)) < site.saved["uncertainty"]


def test_a_peak_that_is_not_the_plan_s_doing_is_paid_by_both():
    site = Installed(HEAT_PUMP | {"peak_charge_per_kw": 40}, n_days=5, prices=0.2).run(4)
    assert site.saved["amount"] > 5
    time = START + site.n_quarters * QUARTER
    site.planner.update(time, None, [4], month_peak_kw=30)
    saved = site.run(1).saved
    assert saved["following_cost"] > 40 * 30
    assert -3 < saved["amount"] < 0


@pytest.mark.parametrize("meter", ["taken", "made"])
@pytest.mark.parametrize("prices", [0.2, [0.1, 0.1, 0.9]], ids=["steady", "with rests"])
def test_the_peak_that_was_paid_is_the_import_meter_s(meter, prices):
    """The keys put the machine's electricity far too high, in every quarter of an hour."""
    tank, sheet = HEAT_PUMP | {"peak_charge_per_kw": 1}, wrong("cop_by_flow", 0.6)
    site = Installed(tank, sheet, [meter, "import"], n_days=2, prices=prices).run(2)
    drawn_kw = site.plant.record().electricity_kw.reshape(-1, 4).mean(axis=1)
    account = site.run(1 / 96).planner.memory["account"]
    assert account["peak_kw"] == pytest.approx(drawn_kw.max())


def test_an_import_meter_that_stands_still_shows_no_peak():
    site = Installed(HEAT_PUMP | {"peak_charge_per_kw": 40}, meters=["taken"], n_days=1)
    site.import_kw = 0.0  # as under panels of which edgecast was not told
    assert site.run(1).planner.memory["account"]["peak_kw"] == pytest.approx(0)


@pytest.mark.parametrize("n_sensors", [1, 2, 3])
def test_a_true_peak_is_not_put_down_to_the_sensors(n_sensors):
    def error_kw(made_kw):
        hour = Interval(0, 3600, "temperature", n_sensors, 45, 42, 0, made_kw=made_kw)
        hour.advice = Advice(load_kw=4, sigma_kw=0.2)
        return Balance(Planner(HEAT_PUMP).tank, [hour]).likely_error_kw

    assert 0 < error_kw(made_kw=0.8) < error_kw(made_kw=8) == error_kw(made_kw=12) < 3.5


def test_a_plant_that_is_never_led_has_saved_exactly_nothing():
    saved = Installed(HEAT_PUMP, HOPEFUL, n_days=2, prices=0.2, outdoor=-20).run(2).saved
    assert (saved["amount"], saved["uncertainty"]) == (0, 0)
    assert saved["following_cost"] > 0


def test_it_counts_from_when_the_plant_began_to_obey():
    site = Installed(HEAT_PUMP, n_days=6).run(3, heed=lambda _: FOLLOW)
    assert (site.saved["obeyed"], site.saved["amount"]) == (False, 0)
    saved = site.run(3).saved
    assert stamp(START.timestamp() + 2.9 * 86400) < saved["since"]
    assert saved["since"] < stamp(START.timestamp() + 4 * 86400)
    assert saved["amount"] > 0.1 * saved["following_cost"]


def test_it_can_be_started_again():
    site = Installed(HEAT_PUMP, n_days=4).run(2)
    before = np.diff(site.true_costs)[0]
    site.run(1 / 96).planner.reset("saving")
    assert site.saved.items() >= {"since": "2026-01-07T00:00:00Z", "amount": 0}.items()
    true = np.diff(site.run(2 - 1 / 96).true_costs)[0] - before
    saved = site.run(1 / 96).saved
    assert abs(saved["amount"] - true) < saved["uncertainty"] < before / 4


@pytest.mark.slow
def test_the_months_add_up_and_each_has_its_own_peak():
    site = Installed(HEAT_PUMP | {"peak_charge_per_kw": 40}, n_days=30, prices=0.2).run(30)
    months = (saved := site.saved)["months"]
    assert [month["month"] for month in months] == ["2026-01", "2026-02"]
    for name in "amount", "following_cost", "uncertainty":
        assert sum(month[name] for month in months) == pytest.approx(saved[name], rel=1e-4)
    assert months[1]["following_cost"] > 40 * 1.2


@pytest.mark.slow
def test_planning_that_loses_money_leads_less_and_says_so():
    """The controller passes each order on six hours late, so it charges in the dear hours."""
    prices = [0.2] * 6 + [0.27] * 6
    site, late = Installed(HEAT_PUMP, n_days=72, prices=prices).run(1), deque([FOLLOW] * 24)
    is_led = []

    def heed(order):
        is_led.append(order != FOLLOW)
        late.append(order)
        return late.popleft()

    assert not site.run(18, heed=heed).saved["leads_less"]
    assert site.run(4, heed=heed).saved["leads_less"]
    assert "losing_money" in site.planner.findings
    site.run(48, heed=heed)
    assert np.mean(is_led[-96 * 7 :]) < np.mean(is_led[: 96 * 7]) / 2
    site.planner.reset("saving")
    assert "losing_money" not in site.run(1 / 96).planner.findings


@pytest.mark.parametrize(
    ("keys", "prices", "kwh", "more", "expected"),
    [
        ({}, [0.3] * 2 + [0.2] * 2 + [0.4] * 8, 0, {}, ("charge", "price", 2, 4, 2)),
        ({"blocked": [{"hours": "5-7"}]}, [0.2] * 12, 0, {}, ("charge", "blocked", 4, 5, None)),
        ({}, [0.3] * 12, 0, {"other_kw": [0, 0, -9] + [0] * 9}, ("charge", "solar", 2, None, None)),
        ({}, [0.2] * 12, 0, {}, None),
    ],
)
def test_the_next_change_and_its_reason(keys, prices, kwh, more, expected):
    tank = {"kind": "hot-water", "capacity_kwh": 20, "max_output_kw": 15, "cop": 3}
    change = Planned(tank | keys, prices, 5, kwh, **more).plan["next_change"]
    if expected is None:
        assert change is None
        return
    action, reason, start, at, ratio = expected
    times = [
        None if n is None else stamp((START + 4 * n * QUARTER).timestamp()) for n in (start, at)
    ]
    assert list(change.values()) == [times[0], action, reason, times[1], ratio]
