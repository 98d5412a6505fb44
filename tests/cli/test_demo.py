import http.client
import re
import subprocess
import sys
from contextlib import closing

DEMO = [sys.executable, "-X", "utf8", "-m", "edgecast", "demo"]


def check_screen(text):
    assert "simulated" in text
    assert text.count("●") >= 42 + 1  # each hour, and the legend
    assert 0 < float(re.search(r"following the load: a saving of (\S+)%", text)[1]) < 25


def test_the_demo_ends_by_itself_with_a_chart_and_a_saving():
    ended = subprocess.run(DEMO, capture_output=True, encoding="utf-8", timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "")
    check_screen(ended.stdout)


def test_the_demo_can_stay_up_to_show_the_page():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen([*DEMO, "supermarket", "--serve"], **pipes) as demo:
        try:
            text = ""
            while not (found := re.search(r"http://(127\.0\.0\.1:\d+)/", text)):
                line = demo.stdout.readline()
                assert line, demo.stderr.read()
                text += line
            check_screen(text)
            with closing(http.client.HTTPConnection(found[1], timeout=20)) as connection:
                connection.request("GET", "/")
                assert "Tank ice" in connection.getresponse().read().decode()
            demo.terminate()
            assert (demo.wait(20), demo.stderr.read()) == (0, "")
        finally:
            demo.kill()
