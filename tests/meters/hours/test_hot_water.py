import numpy as np
import pytest

from edgecast.meters.hours import derive
from edgecast.meters.hours.hot_water import hot_water_kw
from edgecast.meters.hours.window import Sample
from edgecast.simulation.counter import SimulatedCounter
from tests.meters.hours.bench import START, every, store


def split(kw, seconds=600):
    """The hot water of each hour, from the mean power between readings."""
    totals = 1000 + np.cumsum([0, *kw]) * seconds / 3600
    samples = [Sample(START + i * seconds, kwh, 1e-3, 0, False) for i, kwh in enumerate(totals)]
    return hot_water_kw(derive(samples)).tolist()


@pytest.mark.parametrize("seconds", [30, 70, 600])
@pytest.mark.parametrize("minute", [0, 20, 40])
@pytest.mark.parametrize("heating_kw", [0.1, 3])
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


def test_the_parts_add_up_and_an_outage_has_no_hot_water(tmp_path):
    counter = SimulatedCounter([3.0, 3, 21, 3, 3, 3] * 30, slots_an_hour=6, step_kwh=0.01)
    times = [time for time in every(120, 30) if not 10 * 3600 < time < 14 * 3600]
    stored = store(tmp_path, counter, times, restarts=[5.5], split_hot_water=True)
    heating, water = stored.parts
    np.testing.assert_allclose(heating + water, stored.load_kw, atol=1e-5)
    np.testing.assert_allclose(water, [3] * 10 + [0] * 4 + [3] * 16, atol=0.02)
