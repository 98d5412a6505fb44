"""What install.sh does before it touches the machine, and on a copy of its /etc."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.brokers import needs_mosquitto
from tests.field.test_backup import crashed
from tests.gateway.rig import rows, write_site
from tests.marks import slow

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
