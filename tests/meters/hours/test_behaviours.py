"""Meters as they behave in the field. Unless a test says otherwise, no alarm may be raised."""

import numpy as np
import pytest

from edgecast.series import HOUR, stamp
from edgecast.simulation.counter import SimulatedCounter
from tests.marks import slow
from tests.meters.hours.bench import START, every, steady, store, swinging, true_power


@pytest.fixture
def run(tmp_path):
    def run(load_kw, seconds=60, telegram=lambda _, payload: payload, restarts=(), **behaviour):
        counter = SimulatedCounter(load_kw, **behaviour)
        n_hours = len(load_kw) // counter.slots_an_hour
        times = every(seconds, n_hours) if isinstance(seconds, int) else seconds
        return store(tmp_path, counter, times, telegram, restarts)

    return run


@pytest.mark.parametrize("phase", [slow(0), 0.37])
@pytest.mark.parametrize(
    ("minutes", "kw"), [(60, 25), slow(60, 400), slow(15, 36), (15, 18), slow(5, 100)]
)
def test_a_register_that_is_refreshed_now_and_then(run, minutes, kw, phase):
    stored = run(steady(kw), 30, refresh_hours=minutes / 60, refresh_phase=phase)
    stored.check(within=1 + 0.01 * kw)


def test_a_slow_register_on_a_plant_that_stops_at_night(run):
    load_kw = [40.0 * (6 <= hour % 24 < 18) for hour in range(7, 79)]
    run(load_kw, refresh_hours=1).check(within=1)


@pytest.mark.parametrize(
    ("load_kw", "seconds", "step", "power", "cause"),
    [
        (steady(400, 24), 30, 1, lambda *_: 0.5, "unit"),
        (steady(200), 300, 1, lambda *_: 30, "stale"),
        (swinging(200), 300, 1, lambda _, kw: kw / 1000, "kW taken as W"),
        (swinging(5, 200), 300, 1, lambda _, kw: kw * 1000, "W taken as kW"),
        (swinging(3), 30, 10, lambda _, kw: kw * 1000, "W taken as kW"),
    ],
)
def test_a_wrong_power_is_ignored_and_named(run, load_kw, seconds, step, power, cause):
    stored = run(load_kw, seconds, step_kwh=step, power=power)
    stored.check(within=1.5, energy_within=step, n_unmeasured=2, alarms=["power_disagrees"])
    assert cause in stored.alarms["power_disagrees"][1]


@pytest.mark.parametrize("seconds", [60, 300])
def test_one_absurd_power(run, seconds):
    def power(hours, kw):
        return 99_999.9 if hours * HOUR == seconds else kw

    run(steady(5, 100), seconds, power=power).check(within=0.5, energy_within=1)


def test_one_sample_of_power_is_not_the_hours_mean(run):
    stored = run([20.0, 0, 0, 0] * 48, 3600, slots_an_hour=4, power=true_power)
    stored.check(within=0)


def test_a_negative_power_is_no_load(run):
    stored = run(steady(3, 24) + steady(0, 24), 300, step_kwh=10, power=lambda _, kw: kw or -4)
    stored.check(within=0.2, energy_within=1)
    assert not stored.load_kw[25:].any()


@pytest.mark.parametrize(("power", "hours"), [(lambda *_: None, 41), (lambda *_: 10, 11)])
def test_a_counter_that_never_moved_teaches_nothing(run, power, hours):
    stored = run(steady(10, 96), 300, frozen=[(0, 99)], power=power)
    assert np.isnan(stored.load_kw).all()
    assert list(stored.alarms) == ["meter_stuck"]
    assert stored.alarms["meter_stuck"][0] <= hours


@pytest.mark.parametrize("seconds", [slow(30), 300])
@pytest.mark.parametrize("power", [lambda *_: None, lambda h, kw: kw * (not 24 <= h < 60)])
def test_the_zeros_of_a_frozen_counter_are_taken_back(run, seconds, power):
    stored = run(steady(20, 96), seconds, frozen=[(24, 60)], power=power)
    stored.check(within=1, n_unmeasured=37)
    assert stored.estimated[24:60].all()
    np.testing.assert_allclose(stored.load_kw[24:60], 20, atol=0.1)
    said = [load["load_kw"] for load in stored.published if load["end"] == stamp(START + 40 * HOUR)]
    assert (said[0], said[-1]) == (0, stored.load_kw[39])


def test_a_counter_that_stands_against_its_power_is_stuck(run):
    stored = run(swinging(20), 300, frozen=[(12, 20)], power=true_power)
    stored.check(within=1, n_unmeasured=9, alarms=["meter_stuck"])
    assert 0 not in [load["load_kw"] for load in stored.published if not load["estimated"]]


def test_a_status_that_names_an_error(run):
    def telegram(hours, payload):
        return payload | {"status": "SENSOR_T1_DISCONNECTED" if 12 <= hours < 18 else "OK"}

    load_kw = steady(10, 12) + steady(0, 6) + steady(10, 30)
    stored = run(load_kw, 300, telegram, power=true_power)
    stored.check(within=1, n_unmeasured=7, alarms=["sensor_fault"])
    assert stored.estimated[12:18].all()


@pytest.mark.parametrize("excess", [slow(9000), 60])
def test_a_stray_reading_after_an_idle_summer(run, excess):
    load_kw, stray = steady(20) + steady(0, 20 * 24) + steady(20, 24), (480, 480.1)
    stored = run(load_kw, 900, strays={stray: lambda kwh: kwh + excess})
    stored.check(within=1)
    assert stored.most_samples < 300


@pytest.mark.parametrize(("hours", "first_kwh", "power"), [(0.01, 1500, None), (3, 5000, 0)])
def test_history_starts_at_the_first_real_reading(run, hours, first_kwh, power):
    stored = run(
        swinging(10),
        300,
        first_kwh=first_kwh,
        strays={(0, hours): lambda _: 0},
        power=lambda h, kw: power if h < hours else power if power is None else kw,
    )
    assert np.isnan(stored.load_kw[: int(np.ceil(hours))]).all()
    assert np.abs(stored.measured_kw - stored.true_kw)[int(np.ceil(hours)) :].max() <= 1
    assert not stored.alarms


@pytest.mark.parametrize("power", [true_power, lambda *_: None])
@pytest.mark.parametrize("added", [900, -4000, 50_000])
def test_another_meter_is_followed(run, added, power):
    stored = run(swinging(10), 300, swaps={2.5: added}, power=power)
    stored.check(within=1, energy_within=2, n_unmeasured=1, alarms=["counter_jumped"])


@pytest.mark.parametrize("added", [-5120, 900])
def test_a_swap_while_idle_invents_no_load(run, added):
    load_kw = steady(10, 12) + steady(0, 48) + steady(10, 36)
    stored = run(load_kw, 300, swaps={24: added}, power=true_power)
    stored.alarms.pop("meter_implausible", None)  # until the new value has proved itself
    stored.check(within=1, n_unmeasured=38, alarms=["counter_jumped"])
    assert not stored.load_kw[13:59].any()


@pytest.mark.parametrize(
    ("seconds", "load_kw"),
    [(300, swinging(60)), (3600, swinging(60)), (900, steady(10, 12) + steady(60, 36))],
)
@pytest.mark.parametrize(("width", "step"), [(2**32, 0.001), (2**16, 1), (10**5, 1), (10**7, 10)])
def test_a_roll_over_loses_nothing(run, width, step, seconds, load_kw):
    top = width * step
    stored = run(load_kw, seconds, step_kwh=step, wraps_at_kwh=top, first_kwh=top - 130)
    stored.check(within=step)


@pytest.mark.parametrize("first_kwh", [990, 9_100, 99_000])
def test_a_meter_swapped_in_an_outage_is_no_roll_over(run, first_kwh):
    times = [time for time in every(300, 48) if not 12 * HOUR < time < 36 * HOUR]
    stored = run(steady(2), times, first_kwh=first_kwh, swaps={30: -first_kwh - 60})
    stored.check(
        within=1, energy_within=2, n_unmeasured=25, alarms=["counter_jumped", "meter_silent"]
    )


@pytest.mark.parametrize(
    ("load_kw", "behaviour"),
    [
        (steady(10, 12) + steady(0, 36), {"strays": {(20, 20.08): lambda kwh: kwh - 1}}),
        (steady(2), {"swaps": {20.1: -1}}),
    ],
)
def test_a_counter_that_goes_back_a_step(run, load_kw, behaviour):
    run(load_kw, power=true_power, **behaviour).check(within=1)


@pytest.mark.parametrize("seed", range(3))
def test_lasting_garbage_never_becomes_energy(run, seed):
    garbage = np.random.default_rng(seed)
    stored = run(swinging(3), 300, strays={(5, 9): lambda _: float(garbage.integers(10**7))})
    stored.check(within=1, n_unmeasured=6, alarms=["meter_implausible"])


@pytest.mark.parametrize("seconds", [30, 300])
def test_a_coarse_step_is_spread_back(run, seconds):
    stored = run(swinging(2, 120), seconds, step_kwh=10)
    stored.check(within=1, energy_within=10, n_unmeasured=2)
    assert stored.load_kw.min() > 0.5
    assert min(load["load_kw"] for load in stored.published if not load["estimated"]) > 0


@pytest.mark.parametrize("bias", [0.8, 1, 1.25])
def test_a_power_that_agrees_shapes_a_coarse_step(run, bias):
    stored = run(swinging(3), step_kwh=10, first_kwh=1234.5, power=lambda _, kw: bias * kw)
    stored.check(within=0.1, energy_within=1)


@pytest.mark.parametrize("step", [10 / 3.6, 100 / 3.6])
def test_a_converted_counter_whose_digits_are_finer_than_its_step(run, step):
    stored = run(steady(3, 96), 300, step_kwh=step)
    stored.check(within=0.25, energy_within=step, n_unmeasured=10)


def test_a_very_coarse_step_is_only_an_estimate(run):
    stored = run(swinging(3, 240), 300, step_kwh=100)
    stored.check(within=0, energy_within=100, n_unmeasured=240)
    assert stored.load_kw[:-24].min() > 2


def test_showers_in_summer_stay_in_their_hours(run):
    chance = np.random.default_rng(1)
    starts = (chance.random(12 * 72) < 0.02) * chance.uniform(10, 25, 12 * 72)
    starts[0] = 20
    load_kw = (starts + np.roll(starts, 1) * (chance.random(12 * 72) < 0.5)).tolist()
    run(load_kw, 300, slots_an_hour=12, step_kwh=0.01).check(within=0.01)


@pytest.mark.parametrize("has_time", [False, True])
def test_readings_that_were_queued_and_arrive_at_once(tmp_path, has_time):
    counter, sent = SimulatedCounter(swinging(40)), iter(every(900, 48))

    def telegram(_hours, _payload):
        time = next(sent)
        return {
            "kwh": counter.shows(time / HOUR)[0],
            "time": stamp(START + time) if has_time else None,
        }

    times = [
        18 * HOUR + time / 1e5 - 0.648 if 12 * HOUR < time <= 18 * HOUR else time
        for time in every(900, 48)
    ]
    stored = store(tmp_path, counter, times, telegram)
    stored.check(within=1, n_unmeasured=0 if has_time else 6, alarms=["meter_silent"])


@pytest.mark.parametrize(("minutes", "within"), [(69, 1.5), (120, 1.5), (180, 2)])
def test_a_meter_that_reports_seldom_is_learned_from(run, minutes, within):
    run(swinging(10, 240), minutes * 60).check(within=within, n_unmeasured=1)


def test_a_daily_meter_gives_its_energy_and_no_alarm(run):
    run(swinging(10, 240), 24 * HOUR).check(within=1, n_unmeasured=240)


def test_hourly_reports_with_jitter(run):
    jitter = np.random.default_rng(0).uniform(-300, 300, 241)
    times = (np.arange(241) * HOUR + jitter).clip(0, 240 * HOUR).round().tolist()
    run(swinging(10, 240), times).check(within=1.2, n_unmeasured=2)


def test_a_lost_report_is_estimated_and_a_dead_meter_is_silent(run):
    times = [time for time in every(2 * HOUR, 40) if time != 20 * HOUR]
    stored = run(swinging(10), times)
    assert np.flatnonzero(stored.estimated).tolist() == [18, 19, 20, 21]
    assert 45 <= stored.alarms["meter_silent"][0] <= 46


def test_telegrams_without_the_counter_are_skipped(run):
    stored = run(swinging(10), 300, lambda hours, p: {"flow": 1} if round(hours * 12) % 2 else p)
    stored.check(within=1)


def test_an_alarm_names_the_field_that_no_telegram_has(run):
    assert "'kwh'" in run(steady(1, 3), 300, lambda *_: {"flow": 1}).alarms["meter_silent"][1]


def test_a_partly_seen_first_hour_is_left_out(run):
    stored = run(steady(8, 3), every(60, 3)[30:], step_kwh=0.01)
    np.testing.assert_allclose(stored.load_kw, [np.nan, 8, 8], atol=0.01)


@pytest.mark.parametrize("power", [true_power, slow(lambda *_: None)])
def test_a_sound_meters_hour_is_published_once(run, power):
    stored = run(swinging(20, 100), 30, power=power, first_kwh=1234.5)
    stored.check(within=0.3, energy_within=1)
    assert len(stored.published) <= 102


def test_restarts_change_nothing(run, tmp_path):
    counter = SimulatedCounter(swinging(2, 100), step_kwh=10)
    (other := tmp_path / "other").mkdir()
    restarted = store(other, counter, every(300, 100), restarts=np.arange(0.6, 100, 3.3))
    np.testing.assert_allclose(
        restarted.load_kw, run(swinging(2, 100), 300, step_kwh=10).load_kw, atol=1e-5
    )


@pytest.mark.parametrize(("kw", "step", "seconds"), [(3, 1, 900), (1.5, 1, 3600)])
def test_a_power_that_agrees_smooths_a_counter_that_is_read_seldom(run, kw, step, seconds):
    load_kw = swinging(kw, 100)
    stored = run(load_kw, seconds, step_kwh=step, first_kwh=1234.5, power=true_power)
    stored.check(within=0.8 * step, energy_within=step)
    assert np.std(stored.load_kw - load_kw) < 0.25 * step  # the counter alone gives 0.4


def test_hourly_reports_of_a_plant_that_stops_owe_nothing_to_the_power(run):
    load_kw = [(80.0 + hour % 7) * (6 <= hour % 24 < 18) for hour in range(7, 70)]
    stored = run(load_kw, 3600, power=true_power)
    stored.check(within=1)
    assert len([load for load in stored.published if load["load_kw"] > 1]) <= 3 * 12


def test_a_pause_of_a_steady_plant_on_a_slow_register(run):
    run(steady(25, 20) + steady(0, 3) + steady(25, 20), 120, refresh_hours=1).check(within=1)


def test_a_refresh_that_was_missed(run):
    times = [time for time in every(120, 24) if not 10.97 < time / HOUR < 11.4]
    run(steady(25, 24), times, refresh_hours=1).check(within=1, n_unmeasured=2)


def test_an_outage_is_not_taken_for_the_meters_pace(tmp_path):
    times = [time for time in every(30, 27) if not 1 < time / HOUR < 26]
    stored = store(tmp_path, SimulatedCounter(steady(10, 30)), times)
    assert stored.last_alarms == ["meter_silent"]


def test_a_coarse_counter_with_power_is_not_stuck_before_its_first_step(run):
    stored = run(steady(2), 300, step_kwh=10, first_kwh=5120, power=true_power)
    stored.check(within=0.3, energy_within=10)
