import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest

from edgecast.series import DAY, HOUR, stamp
from edgecast.simulation.counter import SimulatedCounter
from tests.field.site import Field
from tests.gateway.test_service import import_past
from tests.marks import slow
from tests.meters.hours.bench import steady, true_power


def set_clock(field, error):
    field.clock.error = error
    field.clock.run_until(field.clock.monotonic() + 1)


def stored(field):
    with closing(sqlite3.connect(field.file)) as database:
        tables = "loads", "observations", "weather_runs"
        return {
            (table, *row) for table in tables for row in database.execute(f"SELECT * FROM {table}")
        }


def power_cut(field, seconds, error):
    field.stop()
    field.clock.skip(seconds)
    field.clock.error, field.clock.n_boots = error, field.clock.n_boots + 1
    field.start()


def check_live_hours(field, n_past, most_estimated=0):
    """The history goes on from the imported hours with the true load, and ends now."""
    history = field.history()
    assert history.first_hour == field.site.start // HOUR + 1 - n_past
    assert history.last_hour == field.clock.monotonic() // HOUR
    truth = field.site.load_kw[: len(history) - n_past]
    assert np.nanmax(np.abs(history.measured_kw[n_past:] - truth)) <= 1
    assert history.load_kw[n_past:].sum() == pytest.approx(truth.sum(), abs=1)
    assert history.estimated[n_past:].sum() <= most_estimated


@pytest.mark.parametrize("ntp", ["right", "wrong", "none"])
@pytest.mark.parametrize(
    "error", [slow(-30), slow(600), slow(-3 * HOUR), 40 * DAY, -5 * DAY, slow(-9000 * DAY)]
)
def test_a_clock_that_is_wrong_for_a_while_changes_nothing(field, edgecast, error, ntp):
    field.clock.has_ntp, field.clock.ntp_is_wrong = ntp != "none", ntp == "wrong"
    import_past(field, edgecast)
    field.start()
    field.live(2)
    before = stored(field)
    set_clock(field, error)
    field.client.publish("observation", {"temperature": 30})
    field.settle()
    assert ("clock_behind" in field.live(2)["flags"]) == (error < -60)
    field.alarms(*["clock_behind"] * (error < -60), *["clock_ahead"] * (error > 60))
    set_clock(field, 0)
    field.client.publish("observation", {"temperature": 3})
    field.settle()
    field.live(1)
    field.alarms()
    assert before <= stored(field)
    check_live_hours(field, 500)


@pytest.mark.parametrize("error", [slow(3 * DAY), -3 * DAY])
def test_a_step_that_ntp_keeps_up_is_followed_and_overwrites_nothing(field, edgecast, error):
    import_past(field, edgecast)
    field.start()
    field.live(2)
    before, field.clock.ntp_is_wrong = stored(field), True
    set_clock(field, error)
    field.run_for(13)
    assert field.live(1)["issued"] == stamp(field.clock.now() - 30)
    assert before <= stored(field)
    assert {alarm["name"] for alarm in field.client.received["health"][-1]["alarms"]}.isdisjoint(
        ["clock_ahead", "clock_behind"]
    )


@pytest.mark.parametrize("has_ntp", [True, False])
@pytest.mark.parametrize(("days_back", "hours"), [slow(120, 0.17), (10, 3)])
def test_boots_without_a_battery_invent_no_hour(field, edgecast, days_back, hours, has_ntp):
    import_past(field, edgecast)
    field.behave(SimulatedCounter(steady(10), power=true_power))
    field.configure({"poll_seconds": 300})
    before, field.clock.error = stored(field), -days_back * DAY
    field.clock.has_ntp = has_ntp
    field.start()
    field.run_for(2 / 60)
    set_clock(field, 0)
    field.live(3)
    power_cut(field, 600, field.site.start - days_back * DAY - field.clock.monotonic() - 600)
    field.run_for(hours if has_ntp else 0.17)
    set_clock(field, 0)
    field.live(2)
    field.alarms()
    assert before <= stored(field)
    check_live_hours(field, 500)


@pytest.mark.parametrize("hours", [1 / 60, 14])
def test_a_first_answer_of_ntp_that_is_wrong_overwrites_no_import(field, edgecast, hours):
    import_past(field, edgecast)
    before, field.clock.has_ntp = stored(field), False
    field.start()
    field.live(2)
    field.clock.has_ntp = field.clock.ntp_is_wrong = True
    set_clock(field, -10 * DAY)
    field.run_for(hours)
    set_clock(field, 0)
    field.live(2)
    assert before <= stored(field)


@pytest.mark.parametrize("is_reboot", [False, True])
def test_a_start_while_the_clock_is_ahead_invents_no_hour(field, is_reboot):
    field.behave(SimulatedCounter(steady(10)))
    field.start()
    field.live(3)
    if is_reboot:
        power_cut(field, 60, 40 * DAY)
        field.live(3)
        power_cut(field, 60, 0)
    else:
        field.clock.ntp_is_wrong = True
        set_clock(field, 40 * DAY)
        field.stop()
        field.start()
        field.live(3)
        set_clock(field, 0)
    field.live(3)
    history = field.history()
    assert history.last_hour == field.clock.now() // HOUR
    assert np.nanmax(np.abs(history.measured_kw - 10)) <= 1
    assert np.isfinite(history.measured_kw).sum() >= len(history) - 2


def test_a_step_back_while_the_meter_is_silent(field):
    field.start()
    field.live(3)
    field.meter.fault, field.clock.ntp_is_wrong = "reset", True
    field.run_for(0.3)
    set_clock(field, -3 * DAY)
    field.run_for(15)
    field.meter.fault = None
    field.live(2)
    field.alarms()


def test_a_swap_does_not_come_back_as_energy_when_the_clock_steps(field):
    field.behave(SimulatedCounter(steady(10, 60), power=true_power, swaps={2: 900}))
    field.start()
    field.live(30)
    power_cut(field, 20 * HOUR, -20 * HOUR)
    field.run_for(0.1)
    set_clock(field, 0)
    field.live(2)
    check_live_hours(field, 0, most_estimated=22)


@pytest.mark.parametrize("n_stale_hours", [0, 3])
@pytest.mark.parametrize("saved_earlier", [slow(0), 2000])
def test_a_boot_with_the_time_of_the_shutdown(field, saved_earlier, n_stale_hours):
    field.start()
    field.live(4)
    field.stop()
    field.clock.skip(2 * DAY)
    field.clock.n_boots += 1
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


@pytest.mark.parametrize("error", [100 * DAY, 5 * HOUR + 77, -400 * DAY, "1970"])
def test_hours_from_a_clock_that_was_wrong_from_the_start_get_their_dates(field, error):
    field.clock.error = -field.clock.now() if error == "1970" else error
    field.start()
    field.live(2)
    if error != "1970":  # there, nothing is stored until the clock is set
        field.stop()
        field.start()
    field.live(1)
    set_clock(field, 0)
    field.live(3)
    check_live_hours(field, 0)
    with closing(sqlite3.connect(field.file)) as database:
        (n_set_aside,) = database.execute("SELECT count(*) FROM misdated").fetchone()
    assert (n_set_aside == 0) == (error == "1970")


def test_a_first_trial_without_network_leaves_no_gap_to_fill(field):
    field.clock.error = -120 * DAY
    field.start()
    field.run_for(0.6)
    power_cut(field, 0.4 * HOUR, 0)
    field.live(3)
    assert len(field.history()) == 3


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        slow("Europe/Copenhagen", (3, 28)),
        ("Europe/Copenhagen", (10, 24)),
        slow("Australia/Sydney", (4, 4)),
        slow("Australia/Sydney", (10, 3)),
        slow("Australia/Adelaide", (10, 3)),
        slow("Asia/Kolkata", (6, 30)),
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
