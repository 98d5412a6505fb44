import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgecast.meters.hourly import Tally
from edgecast.meters.reading import Reading

START = 500_000 * 3600


def readings(load_kw, step=1.0, period=30, first_kwh=1234.5, power=lambda kw: kw):
    """What a meter shows of hourly loads."""
    energy = first_kwh + np.concatenate([[0], np.cumsum(load_kw)])
    for seconds in range(0, len(load_kw) * 3600 + 1, period):
        true_kwh = np.interp(seconds / 3600, range(len(energy)), energy)
        shown = math.floor(true_kwh / step + 1e-9) * step
        yield START + seconds, Reading(shown, step, power(load_kw[max(seconds - 1, 0) // 3600]))


def tally(polls):
    counted = Tally()
    hours = [hour for time, reading in polls for hour in counted.add(time, reading)]
    assert np.all(np.diff([hour.hour for hour in hours]) == 1)
    return np.array([h.load_kw for h in hours]), np.array([h.estimated for h in hours])


def altered(polls, hours, change):
    """The readings in a span of hours changed, or left out where `change` gives None."""
    for time, reading in polls:
        if hours[0] <= (time - START) / 3600 < hours[1]:
            reading = change(reading)
        if reading:
            yield time, reading


HOUSE = 3 + np.sin(np.arange(96) * np.pi / 12)


@pytest.mark.parametrize("first_kwh", [1230.0, 1234.5, 1239.9])
def test_a_coarse_counter_gives_a_smooth_and_true_series(first_kwh):
    load, estimated = tally(readings(HOUSE, step=10, first_kwh=first_kwh))
    np.testing.assert_allclose(load, HOUSE, atol=0.05)
    assert not estimated.any()


@pytest.mark.parametrize("bias", [0.8, 1.25])
def test_the_counter_calibrates_a_biased_power(bias):
    load, _ = tally(readings(HOUSE, step=10, power=lambda kw: bias * kw))
    np.testing.assert_allclose(load[24:], HOUSE[24:], atol=0.1)


def test_without_power_the_pace_of_the_counter_shapes_the_load():
    load, _ = tally(readings(np.full(48, 3.0), step=10, power=lambda _: None))
    np.testing.assert_allclose(load[8:], 3.0, atol=0.05)


@given(
    load_kw=st.lists(st.sampled_from([0, 0.4, 3, 20, 45]), min_size=2, max_size=10),
    step=st.sampled_from([0.01, 1, 10]),
    period=st.sampled_from([60, 400, 900]),
    bias=st.sampled_from([None, 0, 0.5, 1, 3]),
)
def test_energy_is_within_a_step_of_the_counter_whatever_the_power(load_kw, step, period, bias):
    load_kw = [*load_kw, load_kw[-1]]
    polls = list(readings(load_kw, step, period, power=lambda kw: bias and bias * kw))
    load, _ = tally(polls)
    assert load.min() >= 0
    assert load.sum() == pytest.approx(
        polls[-1][1].energy_kwh - polls[0][1].energy_kwh, abs=step + 1e-4
    )


@pytest.mark.parametrize("step", [10, 10 / 3.6, 100 / 3.6])
@pytest.mark.parametrize("power", [lambda kw: kw, lambda _: None], ids=["power", "no power"])
def test_a_converted_counter_whose_digits_are_finer_than_its_step(step, power):
    polls = altered(
        readings(np.full(96, 3.0), step, 60, power=power),
        (0, 99),
        lambda r: Reading(round(r.energy_kwh, 3), 0.001, r.power_kw, is_converted=True),
    )
    load, estimated = tally(polls)
    assert load.sum() == pytest.approx(3 * 96, abs=step)
    assert not estimated[24:].any()
    np.testing.assert_allclose(load[~estimated], 3, atol=0.1)


def test_a_meter_that_reports_once_an_hour_is_learned_from():
    polls = altered(
        readings(HOUSE, 0.01, 3600, power=lambda _: None),
        (0, 99),
        lambda r: replace(r, is_converted=True),
    )
    load, estimated = tally(polls)
    assert not estimated[3:].any()
    np.testing.assert_allclose(load[4:], HOUSE[4:], atol=0.02)


@pytest.mark.parametrize("first_kwh", [990, 9_100, 99_000])
def test_a_meter_swapped_in_an_outage_is_no_roll_over(first_kwh):
    polls = altered(readings(np.full(40, 0.5), first_kwh=first_kwh), (4, 28), lambda _: None)
    load, _ = tally(
        altered(polls, (28, 99), lambda r: Reading(r.energy_kwh - first_kwh - 13, 1, 0.5))
    )
    assert load.sum() == pytest.approx(20, abs=2)


def test_a_partly_seen_first_hour_is_left_out():
    load, _ = tally(altered(readings([8.0] * 3, step=0.01), (0, 0.5), lambda _: None))
    np.testing.assert_allclose(load, [8, 8], atol=0.01)


def test_energy_over_an_outage_is_kept_but_marked():
    load, estimated = tally(altered(readings(HOUSE, step=0.1), (10.5, 20.5), lambda _: None))
    assert np.flatnonzero(estimated).tolist() == list(range(10, 21))
    assert load.sum() == pytest.approx(HOUSE.sum(), abs=0.1)


@pytest.mark.parametrize(
    ("hours", "energy_kwh"),
    [((5.2, 5.21), 0.0), ((5.2, 5.7), 0.0), ((5.2, 5.21), 9e6), ((6, 6.015), 7.0)],
)
def test_stray_values_leave_no_trace(hours, energy_kwh):
    stray = Reading(energy_kwh, 1e-3, 3.0)
    load, estimated = tally(altered(readings(HOUSE), hours, lambda _: stray))
    np.testing.assert_allclose(load, HOUSE, atol=0.05)
    assert not estimated.any()


@pytest.mark.parametrize("step", [1.0, 10 / 3.6])
def test_a_counter_that_rolls_over_loses_nothing(step):
    top = 1e7 * step
    polls = readings(HOUSE, step, first_kwh=top - 40)
    load, _ = tally(
        altered(
            polls,
            (0, 99),
            lambda r: Reading(round(r.energy_kwh / step) % 10**7 * step, step, r.power_kw),
        )
    )
    np.testing.assert_allclose(load, HOUSE, atol=0.1)


@pytest.mark.parametrize(
    "change",
    [lambda kwh: kwh - 1200, lambda kwh: kwh + 50_000],
    ids=["a new meter", "an old meter"],
)
def test_another_meter_is_followed_without_a_spike(change):
    polls = altered(
        readings(HOUSE), (5.5, 99), lambda r: Reading(change(r.energy_kwh), 1, r.power_kw)
    )
    load, estimated = tally(polls)
    np.testing.assert_allclose(load, HOUSE, atol=0.05)
    assert np.flatnonzero(estimated).tolist() == [5]


@pytest.mark.parametrize("seed", range(20))
def test_lasting_garbage_never_becomes_energy(seed):
    random = np.random.default_rng(seed)
    polls = altered(
        readings(HOUSE, period=300),
        (5, 9),
        lambda r: Reading(float(random.integers(10**7)), 1, r.power_kw),
    )
    load, _ = tally(polls)
    np.testing.assert_allclose(load, HOUSE, atol=1.1)


def test_a_stuck_counter_is_an_outage_but_a_summer_zero_is_a_load():
    load_kw = np.array([20.0] * 12 + [0.0] * 12)
    polls = list(readings(load_kw))
    frozen = polls[3 * 120][1]
    load, estimated = tally(altered(polls, (3, 8), lambda _: frozen))
    assert load.sum() == pytest.approx(240, abs=1)
    assert np.flatnonzero(estimated).tolist() == [3, 4, 5, 6, 7]


def test_hours_with_a_broken_sensor_are_not_measurements():
    load_kw = np.array([5.0, 5, 0, 0, 5, 5])
    broken = altered(
        readings(load_kw), (2.001, 4), lambda r: Reading(r.energy_kwh, 1, None, "open")
    )
    assert tally(broken)[1].tolist() == [False, False, True, True, False, False]


@pytest.mark.parametrize("seed", range(8))
def test_round_garbage_and_a_clock_set_back_never_widen_what_is_believed(seed):
    """A round value hints at a coarse step, and a step back at a burst. Neither may add up."""
    random, load_kw = np.random.default_rng(seed), np.tile(HOUSE, 8)
    counted, total, error, is_garbage = Tally(), 0.0, 0, False
    for number, (time, reading) in enumerate(readings(load_kw, period=900)):
        if number % 20 == 0:
            is_calm = number % 40 == 0 or number > 4 * len(load_kw) - 60
            is_garbage = not is_calm and random.random() < 0.7
            error = 0 if is_calm or is_garbage else random.choice([0, -100, -20_000])
        if is_garbage:
            reading = Reading(1e5 * random.integers(70, 80), 1000, reading.power_kw)
        total += sum(hour.load_kw for hour in counted.add(time + error, reading))
        assert counted.counter.peak_kw < 20
    assert total == pytest.approx(load_kw.sum(), rel=0.02)
