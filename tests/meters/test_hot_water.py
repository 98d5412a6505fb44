import json
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgecast.meters.hot_water import HotWaterSplit

FIRST_HOUR = 490_000
START = (FIRST_HOUR - 1) * 3600


def split(kw, seconds=600):
    """The hot water of each hour, from the mean power between readings, with restarts."""
    splitter, result = HotWaterSplit(), []
    for i, power in enumerate(kw):
        splitter.add(START + i * seconds, START + (i + 1) * seconds, power * seconds / 3600)
        if (i + 1) * seconds >= 3600 * (len(result) + 1):
            splitter = HotWaterSplit(**json.loads(json.dumps(asdict(splitter))))
            result.append(splitter.take(FIRST_HOUR + len(result)))
    return result


@pytest.mark.parametrize("seconds", [30, 70, 600])
@pytest.mark.parametrize("minute", [0, 20, 40])
@pytest.mark.parametrize("heating_kw", [0, 3])
def test_a_shower_is_hot_water(seconds, minute, heating_kw):
    since = (np.arange(0, 4 * 3600, seconds) + seconds / 2) / 60 - 120 - minute
    kw = heating_kw + 18 * ((since > 0) & (since < 20))
    assert split(kw, seconds) == pytest.approx([0, 0, 6, 0], abs=1e-5 if seconds != 70 else 0.4)


def test_a_shower_over_the_turn_of_an_hour_is_shared():
    assert split([3] * 11 + [21, 15] + [3] * 5) == pytest.approx([0, 3, 2], abs=1e-5)


@pytest.mark.parametrize("slot", [12, 13, 14])
def test_the_end_of_a_night_setback_is_heating(slot):
    assert split([1] * slot + [6] * (30 - slot)) == [0] * 5


def test_a_late_step_passes_for_hot_water_only_until_its_hour_ends():
    assert split([1] * 17 + [7] * 13) == pytest.approx([0, 0, 1, 0, 0], abs=1e-5)


def test_it_recovers_the_hot_water_of_a_simulated_month():
    random, slots = np.random.default_rng(0), np.arange(30 * 144)
    is_day = (slots % 144 >= 36) & (slots % 144 < 132)
    heating = (2 + 1.5 * is_day + np.sin(slots / 200)) * random.normal(1, 0.05, len(slots))
    water = is_day * (random.random(len(slots)) < 0.06) * random.uniform(2, 20, len(slots))
    found, true = np.array(split(heating + water)), water.reshape(-1, 6).mean(axis=1)
    assert found.sum() == pytest.approx(true.sum(), rel=0.03)
    assert np.std(found - true) < 0.1 * true.std()


def test_an_outage_has_no_hot_water_and_the_split_goes_on():
    splitter, back = HotWaterSplit(), START + 3600 * 10**6
    splitter.add(START, START + 600, 3.0)
    splitter.add(START + 600, back, 1e6)
    for i, kwh in enumerate([0.5, 0.5, 2.5, 0.5, 0.5, 0.5]):
        splitter.add(back + 600 * i, back + 600 * (i + 1), kwh)
    taken = [splitter.take(FIRST_HOUR + offset) for offset in (0, 1, 10**6, 10**6)]
    assert taken == [0, 0, 2, 0]


def test_hours_that_are_never_taken_do_not_pile_up():
    splitter = HotWaterSplit()
    for i in range(6 * 500):
        splitter.add(START + 600 * i, START + 600 * (i + 1), 1.0)
    assert len(json.dumps(asdict(splitter))) < 1500


INTERVALS = st.tuples(
    st.floats(1, 2000) | st.sampled_from([600, 900, 5000]), st.just(0.0) | st.floats(0, 50)
)


@given(st.lists(INTERVALS, min_size=20, max_size=60))
def test_hot_water_is_never_more_than_the_hours_energy(intervals):
    times, totals = np.cumsum([(START, 0), *intervals], axis=0).T
    splitter = HotWaterSplit()
    for start, end, (_, kwh) in zip(times, times[1:], intervals, strict=False):
        splitter.add(start, end, kwh)
    for hour in range(FIRST_HOUR, int(times[-1] // 3600) + 1):
        before, after = np.interp([3600 * (hour - 1), 3600 * hour], times, totals)
        assert 0 <= splitter.take(hour) <= after - before + 1e-9
