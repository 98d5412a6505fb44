"""Random meters, each with several habits and faults at once."""

import random

import numpy as np
import pytest

from edgecast.series import HOUR
from edgecast.simulation.counter import SimulatedCounter
from tests.marks import cases
from tests.meters.hours.bench import every, store, true_power

N_HOURS = 100
POWERS = [
    true_power,
    lambda *_: None,
    lambda *_: 0.5,
    lambda _, kw: 1000 * kw,
    lambda _, kw: kw / 1000,
    lambda _, kw: 1.15 * kw,
]


def random_meter(chance):
    mean_kw, phase = chance.choice([3, 10, 40, 400]), chance.uniform(0, 24)
    load_kw = mean_kw * (1 + 0.5 * np.sin((np.arange(N_HOURS) + phase) * np.pi / 12))
    load_kw *= [chance.uniform(0.9, 1.1) for _ in load_kw]
    seconds = chance.choice([120, 300, 900, 3600])
    counter = SimulatedCounter(
        load_kw.tolist(),
        first_kwh=chance.uniform(20_000, 60_000),
        step_kwh=chance.choice([0.01, 1, 1, 10]),
        refresh_hours=chance.choice([0, 0, 0.25, 1]),
        refresh_phase=chance.random(),
        power=chance.choice(POWERS),
    )
    times, n_disturbed = every(seconds, N_HOURS), 0
    # One event in each stretch, so that there is some evidence between them.
    for start in 15, 40, 65:
        start, hours = start + chance.uniform(0, 4), chance.uniform(2, 9)
        n_disturbed += hours + 4
        match chance.choice(["freeze", "outage", "zeros", "stray", "swap", "roll-over", "none"]):
            case "freeze":
                counter.frozen.append((start, start + hours))
            case "outage":
                times = [time for time in times if not start < time / HOUR < start + hours]
            case "zeros":
                counter.strays[start, start + hours] = lambda _: 0
            case "stray":
                added = chance.choice([-9000, 200 * mean_kw, 1e6])
                counter.strays[start, start + seconds / HOUR] = lambda kwh, a=added: abs(kwh + a)
            case "swap" if counter.wraps_at_kwh > 1e9:
                counter.swaps[start] = chance.choice([-6000, 300_000])
            case "roll-over" if not counter.swaps and counter.wraps_at_kwh > 1e9:
                counter.wraps_at_kwh = 1e6
                counter.first_kwh = 1e6 - counter.used_kwh(start)
    return counter, times, seconds, n_disturbed


@pytest.mark.parametrize("seed", cases(range(16), quick=range(2)))
def test_measured_hours_are_true_and_no_energy_is_lost(tmp_path, seed):
    counter, times, seconds, n_disturbed = random_meter(random.Random(seed))
    stored = store(tmp_path, counter, times, restarts=[33.3, 58])
    true_kw, step = stored.true_kw, counter.step_kwh
    # Between two reports, nobody knows when the energy was used.
    blur = seconds / HOUR + counter.refresh_hours
    within = step + min(blur, 1) * true_kw.max() * (
        1 if seconds == HOUR and counter.refresh_hours else 0.35
    )
    stored.alarms.clear()
    stored.check(
        within=within,
        energy_within=2 * step + (0.1 + blur) * true_kw.max() * (1 + len(counter.swaps)),
        n_unmeasured=n_disturbed,
    )
