"""The tanks' journal, in a database that is old, damaged or on a failing disk."""

import sqlite3
from contextlib import closing, contextmanager
from unittest.mock import patch

import pytest

from edgecast.store import journal, loads, retention, state
from edgecast.store.database import FILE_NAME, FORMAT_VERSION, TABLES, Database
from edgecast.store.durable import DurableDatabase
from tests.field.disk import overwrite
from tests.store.test_upgrade import OF_EACH_FORMAT, contents, layout, unpack

FIRST, DAY = 1_960_000, 96
TANKS = "buffer", "ice"


def fill(database, quarters):
    records = {quarter: {"quarter": quarter, "padding": "x" * 500} for quarter in quarters}
    database.write(*(journal.put(tank, records) for tank in TANKS))


def quarters_in(database, tank="buffer"):
    return list(journal.read(database, tank, range(2**32), lambda record: record["quarter"]))


@contextmanager
def read_only_disk():
    """Unlike `failing_disk`, it does not let an earlier format be converted."""

    def connect(path, *arguments, real=sqlite3.connect, **options):
        connection = real(path, *arguments, **options)
        connection.execute(f"PRAGMA query_only = {path != ':memory:'}")
        return connection

    with patch.object(sqlite3, "connect", connect):
        yield


def test_it_is_read_in_order_and_without_what_is_garbled(tmp_path):
    with closing(Database(tmp_path)) as database:
        fill(database, reversed(range(300)))
        database.write(
            ("UPDATE journal SET record = ? WHERE quarter = ?", [("{", 95), ("{}", 96), ("7", 97)])
        )
        assert quarters_in(database) == [*range(95), *range(98, 300)]


def test_each_tank_keeps_35_days(tmp_path):
    quarters = range(FIRST, FIRST + 36 * DAY)
    with closing(Database(tmp_path)) as database:
        fill(database, quarters)
        for _ in range(2):
            retention.trim(database)
            assert [quarters_in(database, tank) for tank in TANKS] == [list(quarters[DAY:])] * 2


def test_a_failing_disk_gets_back_what_was_added_and_corrected(tmp_path):
    quarters = range(FIRST, FIRST + 5 * DAY)
    with closing(DurableDatabase(tmp_path)) as database:
        fill(database, quarters[:-DAY])
        database._connection.execute("PRAGMA query_only = 1")
        fill(database, quarters[-DAY:])
        assert database.problem
        assert quarters_in(database) == list(quarters[2 * DAY :])
        database.write(journal.put("buffer", {quarters[-DAY - 1]: {"quarter": "corrected"}}))
        database.recover()
        assert not database.problem
        assert quarters_in(database) == [*quarters[: -DAY - 1], "corrected", *quarters[-DAY:]]
        assert quarters_in(database, "ice") == list(quarters)


@pytest.mark.parametrize("name", OF_EACH_FORMAT)
def test_an_earlier_format_on_a_failing_disk_is_converted_when_that_works_again(tmp_path, name):
    for folder in "sound", "failing":
        unpack(name, tmp_path / folder / FILE_NAME)

    def work(database):
        fill(database, range(FIRST, FIRST + 4))
        database.write(state.put_note("account/buffer", {"since": 1.0}))

    def lasting(folder):
        found = contents(tmp_path / folder / FILE_NAME, TABLES.keys() - {"snapshots"})
        return found | {"notes": {row[1:] for row in found["notes"] if row[1] != "revision"}}

    with closing(Database(tmp_path / "sound")) as database:
        work(database)
    with read_only_disk():
        database = DurableDatabase(tmp_path / "failing")
        work(database)
        database.recover()
        assert database.problem
        assert layout(database.path)[0] < FORMAT_VERSION
    database.close()
    assert layout(database.path)[0] == FORMAT_VERSION
    assert lasting("failing") == lasting("sound")


@pytest.mark.parametrize("name", [None, *OF_EACH_FORMAT])
@pytest.mark.parametrize("damage", ["the header", "the first page", "a page of the journal"])
def test_it_is_salvaged_with_the_rest(tmp_path, name, damage):
    file, quarters = tmp_path / FILE_NAME, range(FIRST, FIRST + 2 * DAY)
    if name:
        unpack(name, file)
    with closing(Database(tmp_path)) as database:
        fill(database, quarters)
        database.write(state.put_note("learned/buffer", {"n_hours": 48}))
    others = TABLES.keys() - {"journal", "snapshots", "notes"}
    before = contents(file, others)
    middle = file.read_bytes().index(b'{"quarter":%d' % quarters[100]) // 4096 * 4096
    start = middle if damage == "a page of the journal" else 0
    overwrite(file, start, 200 if damage == "the header" else 4096)

    with closing(DurableDatabase(tmp_path)) as database:
        database.check()
        assert (bool(database.damaged), database.problem) == (True, None)
        assert state.read_note(database, "learned/buffer") == {"n_hours": 48}
        found = quarters_in(database)
    assert contents(file, others) == before
    assert set(found) <= set(quarters)
    assert len(found) >= len(quarters) * (0.8 if start else 1)


def test_a_file_too_short_to_have_had_a_journal_is_salvaged(tmp_path):
    with closing(Database(tmp_path)) as database:
        database.write(loads.put("heat", [(1, 2.0, False)]))
    file = database.path
    file.write_bytes(bytes(4096) + file.read_bytes()[4096:-4096])  # as format 2 ended
    with closing(DurableDatabase(tmp_path)) as database:
        assert database.read("SELECT * FROM loads") == [(1, "heat", 2.0, 0)]
