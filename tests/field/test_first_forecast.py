"""Until an hour has been measured, the forecast must not take one step of a counter for a load."""

import json

import pytest

from edgecast.series import HOUR
from edgecast.simulation.counter import SimulatedCounter
from tests.gateway.rig import FORECAST
from tests.gateway.test_service import loads
from tests.meters.hours.bench import steady, true_power

# The load, the counter's habits, and the hours by which it has moved twice. Each first moves early.
COUNTERS = {
    "fine": (3, {"first_kwh": 5000.9}, 0.45),
    "coarse": (5, {"first_kwh": 5009.6, "step_kwh": 10}, 2.2),
    "refreshed hourly": (6, {"refresh_hours": 1, "refresh_phase": 0.05}, 1.2),
}
POWERS = {"true": true_power, "none": lambda *_: None, "always zero": lambda *_: 0.0}


def forecast_kw(field):
    """The mean of the newest forecast, if there is one."""
    payload = field.service._link.retained.get(f"edgecast/test/{FORECAST}")
    return payload and loads(json.loads(payload)).mean()


def start(field, counter, poll_seconds=60):
    field.configure(meter={"poll_seconds": poll_seconds})
    field.behave(counter)
    field.start()


@pytest.mark.parametrize("power", POWERS)
@pytest.mark.parametrize("kind", COUNTERS)
def test_an_early_move_of_the_counter_is_no_load(field, kind, power):
    kw, habits, known_after = COUNTERS[kind]
    counter = SimulatedCounter(steady(kw), power=POWERS[power], **habits)
    start(field, counter)
    for minutes in range(10, 150, 10):
        field.run_for(1 / 6)
        if power == "true" or minutes / 60 > known_after:
            assert forecast_kw(field) == pytest.approx(kw, rel=0.2), minutes
        else:
            assert (forecast_kw(field) or 0) < 1.2 * kw, minutes


def test_nor_is_it_after_a_restart_with_a_silent_meter(field):
    start(field, SimulatedCounter(steady(5), first_kwh=5009.6, step_kwh=10))
    field.run_for(1.2)
    field.stop()
    assert field.history().estimated.tolist() == [True]
    field.meter.fault = "reset"
    field.start()
    field.run_for(0.2)
    assert forecast_kw(field) is None


def test_a_burst_counts_with_the_pause_around_it(field):
    minutes = [0.0] * 20 + [60.0] * 10 + [0.0] * 90
    start(field, SimulatedCounter(minutes, slots_an_hour=60))
    field.run_for(51 / 60)
    assert forecast_kw(field) == pytest.approx(12, rel=0.2)


def test_the_first_of_rare_reports_tells_the_load(field):
    start(field, SimulatedCounter(steady(8)), poll_seconds=HOUR)
    field.run_for(1.2)
    assert forecast_kw(field) == pytest.approx(8, rel=0.05)


def test_a_counter_that_moves_once_and_stands_for_a_day_has_next_to_no_load(field):
    start(field, SimulatedCounter([5.0] + [0.0] * 47, first_kwh=5009.6, step_kwh=10), 900)
    field.run_for(25)
    assert 0 <= forecast_kw(field) < 0.5
