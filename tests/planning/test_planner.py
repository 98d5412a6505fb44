"""What the planner decides, one feature at a time."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from edgecast import Planner
from tests.gateway.rig import check_schema
from tests.planning.cases import HEAT_PUMP, HOUR, ICE, QUARTER, START, WATER, Planned, priced

NIGHT_AND_DAY = ([0.1] * 6 + [0.4] * 18) * 2


@pytest.mark.parametrize("keys", [WATER, ICE, HEAT_PUMP, WATER | {"stages_kw": [6, 60]}])
@pytest.mark.parametrize("price", [0.25, 0])
def test_at_a_flat_price_it_follows(keys, price):
    made = Planned(keys, [price] * 42, 6, temperature=np.zeros(42))
    assert set(made.action) == {"follow"}
    assert made.setpoint["power_kw"] == pytest.approx(6, rel=0.02)
    assert made.plan["cost"] == made.plan["cost_following"]


@pytest.mark.parametrize("first_price", [0.25, 0.26])
@pytest.mark.parametrize("content_kwh", [0.5, 1, 2, 3.5])
def test_a_machine_that_cycles_by_itself_is_not_stopped_for_a_trifle(first_price, content_kwh):
    prices = [first_price] + [0.25] * 41
    made = Planned(HEAT_PUMP, prices, 1.8, content_kwh, temperature=np.full(42, 7))
    assert made.setpoint["action"] == "follow"


def test_a_machine_that_would_cycle_is_given_few_long_runs():
    made = Planned(WATER | {"stages_kw": [30, 60]}, [0.25] * 42, 6)
    assert np.count_nonzero(np.diff(made.output_kw, prepend=0) > 0) == 2


def test_it_charges_when_cheap_and_its_payloads_fit_their_schemas():
    made = Planned(WATER, NIGHT_AND_DAY[4:46], 10)
    assert (made.setpoint["action"], made.setpoint["sg_ready"]) == ("charge", 3)
    assert made.hourly("content_kwh")[1] == 100
    assert made.hourly("output_kw")[2:20].sum() == pytest.approx(18 * 10 - 100, abs=0.5)
    for kind, payload in ("setpoint", made.setpoint), ("plan", made.plan):
        check_schema(kind, {"schema": 1, "site": "s"} | payload)


def test_a_spread_that_the_warmer_flow_would_eat_is_left_alone():
    prices, outdoor = [0.25] * 6 + [0.27] * 18, np.zeros(24)
    constant = {key: value for key, value in HEAT_PUMP.items() if key != "cop_by_flow"} | {"cop": 3}
    assert Planned(constant, prices, 5, temperature=outdoor).content_kwh.max() > 20
    assert Planned(HEAT_PUMP, prices, 5, temperature=outdoor).content_kwh.max() < 5


def test_a_tank_too_small_to_help_gets_follow_and_no_heater():
    keys = HEAT_PUMP | {"volume_litres": 15, "standing_loss_watts": 20, "heater_kw": 6}
    made = Planned(keys, NIGHT_AND_DAY[:42], 1.5, sigma=0.3, temperature=np.zeros(42))
    assert made.setpoint["action"] == "follow"
    assert np.mean(made.action == "follow") > 0.95
    assert made.heater_kw.max() == made.unmet_kw.max() == 0


def test_quarter_hour_prices_are_planned_by_the_quarter_hour():
    made = Planned(WATER | {"capacity_kwh": 10}, [0.5, 0.1, 0.5, 0.5] * 42, 10, 2.5, minutes=15)
    assert made.output_kw[:160].reshape(-1, 4).mean(axis=0) == pytest.approx([0, 40, 0, 0], abs=0.5)
    assert made.setpoint["valid_until"] == "2026-01-05T00:20:00Z"
    assert made.hourly("price") == pytest.approx(0.4)


def test_a_tariff_may_start_on_the_half_hour_of_the_local_clock():
    tariff = [{"hours": "10:30-12", "price": 1}]
    planner = priced(WATER | {"grid_tariff": tariff}, [0.1] * 12, timezone="Asia/Kolkata")
    planner.update(START + 2 * QUARTER, {"percent": 0}, [10] * 12)
    dear = [slot for slot in planner.plan()["slots"] if slot["price"] > 1]
    assert (dear[0]["start"][11:16], dear[-1]["end"][11:16]) == ("05:00", "06:30")
    assert max(slot["output_kw"] for slot in dear) < 0.5


def test_a_solar_surplus_is_stored_unless_exporting_pays_better():
    other_kw = np.where((np.arange(24) >= 10) & (np.arange(24) < 14), -8.0, 0.5)
    made = Planned(WATER | {"export_price": 0.05}, [0.3] * 24, 10, other_kw=other_kw)
    assert made.hourly("electricity_kw")[10:14] == pytest.approx(8)
    assert made.hourly("content_kwh")[[9, 13]] == pytest.approx([0, 56], abs=0.1)
    made = Planned(WATER | {"export_price": 0.5}, [0.3] * 24, 10, other_kw=other_kw)
    assert made.hourly("electricity_kw")[10:14].max() < 0.2


def test_blocked_hours_are_bridged_with_a_reserve_that_grows_with_the_bands():
    keys, before = WATER | {"blocked": [{"hours": "6-8"}], "loss_per_hour": 0.005}, []
    for sigma in 0, 2, 6:
        made = Planned(keys, [0.2] * 24, 20, sigma=sigma)
        assert made.hourly("electricity_kw")[6:8].sum() == 0
        assert made.plan["unmet_kwh"] == 0
        assert set(made.action[24:32]) == {"discharge"}
        before.append(made.hourly("content_kwh")[5])
    # Two deviations of the sum of two hours' errors, whose correlation is 0.7.
    needed = 40 + 2 * np.array([0, 2, 6]) * np.sqrt(2 + 2 * 0.7)
    assert before == sorted(set(before))
    assert before == pytest.approx(needed + 3.5, abs=3.5)  # up to two steps of the grid more


def test_a_reserve_is_kept_only_where_the_machine_could_not_meet_a_surprise():
    assert Planned(WATER, [0.2] * 42, 20, sigma=5).content_kwh.max() == 0
    near_its_limit = Planned(WATER, [0.2] * 42, 55, 50, sigma=5)
    assert near_its_limit.content_kwh[:100].min() > 5
    assert Planned(WATER | {"backup_price": 1}, [0.2] * 42, 55, sigma=5).reserve_kwh.max() == 0


def test_a_shortfall_is_reported_and_as_small_as_it_can_be():
    made = Planned(WATER, [9, 0.1, 0.1], [20, 150, 150], 10)
    assert made.hourly("output_kw").tolist() == [60, 60, 60]
    assert made.plan["unmet_kwh"] == pytest.approx(320 - 180 - 10)


def test_the_heater_and_the_backup_run_only_where_they_pay():
    keys = WATER | {"capacity_kwh": 0.001, "heater_kw": 30, "backup_price": 0.2}
    made = Planned(keys, [0.1, 0.1, 0.3, 0.9], [50, 100, 100, 50])
    assert made.hourly("heater_kw") == pytest.approx([0, 30, 0, 0], abs=0.01)
    assert made.hourly("backup_kw") == pytest.approx([0, 10, 40, 50], abs=0.01)


def test_a_negative_price_fills_the_tank_with_the_heater_too():
    made = Planned(WATER | {"heater_kw": 30}, [0.2, -0.3] + [0.2] * 10, 10)
    assert (made.hourly("output_kw")[1], made.hourly("heater_kw")[1]) == (60, 30)
    assert made.heater_kw[8:].max() == 0


def test_the_tank_is_left_full_when_the_last_hours_are_cheap():
    made = Planned(WATER, [0.3] * 36 + [0.12] * 4 + [0.1] * 2, 10)
    assert made.content_kwh[-1] > 99
    assert made.plan["cost"] < made.plan["cost_following"]  # which makes up for that content


@pytest.mark.parametrize(("content_kwh", "expected"), [(10, 30), (100, 5)])
def test_a_minimum_run_goes_on_at_any_price_but_not_into_a_full_tank(content_kwh, expected):
    planner = priced(
        WATER | {"min_output_kw": 30, "min_run_hours": 3}, [0.01] + [0.1] * 2 + [0.5] * 21
    )
    assert planner.update(START, {"percent": 0}, [5] * 24)["action"] == "charge"
    planner.add_prices(START, [9], minutes=60)
    planner.update(START + QUARTER, {"content_kwh": content_kwh}, [5] * 24)
    assert planner.plan()["slots"][0]["output_kw"] == expected


def test_the_import_limit_holds_even_if_heat_goes_unmet():
    other_kw = np.array([2.0] * 6 + [9] * 2 + [2] * 16)
    made = Planned(WATER | {"import_limit_kw": 12}, NIGHT_AND_DAY[:24], 20, other_kw=other_kw)
    assert (made.hourly("electricity_kw") + other_kw).max() == pytest.approx(12)
    assert made.plan["unmet_kwh"] == 0
    made = Planned(WATER | {"import_limit_kw": 12, "heater_kw": 9}, [0.2] * 4, 50, other_kw=2)
    assert (made.setpoint["electricity_kw"], made.plan["unmet_kwh"]) == (10, 80)


def test_under_an_import_limit_a_stage_is_run_whole_or_not_at_all():
    keys = WATER | {"stages_kw": [20, 40, 60], "import_limit_kw": 16}
    assert Planned(keys, NIGHT_AND_DAY[5:29], 10).setpoint["power_kw"] == 40


def test_a_peak_charge_flattens_the_load():
    load_kw = [10] * 6 + [55] * 2 + [10] * 16
    made = Planned(WATER | {"peak_charge_per_kw": 10}, [0.2] * 24, load_kw)
    assert made.plan["unmet_kwh"] == 0
    assert made.hourly("electricity_kw").max() == pytest.approx(170 / 8 / 3, rel=0.03)


def test_a_reserve_against_a_peak_is_held_only_where_it_costs_less_than_the_peak():
    def kwh_after_a_day(tank, charge, peak_kw):
        tank = tank | {"peak_charge_per_kw": charge}
        made = Planned(tank, [0.3] * 42, 4, 10, sigma=1, temperature=0, month_peak_kw=peak_kw)
        assert made.reserve_kwh[:96].min() > 10
        return made.content_kwh[96]

    assert kwh_after_a_day(HEAT_PUMP, 10, peak_kw=1.35) == 0  # a warm tank lowers the COP
    assert kwh_after_a_day(HEAT_PUMP, 200, peak_kw=1.35) > 10
    assert kwh_after_a_day(HEAT_PUMP | {"cop_by_flow": None, "cop": 1}, 10, peak_kw=5) > 10


@pytest.mark.parametrize(
    "overshoot",
    [lambda kw, _: 0.2 * kw, lambda _, quarter: 2.0 * (quarter % 4 == 3)],
    ids=["a hopeful COP", "a kettle at the end of each hour"],
)
def test_an_import_above_the_plan_s_does_not_raise_the_peak_hour_after_hour(overshoot):
    planner = priced(WATER | {"peak_charge_per_kw": 10}, [0.1] * 12 + [0.4] * 24)
    imported_kw, peak_kw = [None], 6.0
    for quarter in range(4 * 10):
        kw = planner.update(
            START + quarter * QUARTER,
            {"percent": 10 + quarter},
            [10] * 24,
            metered_kw=imported_kw[-1],
            month_peak_kw=None if quarter else peak_kw,
        )["electricity_kw"]
        imported_kw.append(kw + overshoot(kw, quarter))
    first, *later = np.reshape(imported_kw[1:], (-1, 4)).mean(axis=1)
    assert first < 1.1 * peak_kw
    assert 0.97 * peak_kw < max(later) <= max(first, peak_kw) + 1e-3


@pytest.mark.parametrize("control", ["offset", "temperature", "sg-ready"])
def test_no_setting_charges_against_a_surprise_that_it_could_not_keep_from_the_grid(control):
    def actions(prices, peak_kw):
        tank = HEAT_PUMP | {"control": control, "peak_charge_per_kw": 40}
        made = Planned(tank, prices, 4, sigma=1, temperature=0, month_peak_kw=peak_kw)
        return set(made.action)

    assert actions([0.3] * 24, peak_kw=1.6) == {"follow"}
    assert "charge" in actions(NIGHT_AND_DAY[:24], peak_kw=6)


def test_a_relay_is_not_opened_where_the_refill_would_set_a_new_peak():
    def lowest_share(peak_kw):
        tank = WATER | {"control": "relay", "peak_charge_per_kw": 40}
        made = Planned(tank, NIGHT_AND_DAY[:42], 10, 100, sigma=1, month_peak_kw=peak_kw)
        return made.content_kwh[:96].min() / 100

    assert lowest_share(peak_kw=20) < 0.6
    assert lowest_share(peak_kw=4) > 0.9


@pytest.mark.parametrize(
    "month_end",
    [
        datetime(2026, 2, 1, tzinfo=ZoneInfo("Europe/Copenhagen")),
        datetime(2024, 4, 1, tzinfo=ZoneInfo("Europe/Copenhagen")),  # its last day had 23 hours
        datetime(2021, 11, 1, tzinfo=ZoneInfo("Europe/Copenhagen")),  # and this one 25
        datetime(2027, 1, 1, tzinfo=ZoneInfo("America/Chicago")),
    ],
    ids=str,
)
def test_a_metered_peak_is_free_to_use_until_the_local_month_ends(month_end):
    start = month_end.astimezone(UTC) - 30 * HOUR
    prices = np.tile([0.1, 0.4, 0.4, 0.4], 20)
    keys = WATER | {"peak_charge_per_kw": 10}
    planner = priced(keys, prices, start=start, timezone=month_end.tzinfo.key)

    def drawn_kw(hour, metered_kw):
        planner.update(start + hour * HOUR, {"percent": 0}, [10] * 42, metered_kw=metered_kw)
        return np.array([row["electricity_kw"] for row in planner.plan()["hours"]])

    assert drawn_kw(0, None).max() < 3.5
    after_a_peak = drawn_kw(1, metered_kw=9)
    assert after_a_peak[[3, 27]] == pytest.approx(9, abs=0.1)
    assert after_a_peak[:29].max() <= 9 + 1e-4
    assert after_a_peak[29:].max() < 3.5
    assert drawn_kw(28, metered_kw=3)[0] == pytest.approx(9, abs=0.1)
    assert drawn_kw(29, metered_kw=9)[1:].max() < 3.5
    assert drawn_kw(30, metered_kw=9).max() < 3.5


def test_what_the_running_hour_has_imported_counts_towards_its_peak():
    planner = priced(WATER | {"peak_charge_per_kw": 10}, [0.1] + [0.4] * 23)
    arguments = {"state": {"percent": 50}, "load_kw": [10] * 24, "month_peak_kw": 12}
    assert planner.update(START, **arguments)["electricity_kw"] == pytest.approx(12)
    later = planner.update(START + 2 * QUARTER, metered_kw=18, **arguments)
    # Of the hour's 12 kWh, 9 are used, and room is left for one more quarter at 6 kW too much.
    assert later["electricity_kw"] == pytest.approx((12 - 9 - 6 / 4) * 2)


def test_chilled_water_is_fuller_the_colder_it_is():
    keys = {
        "kind": "chilled-water",
        "volume_litres": 10_000,
        "min_temperature": 4,
        "supply_temperature": 10,
        "standing_loss_watts": 400,
        "max_output_kw": 60,
        "cop_by_flow": {5: 3.6, 12: 4.5},
    }
    planner, contents = priced(keys, [0.1] + [0.4] * 23), []
    for temperature in 4, 9, 14:
        setpoint = planner.update(START, {"temperatures": [temperature]}, [15] * 24)
        contents.append(planner.plan()["content_kwh"])
    assert contents == pytest.approx([9.5 * 11.61, 4.5 * 11.61, 0], abs=0.1)
    assert (setpoint["action"], setpoint["power_kw"]) == ("charge", 60)
    assert 4 <= setpoint["target_temperature"] < 10
    first, _, _, fourth = planner.plan()["slots"][:4]
    assert 60 / 4.5 < first["electricity_kw"] < fourth["electricity_kw"] < 60 / 3.4


def test_one_of_several_chillers_makes_ice_while_the_others_carry_the_load():
    prices, keys = [0.2] * 4 + [0.3] * 20, ICE | {"ice_cop_share": 0.7}
    assert Planned(keys, prices, 45).content_kwh.max() == 0  # all 45 kW would run at the ice's COP
    made = Planned(keys | {"chillers": 2}, prices, 45)
    assert (made.setpoint["action"], made.setpoint["power_kw"]) == ("charge", 45 + 35)
    assert made.setpoint["electricity_kw"] == pytest.approx(45 / 3 + 35 / 2.1, rel=1e-4)


def test_the_saving_is_booked_against_following():
    planner, content_kwh, paid = priced(WATER, NIGHT_AND_DAY * 2), 0, 0
    for quarter in range(4 * 24 + 1):
        power_kw = planner.update(
            START + quarter * QUARTER, {"content_kwh": content_kwh}, [10] * 24
        )["power_kw"]
        if quarter < 4 * 24:
            power_kw = min(power_kw, 10 + 4 * (100 - content_kwh))
            content_kwh += (power_kw - 10) / 4
            paid += power_kw / 3 / 4 * NIGHT_AND_DAY[quarter // 4]
    following = 10 / 3 * sum(NIGHT_AND_DAY[:24])
    assert paid == pytest.approx(following - 100 / 3 * 0.3, rel=0.01)
    saved = planner.plan()["saved"]
    assert saved["since"] == "2026-01-05T00:00:00Z"
    assert (saved["following_cost"], saved["amount"]) == pytest.approx(
        (following, following - paid), rel=1e-3
    )


def test_without_a_state_or_a_price_it_falls_back():
    planner = Planner(WATER)
    assert planner.plan() is None
    assert planner.update(START, None, [5])["reasons"] == ["no_tank_state", "no_prices"]
    for far in -400, 400:
        planner.add_prices(START + 24 * far * HOUR, [0.1] * 96)
    assert planner.update(START, {"percent": 5}, [5])["reasons"] == ["no_prices"]
    planner.add_prices(START, [0.1, np.nan])
    assert planner.update(START, {"percent": 5}, [5])["mode"] == "plan"
    assert [slot["price_known"] for slot in planner.plan()["slots"]] == [True, False, False, False]
    setpoint = planner.update(START, {"percent": np.nan}, [5])
    check_schema("setpoint", {"schema": 1, "site": "s"} | setpoint)
    assert (setpoint["mode"], setpoint["power_kw"], planner.plan()) == ("fallback", None, None)
