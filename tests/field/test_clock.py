import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

from edgecast.series import HOUR
from tests.field.site import Field

DAY = 24 * HOUR


def set_clock(field, error):
    field.clock.error = error
    field.clock.run_until(field.clock.monotonic() + 1)


@pytest.mark.parametrize("has_ntp", [True, False])
@pytest.mark.parametrize(
    "error", [30, -30, 600, -600, 3 * HOUR, -3 * HOUR, 40 * DAY, -40 * DAY, 900 * DAY, -9000 * DAY]
)
def test_a_step_and_its_correction_cost_no_energy(field, error, has_ntp):
    field.clock.has_ntp = has_ntp
    field.start()
    field.live(4)
    set_clock(field, error)
    forecast = field.live(2)
    assert ("clock_behind" in forecast["flags"]) == (error <= -3 * HOUR)
    set_clock(field, 0)
    field.live(5)
    field.alarms()
    history = field.history()
    if error < 2 * 365 * DAY:
        field.check_history()
    assert history.last_hour == field.clock.now() // HOUR
    assert not history.estimated[-3:].any()


@pytest.mark.parametrize("n_stale_hours", [0, 3])
@pytest.mark.parametrize("saved_earlier", [0, 2000])
def test_a_boot_with_the_time_of_the_shutdown(field, saved_earlier, n_stale_hours):
    field.start()
    field.live(4)
    field.stop()
    field.clock.skip(2 * DAY)
    field.clock.error = -2 * DAY - saved_earlier
    field.start()
    field.run_for(n_stale_hours)
    set_clock(field, 0)
    field.live(3)
    field.alarms()
    history = field.check_history(tolerance_kwh=2)
    assert history.estimated[4:52].all()


def test_a_short_power_cut_with_a_stale_boot(tmp_path, broker):
    with Field(tmp_path, broker, load_kw=np.full(472, 30.0)) as field:
        field.configure({"poll_seconds": 30})
        field.start()
        field.live(1)
        field.stop()
        field.clock.skip(1200)
        field.clock.error = -1200
        field.start()
        field.run_for(0.05)
        set_clock(field, 0)
        field.live(1)
        field.alarms()
        field.check_history(tolerance_kwh=2)


def test_hours_from_a_first_boot_in_1970_are_set_aside(field):
    field.clock.error = -field.clock.now()
    field.start()
    field.live(3)
    set_clock(field, 0)
    field.live(3)
    assert len(field.history()) <= 3


def test_hours_from_a_clock_that_was_ahead_from_the_start_are_set_aside(field):
    field.clock.error = 100 * DAY
    field.start()
    field.live(3)
    set_clock(field, 0)
    field.live(3)
    history = field.history()
    assert history.last_hour == field.clock.now() // HOUR
    assert history.load_kw.sum() == pytest.approx(field.site.load_kw[:6].sum(), abs=1)
    with closing(sqlite3.connect(field.file)) as database:
        assert database.execute("SELECT count(*) FROM misdated").fetchone() == (3,)


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Copenhagen", (3, 28)),
        ("Europe/Copenhagen", (10, 24)),
        ("Australia/Sydney", (4, 4)),
        ("Australia/Sydney", (10, 3)),
        ("Australia/Adelaide", (10, 3)),
        ("Asia/Kolkata", (6, 30)),
    ],
)
def test_daylight_saving_and_half_hour_zones(tmp_path, broker, zone, day):
    first_hour = int(datetime(2026, *day, 10, tzinfo=UTC).timestamp()) // HOUR
    tank = {
        "kind": "hot-water",
        "capacity_kwh": 20,
        "max_output_kw": 10,
        "cop": 3,
        "peak_charge_per_kw": 1,
    }
    with Field(tmp_path, broker, first_hour=first_hour) as field:
        field.configure(
            site={"id": "test", "timezone": zone},
            tanks=[tank | {"state": {"stale_minutes": 1440}}],
            prices={"fixed": [{"hours": "2-3", "price": 0.1}, {"price": 0.3}]},
        )
        field.start()
        field.client.publish("tank/tank", {"percent": 50})
        field.settle()
        field.live(20)
        assert not field.check_history().estimated.any()
        starts = [hour["start"][:-1] for hour in field.client.received["plan/tank"][0]["hours"]]
        assert set(np.diff(np.array(starts, "datetime64[h]")).astype(int)) == {1}
        assert field.client.wait_for("setpoint/tank")["mode"] == "plan"
