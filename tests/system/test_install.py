"""What install.sh does before it touches the machine."""

import os
import re
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "install.sh"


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
