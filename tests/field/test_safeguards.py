"""Mechanisms that show only on a bad day, each given that day."""

import os
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from pathlib import Path
from types import SimpleNamespace

import edgecast as package
from edgecast.gateway.jobs import worker
from edgecast.gateway.jobs.learner import Learner
from edgecast.series import HOUR
from edgecast.simulation.broker import free_port
from edgecast.store import loads
from edgecast.store.database import Database
from tests.field.disk import overwrite
from tests.gateway.rig import FORECAST
from tests.gateway.test_process import process
from tests.system.test_units import needs


def test_the_daily_check_finds_damage_that_no_query_meets(field):
    unread = b"never read" * 3000
    with closing(Database(field.file.parent)) as database:
        insert = "INSERT INTO weather_runs VALUES (?, 1, 'temperature', ?)"
        database.write((insert, [(1, unread), (2, b"")]))
    page = field.file.read_bytes().index(unread[:4000]) // 4096
    field.start()
    field.live(1)
    overwrite(field.file, (page + 1) * 4096, 4096)
    field.live(22)
    assert not list(field.file.parent.glob("*.damaged-*"))
    field.live(2)
    field.alarms("storage_damaged")
    field.check_history()


def test_the_service_keeps_to_the_stated_limits_day_after_day(field):
    tables = {  # the rows that are kept, and what makes a row
        "loads": (87_660, "(?, 'other', 1.0, 0)"),
        "observations": (87_660, "(?, 'temperature', 1.0, 1)"),
        "weather_runs": (20_000, "(?, 1, 'temperature', x'')"),
        "prices": (60 * 96, "(?, 1.0)"),
    }

    def add(keys_of):
        for table, (n_kept, row) in tables.items():
            database.write((f"INSERT INTO {table} VALUES {row}", [(k,) for k in keys_of(n_kept)]))

    def check(oldest):
        for table, (n_kept, _) in tables.items():
            assert database.read(f"SELECT count(*) FROM {table}") == [(n_kept,)], table
            assert database.read(f"SELECT * FROM {table} ORDER BY 1 LIMIT 1")[0][0] == oldest

    field.configure(meter={"modbus": {"host": "127.0.0.1", "port": free_port()}})  # adds no hours
    with closing(Database(field.file.parent)) as database:
        add(lambda n_kept: range(n_kept + 5))
        field.start()
        check(oldest=5)
        add(lambda n_kept: range(n_kept + 5, n_kept + 8))
        field.clock.skip(24 * HOUR)
        field.run_for(0.1)
        check(oldest=8)


COMMITS = """
import os, pathlib, sqlite3, sys
from edgecast.store import state
from edgecast.store.durable import DurableDatabase

def connect(*arguments, real=sqlite3.connect, **options):
    connection = real(*arguments, **options)
    connection.execute("PRAGMA synchronous = NORMAL")  # the default of some builds of SQLite
    return connection

sqlite3.connect = connect
database = DurableDatabase(pathlib.Path(sys.argv[1]))
for number in range(3):
    database.write(state.put_note("number", number))
    os.write(1, b"committed")
os._exit(0)
"""


@needs("strace")
def test_a_commit_is_on_the_card_before_it_returns(tmp_path):
    trace = tmp_path / "trace"
    strace = "strace", "-y", "-e", "trace=fsync,fdatasync,write,pwrite64", "-o", trace
    subprocess.run([*strace, sys.executable, "-c", COMMITS, tmp_path], check=True)
    commits = trace.read_text().split('"committed"')[:-1]
    last_calls = [re.findall(r"^(\w+)\(\d+<.*?-wal>", calls, re.MULTILINE)[-1] for calls in commits]
    assert [call in ("fsync", "fdatasync") for call in last_calls] == [True] * 3


def test_a_snapshot_is_used_until_the_code_changes(field):
    """Hours are taken away behind the service's back, so only the snapshot knows them."""
    code = field.folder / "code"
    shutil.copytree(Path(package.__file__).parent, code / "edgecast")

    def is_warming_up():
        field.client.received[FORECAST].clear()
        field.client.received["status"].clear()
        with process(field.path, PYTHONPATH=str(code), PYTHONSAFEPATH="1"):
            flags = field.client.wait_for(FORECAST)["flags"]
        field.client.wait_for("status", lambda status: status == "offline")
        return "warming_up" in flags

    now = int(time.time() // HOUR)
    with closing(Database(field.file.parent)) as database:
        database.write(
            loads.put(
                "heat", [(now - i, 3.0 + i % 5, False) for i in (*range(100), *range(1001, 1500))]
            )
        )
    assert not is_warming_up()
    with closing(sqlite3.connect(field.file)) as connection, connection:
        connection.execute("DELETE FROM loads WHERE hour < ?", (now - 1000,))
    assert not is_warming_up()
    with (code / "edgecast" / "forecast" / "rls.py").open("a") as source:
        source.write("# upgraded\n")
    assert is_warming_up()


def test_the_watchdog_goes_unfed_once_a_model_has_hung_for_half_an_hour(field, monkeypatch):
    is_stuck, is_freed, clock = threading.Event(), threading.Event(), SimpleNamespace(seconds=0)

    def forecast(*arguments, real=Learner.forecast, **options):
        is_stuck.set()
        is_freed.wait()
        return real(*arguments, **options)

    def is_fed(patience):
        systemd.settimeout(0)
        with suppress(BlockingIOError):
            while True:
                systemd.recv(99)
        systemd.settimeout(patience)
        with suppress(TimeoutError):
            return [systemd.recv(99) for _ in range(3)] == [b"WATCHDOG=1"] * 3
        return False

    monkeypatch.setattr(Learner, "forecast", forecast)
    monkeypatch.setattr(worker, "time", SimpleNamespace(monotonic=lambda: clock.seconds))
    monkeypatch.setenv("NOTIFY_SOCKET", str(field.folder / "n"))
    monkeypatch.setenv("WATCHDOG_USEC", "40000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(os.environ["NOTIFY_SOCKET"])
        try:
            field.start(settled=False)
            assert is_stuck.wait(20)
            clock.seconds = 29 * 60
            assert is_fed(patience=20)
            clock.seconds = 31 * 60
            assert not is_fed(patience=0.3)
        finally:
            is_freed.set()
        assert is_fed(patience=20)
