"""The guards that the service adds to the planner's, and the planner's alarms on `health`."""

import json
import sqlite3
from contextlib import closing

import pytest

from edgecast import Planner
from edgecast.gateway.common.alarms import KINDS
from edgecast.series import DAY, HOUR, QUARTER, stamp
from edgecast.simulation.client import native_weather
from tests.brokers import eventually
from tests.gateway.test_service import import_past
from tests.gateway.test_steering import FIXED, SETPOINT, TANK, send_prices, setpoint
from tests.planning.cases import HEAT_PUMP

PATIENT = {"state": {"stale_minutes": 1440}}
LARGE = TANK | PATIENT | {"capacity_kwh": 1000}
CURVE = HEAT_PUMP | {"id": "buffer"}
DEAR_ALL_DAY = [0.9] * 96 + [0.1] * 96


def report(rig, state):
    """Gives the setpoint that answers it."""
    rig.client.publish("tank/buffer", state)
    rig.settle()
    return latest(rig)


def latest(rig):
    return rig.client.wait_for(SETPOINT, lambda s: s["issued"] == stamp(rig.clock.now()))


def start_blocking(rig, after_minutes=0):
    rig.configure(tanks=[LARGE])
    rig.start()
    rig.run_for(after_minutes / 60)
    send_prices(rig, DEAR_ALL_DAY)
    rig.client.publish("tank/buffer", {"percent": 90})
    rig.client.wait_for(SETPOINT, lambda s: s["sg_ready"] == 1)


def alarm(rig, name):
    def named(health):
        return [each for each in health["alarms"] if each["name"] == name]

    (found,) = named(rig.client.wait_for("health", named))
    assert (found["subject"], found["remedy"]) == ("buffer", KINDS[name].remedy)
    return found["detail"]


def stored_memory(rig):
    with closing(sqlite3.connect(rig.folder / "state" / "edgecast.sqlite")) as database:
        notes = database.execute("SELECT value FROM notes WHERE key = 'advice/buffer'").fetchall()
    return json.loads(notes[0][0]) if notes else {}


def test_a_block_ends_after_two_hours_with_nothing_new_coming_in(rig):
    start_blocking(rig)
    rig.run_for(1.75)
    assert latest(rig)["sg_ready"] == 1
    rig.run_for(0.25)
    assert (latest(rig)["action"], latest(rig)["sg_ready"]) == ("discharge", 2)


def test_a_held_contact_is_looked_at_again_after_its_ten_minutes(rig):
    start_blocking(rig, after_minutes=3)  # so that nothing else is due then
    send_prices(rig, [-1.0] * 8)
    rig.client.wait_for(SETPOINT, lambda s: (s["action"], s["sg_ready"]) == ("charge", 1))
    rig.run_for(1 / 6)
    assert latest(rig)["sg_ready"] == 3


def test_the_rest_after_a_block_outlasts_a_restart(rig):
    start_blocking(rig)
    rig.run_for(1.5)
    rig.stop()
    rig.start()
    rig.run_for(1.25)
    assert (latest(rig)["action"], latest(rig)["sg_ready"]) == ("discharge", 2)
    rig.run_for(0.25)
    assert latest(rig)["sg_ready"] == 1


def test_a_block_is_on_the_disk_at_once(rig):
    start_blocking(rig)
    eventually(lambda: stored_memory(rig).get("switching", {}).get("blocks"))


def test_a_garbled_memory_does_not_keep_it_from_planning(rig):
    start_blocking(rig)
    rig.stop()
    with closing(sqlite3.connect(rig.folder / "state" / "edgecast.sqlite")) as database, database:
        database.execute("""UPDATE notes SET value = '{"time": []}' WHERE key = 'advice/buffer'""")
    rig.start()
    setpoint(rig)


def test_a_step_of_the_clock_is_no_rest(rig):
    rig.clock.has_ntp = False
    start_blocking(rig)
    rig.run_for(0.5)
    rig.client.publish("tank/buffer", {"percent": 570})
    setpoint(rig, "no_tank_state")
    rig.clock.error, rig.clock.has_ntp, rig.clock.ntp_is_wrong = 5 * HOUR, True, True
    rig.run_for(0.25)
    assert (answer := report(rig, {"percent": 89}))["issued"] == stamp(rig.clock.now())
    rig.client.wait_for(SETPOINT, lambda s: s["action"] == "discharge")
    assert answer["sg_ready"] == latest(rig)["sg_ready"] == 2


def test_a_doubtful_clock_gives_a_fallback(rig):
    rig.clock.has_ntp = False
    rig.configure(tanks=[LARGE], prices=FIXED)
    rig.start()
    rig.client.publish("tank/buffer", {"percent": 90})
    rig.run_for(1.1)
    setpoint(rig)
    rig.clock.error = 3 * DAY
    rig.run_for(0.01)
    setpoint(rig, "clock")
    rig.clock.error = 0
    rig.run_for(0.01)
    setpoint(rig)


def test_a_forecast_of_an_earlier_hour_gives_a_fallback(rig, monkeypatch):
    start_blocking(rig)
    monkeypatch.setattr(rig.service._parts.forecastings["heat"], "is_due", lambda *_: False)
    rig.run_for(1.1)
    assert setpoint(rig, "no_forecast")["sg_ready"] == 2


def test_a_planner_that_fails_gives_a_fallback(rig, monkeypatch):
    start_blocking(rig)
    monkeypatch.setattr(Planner, "plan", lambda _: 1 / 0)
    rig.run_for(0.25)
    assert setpoint(rig, "solver")["sg_ready"] == 2
    alarm(rig, "plan_failed")


def test_a_state_from_the_future_is_refused(rig):
    rig.configure(tanks=[TANK], prices=FIXED)
    rig.start()
    rig.client.publish("tank/buffer", {"percent": 50, "time": stamp(rig.clock.now() + HOUR)})
    details = [each["detail"] for each in rig.alarms("bad_messages", "tank_stale")]
    assert "in the future" in " ".join(details)
    setpoint(rig, "no_tank_state")


def test_a_setpoint_runs_out_with_the_state_behind_it(rig):
    rig.configure(tanks=[TANK | {"state": {"stale_minutes": 7}}], prices=FIXED)
    rig.start()
    rig.client.publish("tank/buffer", {"percent": 50})
    assert setpoint(rig)["valid_until"] == stamp(rig.clock.now() + 7 * 60)


@pytest.mark.parametrize(
    ("temperatures", "reason", "name"),
    [
        ([46, 85, 38], "tank_implausible", "tank_implausible"),
        ([46, -127, 38], "no_tank_state", "tank_stale"),
    ],
)
def test_a_broken_sensor_is_named_and_ends_the_plan_at_once(rig, temperatures, reason, name):
    rig.configure(tanks=[CURVE], prices=FIXED)
    rig.start()
    rig.client.publish("tank/buffer", {"temperatures": [46, 43, 38]})
    setpoint(rig)
    rig.client.publish("tank/buffer", {"temperatures": temperatures})
    setpoint(rig, reason)
    rig.run_for(0.1)
    assert "sensor 2 of 3" in alarm(rig, name)
    rig.client.publish("tank/buffer", {"temperatures": [46, 43, 38]})
    setpoint(rig)


def test_a_sensor_with_no_value_is_named(rig):
    rig.configure(tanks=[CURVE], prices=FIXED)
    rig.start()
    rig.client.publish("tank/buffer", {"temperatures": [46, 43, None]})
    rig.settle()
    rig.run_for(0.1)
    rig.client.wait_for("health", lambda health: "sensor 3 of 3" in json.dumps(health))


def test_a_frozen_state_gives_a_fallback_and_an_alarm(rig):
    rig.configure(tanks=[TANK])
    rig.start()
    send_prices(rig, DEAR_ALL_DAY[80:])
    for _ in range(8):
        report(rig, {"percent": 90})
        rig.run_for(0.25)
    assert setpoint(rig, "tank_stuck")["sg_ready"] == 2
    assert "stood at 90" in alarm(rig, "tank_stuck")
    rig.client.publish("tank/buffer", {"percent": 89})
    setpoint(rig)


def test_a_day_of_orders_that_nothing_obeys_raises_an_alarm(rig):
    rig.configure(tanks=[TANK | PATIENT], prices=FIXED)
    rig.start()
    for _ in range(31):
        report(rig, {"percent": 0})
        rig.run_for(1)
    assert "nothing seems to obey" in alarm(rig, "not_obeyed")
    setpoint(rig)


@pytest.mark.parametrize("source", ["forecast", "sensor"])
def test_the_curve_gives_a_target_only_while_the_outdoor_temperature_is_known(rig, source):
    def target():
        rig.clock.run_until(rig.clock.now() // QUARTER * QUARTER + QUARTER)
        rig.client.publish("tank/buffer", {"percent": 0})
        rig.settle()
        return rig.client.wait_for(
            SETPOINT, lambda s: s["issued"] == stamp(rig.clock.now()) and s["mode"] == "plan"
        )["target_temperature"]

    rig.configure(tanks=[CURVE], prices={"fixed": [{"price": 0.25}]})
    rig.start()
    assert target() is None
    alarm(rig, "outdoor_unknown")
    if source == "forecast":
        run = rig.site.weather.run(int(rig.clock.now()), n_hours=4)
        rig.client.publish("weather", native_weather(run))
    else:
        rig.client.publish("observation", {"temperature": 2.5})
    rig.settle()
    rig.run_for(1)
    assert 28 < target() < 40
    rig.alarms()
    rig.run_for(3.5)  # the forecaster goes on with weather of its own making
    assert target() is None
    alarm(rig, "outdoor_unknown")
    if source == "sensor":  # which counts again only once the forecaster has seen it
        rig.client.publish("observation", {"temperature": -8})
        rig.settle()
        assert target() is None
        rig.run_for(0.5)
        assert target() > 36


def test_an_old_forecast_and_a_faulty_sensor_do_not_tell_the_outdoor_temperature(rig):
    rig.start()
    now, weather = rig.clock.now(), rig.service._parts.weather
    rig.client.publish("observation", {"temperature": 2.5})
    rig.settle()
    rig.run_for(1.1)
    assert [weather.knows_outdoor(now + HOUR, is_sound) for is_sound in (True, False)] == [
        True,
        False,
    ]
    run = rig.site.weather.run(int(rig.clock.now()), n_hours=72)
    rig.client.publish("weather", native_weather(run))
    rig.settle()
    assert [weather.knows_outdoor(now + n * HOUR, False) for n in (48, 50)] == [True, False]


def test_a_clock_that_is_behind_at_the_start_raises_no_alarm_about_prices(rig, edgecast):
    rig.configure(tanks=[LARGE], prices=FIXED)
    import_past(rig, edgecast)
    rig.clock.error = -3 * DAY
    rig.start()
    reasons = rig.client.wait_for(SETPOINT, lambda s: "clock" in s["reasons"])["reasons"]
    assert "no_prices" not in reasons
