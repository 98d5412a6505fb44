"""Databases that release 0.1.0 wrote. Its meter showed 10 kW, and stopped at half past nine."""

import gzip
import itertools
import multiprocessing
import os
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from edgecast.series import HOUR, stamp
from edgecast.store import database
from tests.brokers import eventually
from tests.field.disk import overwrite
from tests.field.site import Field
from tests.marks import slow

KEPT = "loads", "observations", "weather_runs", "exclusions", "outbox", "misdated"


def unpack(name, file):
    file.parent.mkdir(exist_ok=True)
    packed = Path(__file__).with_name("format1") / f"{name}.sqlite.gz"
    file.write_bytes(gzip.decompress(packed.read_bytes()))


def contents(file, tables=KEPT):
    with closing(sqlite3.connect(file)) as connection:
        return {table: set(connection.execute(f"SELECT * FROM {table}")) for table in tables}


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


def upgrade_until_killed(file, n_statements):
    left, connect = itertools.count(n_statements, -1), sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(lambda _: next(left) or os.kill(os.getpid(), signal.SIGKILL))
        return connection

    sqlite3.connect = traced
    database.connect(file).close()


@pytest.mark.parametrize("step", [11, slow(1)])
def test_a_kill_at_any_statement_of_the_upgrade_loses_nothing(tmp_path, step):
    unpack("in_mid_hour", whole := tmp_path / "whole")
    database.connect(whole).close()
    expected, context = contents(whole, database.TABLES), multiprocessing.get_context("fork")
    assert expected["readings"]
    for n_statements in itertools.count(0, step):
        unpack("in_mid_hour", file := tmp_path / str(n_statements))
        child = context.Process(target=upgrade_until_killed, args=(file, n_statements))
        child.start()
        child.join()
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
