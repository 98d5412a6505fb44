"""Databases that releases 0.1.0 and 0.2.0 wrote. Each has 10 kW, and stops at half past nine."""

import gzip
import itertools
import json
import multiprocessing
import os
import shutil
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from edgecast.series import HOUR, stamp
from edgecast.store import database, loads, migration
from tests.brokers import eventually
from tests.field.disk import overwrite
from tests.field.site import Field
from tests.marks import slow
from tests.store.format2.write import obey, site_keys

KEPT = "loads", "observations", "weather_runs", "exclusions", "outbox", "misdated"
IN_FORMAT_2 = [table for table in database.TABLES if table != "journal"]
OF_EACH_FORMAT = "in_mid_hour", "planned"
TANK_OF_0_1_0 = {"kind": "hot-water", "capacity_kwh": 25, "max_output_kw": 10, "cop": 3}


def unpack(name, file):
    file.parent.mkdir(exist_ok=True)
    (packed,) = Path(__file__).parent.glob(f"format*/{name}.sqlite.gz")
    file.write_bytes(gzip.decompress(packed.read_bytes()))


def contents(file, tables=KEPT):
    with closing(sqlite3.connect(file)) as connection:
        return {table: set(connection.execute(f"SELECT * FROM {table}")) for table in tables}


def layout(file):
    """Its format, and its tables with their columns."""
    query = "SELECT t.name, c.name FROM sqlite_schema AS t, pragma_table_info(t.name) AS c"
    with closing(sqlite3.connect(file)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        return version, set(connection.execute(query))


def note(file, key):
    return {name: json.loads(text) for _, name, text in contents(file, ["notes"])["notes"]}[key]


def history_of(field, series):
    with closing(database.Database(field.file.parent)) as stored:
        return loads.read(stored, [series], loads.span(stored, [series]))


def start_after_0_2_0(field, **tank):
    field.configure(**site_keys(field, **tank))
    field.clock.skip(9.75 * HOUR)
    field.start()


def saved(field):
    return json.loads(field.service._link.retained["edgecast/test/plan/buffer"])["saved"]


@pytest.fixture
def field(tmp_path, broker):
    with Field(tmp_path, broker, load_kw=np.full(472, 10.0)) as built:
        yield built


@pytest.mark.parametrize("is_damaged", [False, True])
def test_all_survives_and_the_running_hour_goes_on(field, is_damaged):
    unpack("in_mid_hour", field.file)
    before, hourly = contents(field.file), contents(field.file, ["prices"])["prices"]
    assert all(before[table] for table in KEPT[:-1])
    if is_damaged:
        overwrite(field.file, 0, 200)
    field.clock.skip(9.6 * HOUR)
    field.start()
    assert "warming_up" not in field.live(3)["flags"]
    field.alarms(*["storage_damaged"] * is_damaged)
    after, history = contents(field.file), field.history()
    assert all(before[table] <= after[table] for table in KEPT if table != "outbox")
    assert len(hourly) == 48
    assert contents(field.file, ["prices"])["prices"] == {
        ((hour - 1) * 4 + n, price) for hour, price in hourly for n in range(4)
    }
    np.testing.assert_allclose(history.measured_kw[-3:], 10, atol=1)
    assert history.load_kw[400:].sum() == pytest.approx(120, abs=1)
    waiting = {stamp(field.site.start + hour * HOUR) for hour in (7, 8, 9)}
    eventually(lambda: waiting <= {load["end"] for load in field.client.received["load/heat"]})


def test_a_tank_of_0_1_0_is_planned_on(field):
    unpack("in_mid_hour", field.file)
    field.configure(tanks=[TANK_OF_0_1_0])
    field.clock.skip(9.6 * HOUR)
    field.start()
    field.client.publish("tank/tank", {"percent": 50})
    plan = field.client.wait_for("plan/tank")
    assert (plan["hours"][0]["price"], plan["saved"]["amount"]) == (0.09, 0)


def test_every_row_of_format_2_stays_as_it_is(tmp_path):
    unpack("planned", file := tmp_path / "old")
    before = contents(file, IN_FORMAT_2)
    assert (layout(file)[0], all(before.values())) == (2, True)
    database.connect(file).close()
    assert contents(file, database.TABLES) == before | {"journal": set()}
    database.connect(new := tmp_path / "new").close()
    assert layout(file) == layout(new)


@pytest.mark.parametrize("name", OF_EACH_FORMAT)
def test_the_migration_from_format_1_finds_nothing_in_a_later_one(tmp_path, name):
    """A salvage and a failing disk run it without knowing the format."""
    unpack(name, file := tmp_path / "old")
    with closing((database.connect if name == "in_mid_hour" else sqlite3.connect)(file)) as later:
        n_changes = later.total_changes
        migration.from_format_1(later)
        assert later.total_changes == n_changes


@pytest.mark.parametrize("is_damaged", [False, True])
def test_the_service_goes_on_from_0_2_0_with_its_energy_and_its_saving(field, is_damaged):
    unpack("planned", field.file)
    before, old = contents(field.file, IN_FORMAT_2), note(field.file, "advice/buffer")["account"]
    amount = old["following_cost"] - old["cost"]
    assert amount > 1
    if is_damaged:
        overwrite(field.file, 0, 200)
    start_after_0_2_0(field)
    obey(field, 1)
    opening = saved(field)
    assert opening["since"] == stamp(old["since"])
    assert opening["amount"] == opening["uncertainty"] == pytest.approx(amount, abs=0.01)

    obey(field, 13)
    later = saved(field)
    assert later["since"] == opening["since"]
    (month,) = later["months"]
    assert month["following_cost"] > 0
    for key in "amount", "following_cost":
        assert later[key] == pytest.approx(opening[key] + month[key], abs=0.02)
    field.stop()
    field.start()
    obey(field, 1)
    resumed = saved(field)  # with the hours that were waiting for the counter
    (longer,) = resumed["months"]
    assert resumed["since"] == opening["since"]
    assert longer["following_cost"] >= month["following_cost"]
    for key in "amount", "following_cost":
        assert resumed[key] == pytest.approx(opening[key] + longer[key], abs=0.02)

    after = contents(field.file, database.TABLES)
    for table in "observations", "weather_runs", "prices", "exclusions", "misdated":
        assert before[table] <= after[table]
    assert after["journal"]
    assert {row[:2] for row in before["loads"]} <= {row[:2] for row in after["loads"]}
    measured_kw = field.history().measured_kw[400:]
    np.testing.assert_allclose(measured_kw, np.full(13, 10), atol=0.5)
    assert measured_kw.sum() == pytest.approx(130, abs=1)
    assert history_of(field, "mains").load_kw.tolist() == pytest.approx([5] * 10)
    waiting = stamp(field.site.start + 9 * HOUR)
    eventually(lambda: waiting in {load["end"] for load in field.client.received["load/heat"]})


def test_the_history_of_0_2_0_becomes_the_demand_of_a_tank_after_its_meter(field, edgecast):
    unpack("planned", field.file)
    before, old = field.history(), note(field.file, "advice/buffer")["account"]
    assert before.estimated.sum() == 24  # the excluded day
    start_after_0_2_0(field, meter_side="machine")
    obey(field, 1)
    demand = history_of(field, "buffer-demand")
    assert demand.first_hour == before.first_hour
    np.testing.assert_allclose(demand.measured_kw[:409], before.measured_kw, atol=1e-6)
    assert "warming_up" not in field.client.wait_for("forecast/buffer-demand")["flags"]
    assert saved(field)["since"] == stamp(old["since"])

    # As the manual says: first the hours in which 0.2.0 led the tank, and then an import.
    site = "--config", field.path, "--meter", "heat"
    led = "--from", stamp(old["since"]), "--to", stamp(field.site.start + 8 * HOUR)
    assert edgecast("exclude", *site, *led)[0] == 0
    earlier = field.folder / "earlier.csv"
    ends = (stamp((before.first_hour - n) * HOUR) for n in (3, 2, 1))
    earlier.write_text("time,load_kw\n" + "".join(f"{end},7\n" for end in ends))
    assert edgecast("import", *site, earlier)[0] == 0
    obey(field, 1)
    demand = history_of(field, "buffer-demand")
    assert demand.measured_kw[:3].tolist() == [7, 7, 7]
    assert np.flatnonzero(demand.estimated[403:412]).tolist() == [3, 4, 5, 6, 7]


def upgrade_until_killed(file, n_statements):
    left, connect = itertools.count(n_statements, -1), sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(lambda _: next(left) or os.kill(os.getpid(), signal.SIGKILL))
        return connection

    sqlite3.connect = traced
    database.connect(file).close()


@pytest.mark.parametrize(
    ("name", "step"), [("in_mid_hour", 11), slow("in_mid_hour", 1), ("planned", 1)]
)
def test_a_kill_at_any_statement_of_the_upgrade_loses_nothing(tmp_path, name, step):
    unpack(name, whole := tmp_path / "whole")
    old_layout = layout(whole)
    database.connect(whole).close()
    expected, context = contents(whole, database.TABLES), multiprocessing.get_context("fork")
    assert expected["readings"]
    for n_statements in itertools.count(0, step):
        unpack(name, file := tmp_path / str(n_statements) / "file")
        child = context.Process(target=upgrade_until_killed, args=(file, n_statements))
        child.start()
        child.join()
        assert child.exitcode in (0, -signal.SIGKILL)
        found = shutil.copytree(file.parent, file.parent.with_suffix(".found")) / file.name
        assert layout(found) == (old_layout if child.exitcode else layout(whole))
        database.connect(file).close()
        assert contents(file, database.TABLES) == expected
        if child.exitcode == 0:
            break
    assert n_statements > 20


def test_hours_that_were_set_aside_with_the_right_dates_come_back(field, edgecast):
    unpack("misdated", field.file)
    set_aside = contents(field.file)["misdated"]
    assert len(set_aside) >= 240
    assert field.history().load_kw.max() > 500
    field.clock.skip(4.1 * HOUR)
    field.start()
    field.live(1)
    assert "edgecast recover" in field.alarms("history_misdated")[0]["detail"]
    status, out, _ = edgecast("recover", "--config", field.path)
    assert (status, f"{len(set_aside)} brought back" in out) == (0, True)
    field.live(1)
    field.alarms()
    assert set_aside <= contents(field.file)["loads"]
    assert np.nanmax(field.history().load_kw) < 20
    assert "no measured hours" in edgecast("recover", "--config", field.path)[1]


def test_hours_with_wrong_dates_come_back_only_on_request(field, edgecast):
    field.clock.error = -400 * 24 * HOUR
    field.start()
    field.live(6)
    field.clock.error = 0
    field.live(2)
    field.alarms()
    assert "left" in edgecast("recover", "--config", field.path)[1]
    assert "6 brought back" in edgecast("recover", "--config", field.path, "--spell", 1)[1]
    assert edgecast("recover", "--config", field.path, "--spell", 1)[0] == 2
