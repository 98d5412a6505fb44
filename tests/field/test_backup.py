"""`edgecast backup` and `edgecast restore`."""

import os
import pwd
import shlex
import shutil
import signal
import sqlite3
import sys
import threading
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from subprocess import PIPE, Popen, run

import numpy as np
import pytest

from edgecast.errors import InputError
from edgecast.store import journal, loads
from edgecast.store.backup import back_up
from edgecast.store.database import FILE_NAME, FORMAT_VERSION, TABLES, Database
from edgecast.store.restore import restore
from tests.field.disk import overwrite
from tests.gateway.rig import rows, write_site
from tests.gateway.test_service import import_past
from tests.store.test_upgrade import OF_EACH_FORMAT, contents, layout, unpack
from tests.system.test_units import analyze, needs
from tests.test_docs import ROOT, blocks

FORMAT_1 = """
CREATE TABLE loads (hour INTEGER, meter TEXT, load_kw REAL NOT NULL, estimated INTEGER NOT NULL,
    PRIMARY KEY (hour, meter)) WITHOUT ROWID;
CREATE TABLE observations (hour INTEGER, variable TEXT, mean REAL NOT NULL,
    n_samples INTEGER NOT NULL, PRIMARY KEY (hour, variable)) WITHOUT ROWID;
CREATE TABLE weather_runs (issued INTEGER PRIMARY KEY, first_hour INTEGER NOT NULL,
    variables TEXT NOT NULL, series BLOB NOT NULL);
CREATE TABLE prices (hour INTEGER PRIMARY KEY, per_kwh REAL NOT NULL);
CREATE TABLE exclusions (first_hour INTEGER, last_hour INTEGER, meter TEXT,
    PRIMARY KEY (first_hour, last_hour, meter)) WITHOUT ROWID;
CREATE TABLE misdated (hour INTEGER, meter TEXT, load_kw REAL NOT NULL, estimated INTEGER NOT NULL);
CREATE TABLE outbox (id INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL,
    payload TEXT NOT NULL);
CREATE TABLE notes (id INTEGER PRIMARY KEY, key TEXT UNIQUE NOT NULL, value TEXT NOT NULL);
CREATE TABLE snapshots (id INTEGER PRIMARY KEY, meter TEXT UNIQUE NOT NULL,
    fingerprint TEXT NOT NULL, state BLOB NOT NULL);
INSERT INTO loads VALUES (490000, 'heat', 2.5, 0), (490001, 'heat', 3.5, 1);
PRAGMA user_version = 1;
"""


def hours(n_hours, load_kw):
    return loads.put("heat", [(490_000 + i, load_kw, False) for i in range(n_hours)])


def crashed(folder, n_hours, load_kw):
    """A state folder as a power cut leaves it: the second half of its hours is only in the log."""
    origin = folder.with_name(f"{folder.name}-origin")
    with closing(Database(origin)) as database:
        database.write(hours(n_hours // 2, load_kw))
    with closing(Database(origin)) as database:
        database.write(hours(n_hours, load_kw))
        shutil.copytree(origin, folder)
    shutil.rmtree(origin)
    return folder / FILE_NAME


def stored(file):
    with closing(sqlite3.connect(file)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        return connection.execute("SELECT count(*), load_kw FROM loads GROUP BY load_kw").fetchall()


def run_sql(file, script):
    with closing(sqlite3.connect(file)) as connection:
        connection.executescript(script)


def files_in(folder):
    """Without the index of the log, which holds no data and which any reader writes to."""
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path: path.read_bytes() for path in files if not path.name.endswith("-shm")}


@pytest.fixture
def site(tmp_path):
    """Its database has 2,000 hours of 1 kW."""
    crashed(tmp_path / "state", 2000, 1.0)
    return "--config", write_site(tmp_path)


@pytest.fixture
def backup(tmp_path):
    """It has 1,000 hours of 2 kW."""
    back_up(crashed(tmp_path / "other", 1000, 2.0).parent, tmp_path / "backup")
    return tmp_path / "backup"


def test_a_backup_of_the_running_service_is_whole_and_carries_on(field, edgecast):
    site, backup = ("--config", field.path), field.folder / "a #1?.backup"
    field.start()
    field.live(2)
    import_past(field, edgecast, n_hours=2400)
    before = field.history()
    assert field.file.stat().st_size < 2400 * 8  # the hours are still in the log

    status, out, _ = edgecast("backup", *site, backup)
    assert (status, "heat: 2402 hours, up to 2026-01-05T02:00:00Z" in out) == (0, True)
    assert list(field.folder.glob("*.backup*")) == [backup]
    status, _, said = edgecast("restore", *site, backup)
    assert (status, "systemctl stop edgecast" in said) == (2, True)

    field.live(3)
    field.stop()
    shutil.rmtree(field.file.parent)
    assert edgecast("restore", *site, backup)[0] == 0
    np.testing.assert_array_equal(field.history().load_kw, before.load_kw)
    field.start()
    assert "warming_up" not in field.live(3)["flags"]
    # The counter's place came back too, so the energy since the backup is not lost.
    since = field.history().load_kw[2400:]
    assert since.sum() == pytest.approx(field.site.load_kw[:8].sum(), abs=1)


def test_a_backup_holds_one_commit_while_others_are_made(tmp_path):
    is_done = threading.Event()

    def write():
        for load_kw in count():
            database.write(hours(3000, load_kw))
            if is_done.is_set():
                return

    with closing(Database(tmp_path)) as database:
        database.write(hours(3000, -1))
        (writer := threading.Thread(target=write)).start()
        try:
            seen = set()
            while len(seen) < 5 and writer.is_alive():
                back_up(tmp_path, tmp_path / "backup")
                ((n_hours, load_kw),) = stored(tmp_path / "backup")
                assert n_hours == 3000
                seen.add(load_kw)
            assert len(seen) == 5
        finally:
            is_done.set()
            writer.join()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("site.yaml", "is not a backup"),
        ("other/edgecast.sqlite", "is not a backup"),
        ("state/edgecast.sqlite", "the database itself"),
        ("state/../state/edgecast.sqlite-wal", "the database itself"),
        ("state/edgecast.sqlite-journal", "the database itself"),
        ("link", "the database itself"),
        ("state", "is a folder"),
        ("unmounted/backup", "No such file or directory"),
    ],
)
def test_a_backup_replaces_only_a_backup(site, backup, tmp_path, edgecast, name, message):
    (tmp_path / "link").symlink_to("state/edgecast.sqlite")
    before = files_in(tmp_path)
    status, _, said = edgecast("backup", *site, tmp_path / name)
    assert (status, message in said) == (2, True), said
    assert files_in(tmp_path) == before


@pytest.mark.parametrize("start", [0, -4096])
def test_a_damaged_database_does_not_replace_a_good_backup(site, backup, tmp_path, edgecast, start):
    file = tmp_path / "state" / FILE_NAME
    stored(file)  # empties the log
    overwrite(file, start % file.stat().st_size, 4096)
    status, _, said = edgecast("backup", *site, backup)
    assert (status, "is damaged" in said) == (2, True)
    assert stored(backup) == [(1000, 2.0)]


def test_an_empty_state_folder_does_not_replace_a_good_backup(backup, tmp_path, edgecast):
    (tmp_path / "state").mkdir()
    (tmp_path / "state" / FILE_NAME).touch()  # as the installer leaves it
    status, _, said = edgecast("backup", "--config", write_site(tmp_path), backup)
    assert (status, "nothing is stored" in said) == (2, True)
    assert stored(backup) == [(1000, 2.0)]


SPOILED = {
    "missing": (Path.unlink, "does not exist"),
    "empty": (lambda file: file.write_bytes(b""), "not an edgecast database"),
    "text": (lambda file: file.write_text("time,load_kw\n" * 99), "not an edgecast database"),
    "foreign": (lambda file: run_sql(file, "DROP TABLE loads"), "not an edgecast database"),
    "incomplete": (lambda file: run_sql(file, "DROP TABLE prices"), "is damaged"),
    "no journal": (lambda file: run_sql(file, "DROP TABLE journal"), "is damaged"),
    "incomplete in format 2": (
        lambda file: run_sql(file, "DROP TABLE readings; PRAGMA user_version = 2"),
        "no table readings",
    ),
    "cut short": (lambda file: os.truncate(file, file.stat().st_size - 5000), "is damaged"),
    "last page cut": (lambda file: os.truncate(file, file.stat().st_size - 9), "is damaged"),
    "a page lost": (lambda file: overwrite(file, 4 * 4096, 4096), "is damaged"),
    "schema lost": (lambda file: overwrite(file, 3000, 1000), "is damaged"),
    "newer": (
        lambda file: run_sql(file, f"PRAGMA user_version = {FORMAT_VERSION + 1}"),
        "Upgrade edgecast",
    ),
}


@pytest.mark.parametrize("fault", SPOILED)
def test_a_bad_backup_is_refused_and_nothing_changes(site, backup, tmp_path, edgecast, fault):
    spoil, message = SPOILED[fault]
    spoil(backup)
    before = files_in(tmp_path)
    status, _, said = edgecast("restore", *site, backup)
    assert (status, message in said) == (2, True), said
    assert files_in(tmp_path) == before


def test_a_restore_can_be_taken_back(site, backup, tmp_path, edgecast):
    file = tmp_path / "state" / FILE_NAME
    assert f"kept as {file}.replaced-1." in edgecast("restore", *site, backup)[1]
    assert stored(file) == [(1000, 2.0)]
    assert edgecast("restore", *site, f"{file}.replaced-1")[0] == 0
    assert stored(file) == stored(f"{file}.replaced-1") == [(2000, 1.0)]
    assert stored(f"{file}.replaced-2") == [(1000, 2.0)]


@pytest.mark.parametrize("damage", [(0, 200), (44, 4), (3000, 1000), (0, 99_999), "no file"])
def test_a_damaged_database_is_kept_with_its_log(site, backup, tmp_path, edgecast, damage):
    file = tmp_path / "state" / FILE_NAME
    if damage == "no file":
        file.unlink()
    else:
        overwrite(file, *damage)
    before = files_in(file.parent)
    assert edgecast("restore", *site, backup)[0] == 0
    assert stored(file) == [(1000, 2.0)]
    for path, content in before.items():
        kept = path.with_name(path.name.replace(FILE_NAME, f"{FILE_NAME}.replaced-1"))
        assert kept.read_bytes() == content


def test_a_restore_is_refused_while_another_command_has_the_file_open(site, backup, tmp_path):
    """An import that still had the old file open would write its hours to nowhere."""
    script = (
        "import sqlite3, sys; c = sqlite3.connect(sys.argv[1]);"
        "c.execute('SELECT * FROM notes').fetchall(); print(flush=True); input()"
    )
    file = tmp_path / "state" / FILE_NAME
    with Popen([sys.executable, "-c", script, file], stdin=PIPE, stdout=PIPE) as other:
        other.stdout.readline()
        with pytest.raises(InputError, match="another program"):
            restore(file.parent, backup)
        other.communicate(b"\n")
    assert stored(file) == [(2000, 1.0)]


def is_killed(step, job, *arguments):
    """Run a job in a process that is killed before its n-th operation on a file."""
    if (pid := os.fork()) == 0:
        steps = count()

        def count_down(event, _):
            if event.startswith(("open", "os.", "sqlite3.")) and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(count_down)
        with suppress(BaseException):
            job(*arguments)
            os._exit(0)
        os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return status != 0


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_restore_survives_a_kill_at_every_step(site, backup, tmp_path):
    old, new, outcomes = [(2000, 1.0)], [(1000, 2.0)], []
    for step in count():
        folder = shutil.copytree(tmp_path / "state", tmp_path / str(step))
        if not is_killed(step, restore, folder, backup):
            break
        found = shutil.copytree(folder, tmp_path / f"{step}-found") / FILE_NAME
        outcomes.append(stored(found))
        assert outcomes[-1] == old or (outcomes[-1], stored(f"{found}.replaced-1")) == (new, old)
        restore(folder, backup)
        assert stored(folder / FILE_NAME) == new
        assert not list(folder.glob(".*"))
    assert (outcomes[0], outcomes[-1]) == (old, new)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_backup_survives_a_kill_at_every_step(site, backup, tmp_path):
    outcomes = set()
    for step in count():
        if not is_killed(step, back_up, tmp_path / "state", backup):
            break
        outcomes.add(tuple(stored(backup)))
    assert outcomes == {((1000, 2.0),), ((2000, 1.0),)}


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
@pytest.mark.parametrize("has_folder", [True, False])
def test_what_root_leaves_is_the_services(
    site, backup, tmp_path, edgecast, monkeypatch, has_folder
):
    folder, user = tmp_path / "state", pwd.getpwnam("nobody")
    monkeypatch.setattr("edgecast.store.restore._SERVICE_USER", "nobody")
    if has_folder:
        os.chown(folder, user.pw_uid, user.pw_gid)
    else:
        shutil.rmtree(folder)
    backup.chmod(0o400)
    assert edgecast("restore", *site, backup)[0] == 0
    with closing(Database(folder)):  # so that there are side files
        assert edgecast("backup", *site, tmp_path / "again")[0] == 0
        for path in folder, *folder.iterdir():
            assert (path.stat().st_uid, path.stat().st_mode & 0o600) == (user.pw_uid, 0o600)


def test_the_first_format_is_restored_and_then_opens(site, tmp_path, edgecast):
    run_sql(old := tmp_path / "old", FORMAT_1)
    before = old.read_bytes()
    assert edgecast("restore", *site, old)[0] == 0
    exported = rows(edgecast("export", *site, "--meter", "heat")[1])
    assert [(row["load_kw"], bool(row["estimated"])) for row in exported] == [
        ("2.5", False),
        ("3.5", True),
    ]
    with closing(sqlite3.connect(tmp_path / "state" / FILE_NAME)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (FORMAT_VERSION,)
    assert old.read_bytes() == before


@pytest.mark.parametrize("name", OF_EACH_FORMAT)
def test_an_upgrade_can_be_taken_back_and_made_again(tmp_path, edgecast, name):
    site, file = ("--config", write_site(tmp_path)), tmp_path / "state" / FILE_NAME
    unpack(name, file)
    old_layout = layout(file)
    tables = {table for table, _ in old_layout[1]}
    old, copy = contents(file, tables), f"{file}.before-upgrade-1"
    assert edgecast("backup", *site, tmp_path / "of the old")[0] == 0
    assert edgecast("backup", *site, "--before-upgrade") == (0, f"{copy}\n", "")
    assert layout(file) == old_layout

    with closing(Database(file.parent)) as database:
        converted = contents(file, TABLES)
        database.write(journal.put("buffer", {1: {"start": 900}}))
        new = contents(file, TABLES)
        assert edgecast("backup", *site, tmp_path / "of the new")[0] == 0
    assert edgecast("backup", *site, "--before-upgrade") == (0, "", "")

    for backup in copy, tmp_path / "of the old":
        assert edgecast("restore", *site, backup)[0] == 0
        assert (layout(file), contents(file, tables)) == (old_layout, old)
        Database(file.parent).close()
        assert contents(file, TABLES) == converted
    assert edgecast("restore", *site, tmp_path / "of the new")[0] == 0
    assert contents(file, TABLES) == new != converted


def test_before_an_upgrade_only_an_earlier_format_is_copied(tmp_path, edgecast):
    command = "backup", "--config", write_site(tmp_path), "--before-upgrade"
    assert edgecast(*command) == (0, "", "")
    file = crashed(tmp_path / "state", 10, 1.0)
    assert edgecast(*command) == (0, "", "")
    run_sql(file, "PRAGMA user_version = 1")
    for number in 1, 2:  # an earlier copy is not replaced
        assert edgecast(*command) == (0, f"{file}.before-upgrade-{number}\n", "")
    overwrite(file, 0, 200)
    assert edgecast(*command) == (0, "", "")


@needs("systemd-analyze")
def test_the_nightly_backup_of_the_manual(site, tmp_path):
    program = f"{sys.executable} -m edgecast backup --config {site[1]}"
    for block in blocks(ROOT / "docs" / "operations.md", "ini"):
        text = block.replace("/usr/local/bin/edgecast backup", program)
        name = Path(block.splitlines()[0]).name
        (tmp_path / name).write_text(text.replace("/mnt/usb", str(tmp_path)))
    unit = tmp_path / "edgecast-backup.service"
    result = analyze("verify", "--man=no", unit, unit.with_suffix(".timer"))
    assert (result.returncode, "edgecast-backup" in result.stderr) == (0, False), result.stderr

    command = unit.read_text().partition("ExecStart=")[2].replace("$$", "$").replace("%%", "%")
    run(shlex.split(command), check=True)
    (written,) = tmp_path.glob("edgecast-[1-7].backup")
    assert stored(written) == [(2000, 1.0)]
