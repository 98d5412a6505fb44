import http.client
import logging
import re
import subprocess
import sys
from contextlib import closing

import pytest

from edgecast.cli import demo
from edgecast.cli.demo_screen import _plan_chart, _rooms_chart


def command(*arguments, n_hours=None):
    """Without the demo's limit on time, so that a busy machine simulates the same days."""
    program = f"""
import runpy
from edgecast.cli import demo

demo._LONGEST_SECONDS, demo._N_HOURS = 600, {n_hours} or demo._N_HOURS
runpy.run_module("edgecast", run_name="__main__")
"""
    return [sys.executable, "-X", "utf8", "-c", program, "demo", *arguments]


def check_screen(text):
    """Gives the days that were simulated, and the saving in per cent."""
    assert "simulated" in text
    assert text.count("●") >= 42 + 1  # each hour, and the legend
    saving = re.search(r"(?:following the load|the plain thermostat): a saving of (\S+)%", text)[1]
    return int(re.search(r"After (\d+) days", text)[1]), float(saving)


@pytest.mark.slow
@pytest.mark.parametrize("site", ["house", "supermarket"])
def test_the_demo_ends_by_itself_with_a_chart_and_a_saving(site):
    ended = subprocess.run(command(site), capture_output=True, encoding="utf-8", timeout=660)
    assert (ended.returncode, ended.stderr) == (0, "")
    n_days, saving = check_screen(ended.stdout)
    assert n_days == 8
    assert 0 < saving < 25


def test_the_demo_leads_a_cylinder_by_its_relay(edgecast, monkeypatch):
    monkeypatch.setattr(demo, "_N_HOURS", 3)
    monkeypatch.setattr(demo, "_LONGEST_SECONDS", 600)
    monkeypatch.setattr(logging.getLogger("edgecast"), "setLevel", lambda _: None)
    status, out, _ = edgecast("demo", "cylinder")
    assert status == 0
    check_screen(out)
    assert "by the plain thermostat" in out
    assert "Cold water at the taps: 0.0% by the plan" in out
    assert "The simulated element is led by a relay." in out


def test_the_demo_leads_the_rooms_of_its_house(edgecast, monkeypatch):
    monkeypatch.setattr(demo, "_N_HOURS", 6)
    monkeypatch.setattr(demo, "_LONGEST_SECONDS", 600)
    monkeypatch.setattr(logging.getLogger("edgecast"), "setLevel", lambda _: None)
    status, out, _ = edgecast("demo")
    assert status == 0
    check_screen(out)
    now = float(re.search(r"The room is at (\S+) °C, and its setpoint is moved by", out)[1])
    lowest, highest = map(float, re.search(r"kept within (\S+) to (\S+) °C", out).groups())
    assert 20 < lowest <= now <= highest < 22
    assert lowest < highest  # only an offset moves it
    assert "at an equal mean room temperature" in out


def test_the_demo_can_stay_up_to_show_the_page():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command("supermarket", "--serve", n_hours=3), **pipes) as process:
        try:
            text = ""
            while not (found := re.search(r"http://(127\.0\.0\.1:\d+)/", text)):
                line = process.stdout.readline()
                assert line, process.stderr.read()
                text += line
            check_screen(text)
            with closing(http.client.HTTPConnection(found[1], timeout=20)) as connection:
                connection.request("GET", "/")
                assert "Tank ice" in connection.getresponse().read().decode()
            process.terminate()
            assert (process.wait(20), process.stderr.read()) == (0, "")
        finally:
            process.kill()


def test_only_a_full_tank_has_a_full_bar():
    hours = [{"content_kwh": 0}, {"content_kwh": 20}, {"content_kwh": 10, "capacity_kwh": 10}]
    plan = {"capacity_kwh": 40, "hours": [hour | {"price": 1, "output_kw": 1} for hour in hours]}
    assert _plan_chart(plan, 0)[-1] in ("tank content  ▄█", "tank content  :#")


def test_the_screen_shows_the_offsets_and_a_room_that_is_unknown():
    band = {"low": 20, "high": 22}
    hours = [band | {"offset": k, "temperature": t} for k, t in ((-1, 19), (0, None), (0.5, 22))]
    rooms = {"temperature": None, "offsets": [{"offset": -1}], "hours": hours}
    offsets, room, words = _rooms_chart(rooms, 0)
    assert (offsets[-3:], room[-3:]) in (("▼·▲", "▁ █"), ("v.^", ". #"))
    assert words == "The room is unknown, and its setpoint is moved by -1 K."
