import sqlite3
from contextlib import closing

import numpy as np
import pytest

from edgecast.series import HOUR, stamp
from edgecast.simulation.client import Client, native_weather
from edgecast.simulation.meter import SimulatedMultical
from tests.gateway.rig import FORECAST, rows
from tests.sites import FIRST_HOUR, save, simulate


def import_past(rig, edgecast, n_hours=500):
    history, runs = save(rig.folder, *simulate(n_hours, first_hour=FIRST_HOUR - n_hours))
    assert (
        edgecast("import", "--config", rig.path, "--meter", "heat", history, "--weather", runs)[0]
        == 0
    )


def loads(forecast):
    return np.array([hour["load_kw"] for hour in forecast["hours"]])


def test_the_first_reading_gives_a_forecast(rig):
    rig.clock.skip(1000)
    rig.start()
    forecast = rig.client.wait_for(FORECAST)
    assert forecast["flags"] == ["warming_up", "no_weather"]
    assert forecast["hours"][0]["start"] == stamp(rig.site.start)
    np.testing.assert_allclose(loads(forecast), np.full(42, rig.site.load_kw[0]), rtol=1e-5)


def test_a_late_subscriber_gets_the_retained_topics(rig):
    rig.start()
    rig.pass_hours(2)
    with Client(rig.broker.port, "edgecast/test") as late:
        assert late.wait_for(FORECAST) == rig.client.received[FORECAST][-1]
        assert late.wait_for("status") == "online"
        assert late.wait_for("health")["ok"]
        assert not late.received["load/heat"]


def test_an_import_is_learned_from_while_the_service_runs(rig, edgecast):
    rig.start()
    assert "warming_up" in rig.client.wait_for(FORECAST)["flags"]
    import_past(rig, edgecast)
    rig.run_for(0.25)
    assert rig.client.wait_for(FORECAST, lambda forecast: not forecast["flags"])


@pytest.mark.parametrize("form", ["native", "open-meteo"])
def test_new_weather_gives_a_new_forecast_at_once(rig, edgecast, form):
    import_past(rig, edgecast)
    rig.start()
    rig.run_for(0.25)
    before, now = rig.client.wait_for(FORECAST), int(rig.clock.now())
    run = rig.site.weather.run(now)
    run.values["temperature"][:] = -20
    times = [rig.site.start + hour * HOUR for hour in range(60)]
    open_meteo = {
        "utc_offset_seconds": 0,
        "hourly_units": {"time": "unixtime", "temperature_2m": "°C"},
        "hourly": {"time": times, "temperature_2m": [-20] * 60},
    }
    rig.client.publish("weather", native_weather(run) if form == "native" else open_meteo)
    after = rig.client.wait_for(FORECAST, lambda forecast: forecast["issued"] == stamp(now))
    assert after["hours"][0]["start"] == before["hours"][0]["start"]
    assert loads(after)[24:].mean() > loads(before)[24:].mean() + 1


def test_a_bad_message_is_counted_and_the_last_good_one_stays(rig, caplog):
    rig.start()
    rig.pass_hours(1)
    older = native_weather(rig.site.weather.run(rig.site.start))
    for topic, payload in (
        ("weather", b"{"),
        ("weather", older),
        ("observation", {"temperature": 999}),
    ):
        rig.client.publish(topic, payload)
    rig.settle()
    rig.pass_hours(1)
    assert rig.client.wait_for("health", lambda health: health["dropped_messages"] == 3)
    assert rig.client.received[FORECAST][-1]["flags"] == ["warming_up"]
    assert "older than the one in use" in caplog.text


def test_observations_become_hourly_means_on_a_topic_of_the_users_choice(rig, edgecast):
    rig.configure(topics={"observation": "edgecast/test/roof"})
    rig.start()
    for temperature in 1, 2, 6:
        rig.run_for(0.25)
        rig.client.publish(
            "roof", {"temperature": temperature, "wind_direction": 350 + temperature}
        )
        rig.settle()
    rig.run_for(0.25)
    (row,) = rows(edgecast("export", "--config", rig.path, "--meter", "heat")[1])
    assert (float(row["temperature"]), float(row["wind_direction"])) == (3, 356)


def test_meters_on_one_link_each_get_their_own_forecast(rig):
    with SimulatedMultical(units=(1, 2)) as bus:
        for unit in 1, 2:
            bus.set(500, 10 * unit, unit=unit)
        modbus = {"host": "127.0.0.1", "port": bus.port}
        meters = [
            {"id": f"m{unit}", "device": "kamstrup-multical", "modbus": modbus | {"unit": unit}}
            for unit in (1, 2)
        ]
        rig.configure(meters=meters)
        rig.start()
        assert [loads(rig.client.wait_for(f"forecast/m{unit}"))[0] for unit in (1, 2)] == [10, 20]
        rig.stop()


@pytest.mark.parametrize("damage", [None, "state = x'00'", "fingerprint = 'older'"])
def test_a_restart_gives_the_same_forecast_with_or_without_its_snapshot(rig, edgecast, damage):
    import_past(rig, edgecast)
    rig.start()
    rig.pass_hours(3)
    rig.stop()
    before = rig.client.received[FORECAST][-1]
    with closing(sqlite3.connect(rig.folder / "state" / "edgecast.sqlite")) as database, database:
        # Where the snapshot is sound, it alone must carry the past weather.
        change = (
            f"UPDATE snapshots SET {damage}"
            if damage
            else f"DELETE FROM observations WHERE hour < {FIRST_HOUR - 99}"
        )
        assert database.execute(change).rowcount > 0
    rig.client.received[FORECAST].clear()
    rig.start()
    assert rig.client.wait_for(FORECAST) == before


def test_a_sensor_fault_and_a_silent_meter_raise_alarms_but_forecasts_go_on(rig):
    rig.start()
    rig.pass_hours(2)
    rig.meter.write({6: [0, 0]})
    rig.pass_hours(1)
    assert "inlet sensor" in rig.alarms("sensor_fault")[0]["detail"]
    rig.meter.write({6: [0x428C, 0], 85: [0]})
    rig.pass_hours(2)
    rig.alarms("meter_silent")
    assert "load_missing" in rig.client.received[FORECAST][-1]["flags"]
    rig.meter.write({85: [37]})
    rig.pass_hours(2)
    rig.alarms()
    rig.client.wait_for("load/heat", lambda load: load["end"] == stamp(rig.clock.now()))
    estimated = [load["estimated"] for load in rig.client.received["load/heat"]]
    assert estimated == [False, False, True, True, True, True, False]
