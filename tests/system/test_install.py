"""What install.sh does before it touches the machine, and on a copy of its /etc."""

import os
import re
import signal
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from edgecast.store.database import FORMAT_VERSION
from tests.brokers import needs_mosquitto
from tests.field.test_backup import crashed
from tests.gateway.rig import rows, write_site
from tests.marks import slow
from tests.store.test_upgrade import contents, unpack
from tests.test_docs import blocks

SCRIPT = Path(__file__).parents[2] / "install.sh"
LOGIN = {"username": "edgecast", "password_file": "/etc/edgecast/mqtt-password"}


def install(*arguments):
    """As nobody, if we are root, so that a broken guard cannot install or remove anything."""
    return subprocess.run(
        ["bash", "-s", "--", *arguments],
        input=SCRIPT.read_text(),
        capture_output=True,
        text=True,
        cwd="/",
        user="nobody" if os.geteuid() == 0 else None,
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "run this as root"),
        (["--purge"], "--purge goes with --uninstall"),
        (["--uninstall", "--mosquitto"], "no option but --purge"),
        (["--site=school"], "unknown option --site. Those of edgecast init go after --"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    result = install(*arguments)
    assert result.returncode == 2
    assert message in result.stderr


def test_the_manual_has_every_option():
    options = re.findall(r"^  (--\w+)", install("--help").stdout, re.MULTILINE)
    manual = (SCRIPT.parent / "docs" / "install.md").read_text()
    assert options
    assert [option for option in options if option not in manual] == []


# What needs the network, a compiler or systemd is left out. The rest runs as it is.
STAND_INS = """
PREFIX=$CARD/opt VENV=$CARD/opt/venv COMMAND=$CARD/edgecast STATE=$CARD/state
WAY_BACK=$CARD/opt/way-back
install_prerequisites() { :; }
build_release() { release=$CARD/release; }
is_booted() { false; }
systemctl() { :; }
"""
AS_SERVICE = "setpriv --reuid edgecast --regid edgecast --init-groups"


@pytest.fixture
def card():
    """A folder that every user can enter, with the /etc of a machine that never had edgecast."""
    if os.geteuid() != 0 or subprocess.run(["unshare", "--mount", "true"]).returncode:
        pytest.skip("a private /etc needs root, and the right to mount")
    if subprocess.run(["id", "edgecast"], capture_output=True).returncode == 0:
        pytest.skip("edgecast is installed here")
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        subprocess.run(["cp", "-a", "/etc", folder], check=True)
        (command := folder / "release" / "bin" / "edgecast").parent.mkdir(parents=True)
        command.write_text(f'#!/bin/sh\nexec {sys.executable} -m edgecast "$@"\n')
        command.chmod(0o755)
        yield folder


def on_card(card, script, *arguments):
    """Run a script in a mount namespace of its own, where the card's /etc hides the machine's."""
    script = f"mount --bind $CARD/etc /etc || exit\n{script}"
    return subprocess.run(
        ["unshare", "--mount", "bash", "-ec", script, SCRIPT, *arguments],
        env=os.environ | {"CARD": str(card), "STATE_DIRECTORY": str(card / "state")},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize(
    "brought",
    [
        slow("nothing else"),
        slow("a link to it"),
        slow("the group"),
        "the site file and its password",
        pytest.param("the site file", marks=needs_mosquitto),
    ],
)
def test_an_old_state_folder_is_taken_over_on_a_new_card(card, brought):
    """Its files come with the numbers that the old card's users had, and here read-only too."""
    state, config = card / "state", card / "etc" / "edgecast"
    crashed(state, 2000, 1.0)
    options = ["--", "--timezone", "UTC", "--host", "127.0.0.1"]
    if brought.startswith("the site file"):
        config.mkdir()
        write_site(config, state_dir=str(state), mqtt=LOGIN)
        options = ["--mosquitto"]
        if "password" in brought:
            (config / "mqtt-password").write_text("secret\n")
            (config / "controller-password").write_text("not the service's\n")
            options = []
    for path in state, *state.iterdir(), *config.glob("*"):
        os.chown(path, 4321, 4321)
        path.chmod(0o500 if path.is_dir() else 0o400)
    if brought == "a link to it":
        state.symlink_to(state.rename(card / "disk"))
    if brought == "the group":
        assert on_card(card, "groupadd edgecast").returncode == 0

    script = SCRIPT.read_text().replace("\nwants_broker=false", STAND_INS + "wants_broker=false")
    result = on_card(card, script.replace("/run/mosquitto", "$CARD/run"), *options)
    assert result.returncode == 0, result.stderr
    result = on_card(
        card,
        f"""
        for file in $CARD/state/ $CARD/state/*; do {AS_SERVICE} test -w $file; done
        for file in /etc/edgecast/{{site.yaml,mqtt-password}}; do
            [ ! -e $file ] || {AS_SERVICE} test -r $file
        done
        {AS_SERVICE} test ! -r /etc/edgecast/controller-password
        $CARD/edgecast export --meter heat
        """,
    )
    assert len(rows(result.stdout)) == 2000, result.stderr


# Of systemd, with `Restart=always`: a service that failed is as much in the way as one that runs.
SYSTEMD = """
is_booted() { true; }
journalctl() { :; }
sync() { :; }
build_release() { release=$PREFIX/release-new; [ -e $release ] || cp -a $CARD/release $release; }
systemctl() {
    case "$*" in
        "stop edgecast") [ ! -e $CARD/running ] || $VENV/bin/service stop; rm -f $CARD/running ;;
        *start*edgecast) touch $CARD/running; $VENV/bin/service start ;;
    esac
}
"""
# Both leave their last commit in the log.
OLD_SERVICE = """
database = sqlite3.connect(state / "edgecast.sqlite", isolation_level=None)
assert database.execute("PRAGMA user_version").fetchone() == (1,)
database.execute("PRAGMA journal_mode = WAL")
if sys.argv[1] == "stop":
    database.execute("INSERT OR IGNORE INTO loads VALUES (1, 'at the stop', 1, 0)")
os._exit(0)
"""
NEW_SERVICE = """
if sys.argv[1] == "start":
    from edgecast.store.database import Database
    (database := Database(state)).write(("REPLACE INTO loads VALUES (2, 'by the new', 1, 0)", [()]))
    os._exit(int(os.environ["FAILS"]))
"""
LAST_OF_THE_OLD, FIRST_OF_THE_NEW = (1, "at the stop", 1, 0), (2, "by the new", 1, 0)


class Gateway:
    """A card on which a release of format 1 is running, with its state on another disk."""

    def __init__(self, card):
        self.card, self.file = card, card / "disk" / "edgecast.sqlite"
        unpack("in_mid_hour", self.file)
        for path in self.file, self.file.parent:
            os.chown(path, 4321, 4321)
        self.loads = contents(self.file)["loads"] | {LAST_OF_THE_OLD}
        (card / "etc" / "edgecast").mkdir()
        write_site(card / "etc" / "edgecast", state_dir=str(self.file.parent))
        self.unit = card / "etc" / "systemd" / "system" / "edgecast.service"
        self.unit.parent.mkdir(parents=True, exist_ok=True)
        self.unit.write_text("the old unit")
        for release, program in ("opt/release-old", OLD_SERVICE), ("release", NEW_SERVICE):
            (service := card / release / "bin" / "service").parent.mkdir(
                parents=True, exist_ok=True
            )
            service.write_text(
                f"#!{sys.executable}\nimport os, pathlib, sqlite3, sys\n"
                f"state = pathlib.Path('{self.file.parent}')\n{program}"
            )
            service.chmod(0o755)
        command = card / "release" / "bin" / "edgecast"
        lock = '[ "$1" != restore ] || [ ! -e $CARD/running ] || exit 2\nexec'
        command.write_text(command.read_text().replace("exec", lock, 1))
        (card / "opt" / "venv").symlink_to(card / "opt" / "release-old")
        (card / "running").touch()

    def upgrade(self, *, fails, first="", edit=("", "")):
        stand_ins = f"{STAND_INS}{SYSTEMD}export FAILS={fails:d}\n{first}\n"
        script = SCRIPT.read_text().replace(
            "\nwants_broker=false", stand_ins + "wants_broker=false"
        )
        assert edit[0] in script
        return on_card(self.card, script.replace(*edit))

    def files(self, ending):
        return sorted(self.file.parent.glob(f"edgecast.sqlite.{ending}-?"))

    def check(self, release):
        """That release is running, on its own units and a database that it can read."""
        assert {path.name for path in (self.card / "opt").iterdir()} == {"venv", release}
        assert (self.card / "opt" / "venv").resolve().name == release
        assert (self.card / "running").exists()
        assert {path.stat().st_uid for path in self.file.parent.iterdir()} == {4321}
        is_old = release == "release-old"
        assert (self.unit.read_text() == "the old unit") == is_old
        assert format_of(self.file) == (1 if is_old else FORMAT_VERSION)
        assert contents(self.file)["loads"] - self.loads == (
            set() if is_old else {FIRST_OF_THE_NEW}
        )
        assert contents(self.file)["loads"] >= self.loads


def format_of(file):
    with closing(sqlite3.connect(file)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


@pytest.fixture
def gateway(card):
    return Gateway(card)


def test_a_failed_upgrade_puts_back_the_database_with_the_release(gateway):
    result = gateway.upgrade(fails=True)
    assert (result.returncode, "previous version is back" in result.stderr) == (2, True)
    assert format_of(gateway.file) == 1
    gateway.check("release-old")
    (converted,) = gateway.files("replaced")
    assert FIRST_OF_THE_NEW in contents(converted)["loads"]


def test_an_upgrade_leaves_a_copy_only_of_a_database_that_it_converts(gateway):
    for _ in range(2):
        result = gateway.upgrade(fails=False)
        assert result.returncode == 0, result.stderr
        gateway.check("release-new")
        (copy,) = gateway.files("before-upgrade")
        assert (format_of(copy), contents(copy)["loads"]) == (1, gateway.loads)


def test_no_upgrade_begins_without_room_for_the_way_back(gateway):
    """There is room for the copy, but not for putting it back."""
    small_disk = f"""
    cp -a $CARD/disk $CARD/whole
    mount -t tmpfs -o size={gateway.file.stat().st_size * 5 // 2},uid=4321 none $CARD/disk
    cp -a $CARD/whole/. $CARD/disk
    """
    at_exit = "trap clean_up EXIT", "trap 'clean_up; cp -a $CARD/disk $CARD/after' EXIT"
    result = gateway.upgrade(fails=False, first=small_disk, edit=at_exit)
    assert (result.returncode, "MB free" in result.stderr) == (2, True), result.stderr
    gateway.file = gateway.card / "after" / gateway.file.name
    gateway.check("release-old")


def test_the_old_release_is_not_said_to_be_back_while_its_database_is_not(gateway):
    result = gateway.upgrade(fails=True, edit=(" restore --config", " restore --config=none --"))
    assert (result.returncode, "is back" in result.stderr) == (2, False)
    assert str(gateway.files("before-upgrade")[0]) in result.stderr
    gateway.upgrade(fails=True)
    gateway.check("release-old")


@pytest.mark.parametrize(
    ("before", "how"),
    [
        slow('    switch_to "$release"', signal.SIGKILL),
        ('    switch_to "$release"', signal.SIGHUP),
        ("    journalctl --unit", signal.SIGKILL),
        slow("    journalctl --unit", signal.SIGTERM),
        slow('    switch_to "$previous"', signal.SIGKILL),
    ],
)
def test_an_interrupted_upgrade_keeps_its_way_back(gateway, before, how):
    result = gateway.upgrade(fails=True, edit=(before, f"kill -{how:d} $$\n{before}"))
    assert result.returncode == -how
    assert how == signal.SIGKILL or (gateway.card / "running").exists()
    assert "previous version is back" in gateway.upgrade(fails=True).stderr
    gateway.check("release-old")


@pytest.mark.parametrize("rank", [0, 1], ids=["by restore", "by moving files"])
def test_the_manual_puts_the_copy_back(gateway, rank):
    assert gateway.upgrade(fails=False).returncode == 0
    commands = blocks(SCRIPT.parent / "docs" / "upgrading.md", "shell")[rank]
    commands = commands.replace("/var/lib/edgecast", str(gateway.file.parent)).replace("sudo ", "")
    result = on_card(gateway.card, f"{STAND_INS}{SYSTEMD}PATH=$CARD:$PATH\n{commands}")
    assert result.returncode == 0, result.stderr
    assert (format_of(gateway.file), contents(gateway.file)["loads"]) == (1, gateway.loads)
    assert gateway.file.stat().st_uid == 4321
