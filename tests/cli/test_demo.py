import subprocess
import sys


def test_the_demo_ends_by_itself_with_a_chart():
    ended = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", "edgecast", "demo"],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert (ended.returncode, ended.stderr) == (0, "")
    assert "simulated" in ended.stdout
    assert ended.stdout.count("●") >= 42 + 1  # each hour, and the legend
