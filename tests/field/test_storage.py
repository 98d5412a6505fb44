import resource
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from edgecast.series import HOUR, stamp
from edgecast.simulation.client import native_weather
from edgecast.store import retention
from edgecast.store.database import Database
from tests.brokers import eventually
from tests.field.disk import failing_disk, overwrite
from tests.field.kills import survive_kills
from tests.gateway.rig import FORECAST, rows
from tests.gateway.test_process import process
from tests.gateway.test_service import import_past, loads
from tests.marks import slow


@pytest.mark.parametrize(("n_kills", "least_hours"), [(4, 16), slow(15, 40)])
def test_kills_at_random_moments(tmp_path, broker, n_kills, least_hours):
    assert survive_kills(tmp_path, broker, n_kills, seed=0) >= least_hours


@pytest.mark.parametrize("kind", ["full", "read-only"])
def test_a_failing_disk_is_bridged_in_memory(field, edgecast, kind):
    import_past(field, edgecast)
    field.start()
    field.live(2)
    field.run_for(0.3)  # empties the outbox, so that its numbers start over in memory
    with failing_disk(field, kind):
        assert "warming_up" not in field.live(5)["flags"]
        assert ("full" if kind == "full" else "readonly") in field.alarms("storage_failing")[0][
            "detail"
        ]
        field.client.wait_for(
            "load/heat", lambda load: load["end"] == stamp(field.site.start + 7 * HOUR)
        )
    field.live(1)
    field.alarms()
    eventually(lambda: len({load["end"] for load in field.client.received["load/heat"]}) == 8)
    np.testing.assert_allclose(field.history().measured_kw[500:], field.site.load_kw[:8], atol=1)


def test_a_restart_on_a_failing_disk_loses_no_energy(field):
    field.start()
    field.live(2)
    with failing_disk(field, "read-only"):
        field.live(3)
        field.stop()
        field.start()
        field.live(2)
    field.live(2)
    field.check_history()


def test_hours_dated_again_in_memory_are_dated_again_on_the_disk(field):
    field.clock.error = 50 * HOUR
    field.start()
    field.live(2)
    with failing_disk(field, "read-only"):
        field.live(1)
        field.clock.error = 0
        field.live(2)
    field.live(2)
    field.check_history()


def test_a_process_that_really_cannot_write(field):
    with process(field.path) as service:
        field.client.wait_for(FORECAST)
        unlimited = resource.prlimit(
            service.pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY)
        )
        hours = [
            {"time": hour["end"], "temperature": 3}
            for hour in field.client.received[FORECAST][-1]["hours"]
        ]
        field.client.publish("weather", {"hours": hours})
        field.client.wait_for(FORECAST, lambda forecast: "no_weather" not in forecast["flags"])
        field.alarms("storage_failing")
        resource.prlimit(service.pid, resource.RLIMIT_FSIZE, unlimited)
        service.terminate()
        assert service.wait(20) == 0
    with closing(sqlite3.connect(field.file)) as database:
        assert database.execute("SELECT count(*) FROM weather_runs").fetchone() == (1,)


@pytest.mark.parametrize(
    "damage", [slow("header"), "a page of loads", slow("cut short"), slow("all of it")]
)
def test_a_damaged_database_is_set_aside_and_salvaged(field, edgecast, damage):
    import_past(field, edgecast, n_hours=2000)
    before, raw = field.history(), field.file.read_bytes()
    if damage == "cut short":
        field.file.write_bytes(raw[: len(raw) * 3 // 4])
    else:
        middle = raw.index(np.array(before.load_kw[1000], ">f8").tobytes()) // 4096 * 4096
        overwrite(
            field.file,
            *{"header": (0, 200), "a page of loads": (middle, 4096), "all of it": (0, len(raw))}[
                damage
            ],
        )
    damaged = field.file.read_bytes()
    if damage != "cut short":
        status, _, said = edgecast("export", "--config", field.path, "--meter", "heat")
        assert (status, "salvages" in said) == (2, True)

    # A reading that was stored before the damage is found would change the file.
    field.meter.before_answer = lambda: eventually(lambda: any(field.folder.glob("*/*.damaged-1")))
    field.meter.timeout_seconds = 20
    field.configure()
    field.start()
    field.live(2)
    field.alarms("storage_damaged")
    (kept,) = field.file.parent.glob("*.damaged-1")
    assert kept.read_bytes() == damaged
    after = field.history()
    np.testing.assert_allclose(after.measured_kw[-2:], field.site.load_kw[:2], atol=1)
    if damage == "all of it":
        assert len(after) == 2
    else:
        saved = after.load_kw[:-2] == before.load_kw
        assert saved.mean() >= (0.85 if damage == "a page of loads" else 1)
        assert np.isnan(after.load_kw[:-2][~saved]).all()


def test_a_measurement_replaces_an_hour_that_was_imported_ahead_of_time(field, edgecast):
    padding = "".join(f"{stamp(field.site.start + hour * HOUR)},0\n" for hour in range(1, 4))
    (field.folder / "padded.csv").write_text("time,load_kw\n" + padding)
    assert (
        edgecast("import", "--config", field.path, "--meter", "heat", field.folder / "padded.csv")[
            0
        ]
        == 0
    )
    field.start()
    field.live(3)
    field.check_history()


def test_a_second_instance_is_refused(field, edgecast):
    field.start()
    status, _, said = edgecast("run", "--config", field.path)
    assert (status, "already running" in said) == (2, True)
    assert len(field.live(1)["hours"]) == 42


def test_excluding_a_period_rebuilds_the_model_and_keeps_the_loads(field, edgecast):
    import_past(field, edgecast)
    field.start()
    clean, site = (
        loads(field.client.wait_for(FORECAST)),
        ("--config", field.path, "--meter", "heat"),
    )
    (field.folder / "car.csv").write_text(
        "time,load_kw\n" + "".join(f"{stamp(field.site.start - i * HOUR)},22\n" for i in range(12))
    )
    edgecast("import", *site, field.folder / "car.csv", "--replace")

    def forecast_after(*options):
        field.client.received[FORECAST].clear()
        assert edgecast("exclude", *site, *options)[0] == 0
        field.run_for(0.1)
        return loads(field.client.wait_for(FORECAST))

    period = "--from", "2026-01-04T13:00", "--to", "2026-01-05T01:00"
    assert forecast_after(*period).mean() == pytest.approx(clean.mean(), rel=0.1)
    assert (
        edgecast("exclude", *site)[1] == "excluded: 2026-01-04T12:00:00Z to 2026-01-05T00:00:00Z\n"
    )
    exported = rows(edgecast("export", *site)[1])
    assert [row["load_kw"] for row in exported if row["estimated"]] == [
        exported[-1]["load_kw"]
    ] * 12
    assert float(exported[-1]["load_kw"]) == 22
    assert forecast_after(*period, "--undo").mean() > 1.5 * clean.mean()


@pytest.mark.parametrize(("n_kept", "n_runs"), [(100, 10), (500, 84), (501, 85)])
def test_retention_drops_only_what_is_over_the_limit(field, edgecast, n_kept, n_runs):
    import_past(field, edgecast)
    with closing(Database(field.file.parent)) as database:
        for _ in range(3):
            retention.trim(database, n_kept, n_runs)
        assert database.read("SELECT count(*) FROM weather_runs") == [(min(n_runs, 84),)]
    history = field.history()
    assert (len(history), history.last_hour) == (min(n_kept, 500), field.site.start // HOUR)


def test_weather_runs_are_not_stored_at_any_rate(field):
    field.start()
    for i in range(70):
        field.client.publish(
            "weather", native_weather(field.site.weather.run(field.site.start, n_hours=3 + i))
        )
    field.settle()
    assert "one a minute" in field.alarms("bad_messages")[0]["detail"]
