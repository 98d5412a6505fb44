import re
import subprocess
import sys

import pytest


@pytest.mark.parametrize("site", [[], ["supermarket"]])
def test_the_demo_ends_by_itself_with_a_chart_and_a_saving(site):
    ended = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", "edgecast", "demo", *site],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert (ended.returncode, ended.stderr) == (0, "")
    assert "simulated" in ended.stdout
    assert ended.stdout.count("●") >= 42 + 1  # each hour, and the legend
    assert int(re.search(r"a saving of (-?\d+)%", ended.stdout)[1]) > 0
