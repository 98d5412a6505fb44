import pytest

from edgecast.meters.hours import derive
from edgecast.meters.hours.blur import blur_kwh, is_placed
from edgecast.meters.hours.window import Window
from edgecast.meters.reading import Reading
from edgecast.series import HOUR
from edgecast.simulation.counter import SimulatedCounter


def derived(step_kwh, seconds, *, has_power=False):
    """A day of 3.37 kW, read in kWh, whose digits tell of no step above 1."""
    counter = SimulatedCounter([3.37] * 25, first_kwh=5003.4, step_kwh=step_kwh)
    window = Window([])
    for time in range(0, 24 * HOUR + 1, seconds):
        kwh, _ = counter.shows(time / HOUR)
        window.add(time, Reading(kwh, min(step_kwh, 1), 3.37 if has_power else None))
    return derive(window.samples)


@pytest.mark.parametrize(
    ("step_kwh", "seconds", "has_power", "least", "most"),
    [
        (0.01, HOUR, False, 0, 0.01),
        (1, HOUR, False, 0.5, 0.5),
        (1, 60, False, 0.5, 1),
        (10, 60, True, 0, 0.5),
        (10, 60, False, 5, 10),
        (10, HOUR, False, 5, 10),
        (10, HOUR, True, 5, 10),
    ],
)
def test_the_blur_goes_by_the_step_unless_a_power_is_read_often(
    step_kwh, seconds, has_power, least, most
):
    result = derived(step_kwh, seconds, has_power=has_power)
    blurs = [blur_kwh(result, hour * HOUR) for hour in range(6, 18)]
    assert least <= min(blurs) <= max(blurs) <= most


def test_it_is_greatest_midway_between_two_readings():
    assert blur_kwh(derived(0.01, HOUR), 6.5 * HOUR) == pytest.approx(3.37 / 2, abs=0.02)


def test_a_time_is_placed_once_the_counter_has_moved_twice():
    result = derived(1, HOUR)
    assert [is_placed(result, hours * HOUR) for hours in (22.5, 23.5)] == [True, False]
