"""Each alarm has one remedy, wherever it is shown, and ends when it should."""

import ast
import re
from pathlib import Path

import pytest

from edgecast.gateway.common.alarms import KINDS, Alarm
from edgecast.gateway.common.events import Message
from edgecast.gateway.watch.board import Board
from edgecast.series import HOUR
from edgecast.simulation.clock import FastClock
from edgecast.store.database import Database
from tests.gateway.rig import check_schema

ROOT = Path(__file__).parents[2]


def names_raised(source):
    """In a call of Alarm, a table _ALARMS, the `name` in `alarms`, or the keys of `symptoms`."""
    places = []
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(func=ast.Name("Alarm"), args=[name, *_]):
                places.append(name)
            case ast.Assign(targets=[ast.Name("_ALARMS")], value=ast.Dict(values=names)):
                places += names
            case ast.FunctionDef(name="alarms" | "symptoms"):
                for inner in ast.walk(node):
                    match inner:
                        case ast.Assign(targets=[ast.Name("name")], value=name):
                            places.append(name)
                        case ast.Subscript(slice=name, ctx=ast.Store()):
                            places.append(name)
                        case ast.Dict(keys=names):
                            places += names
    return {n.value for place in places for n in ast.walk(place) if isinstance(n, ast.Constant)}


def test_every_alarm_in_the_code_has_a_remedy_and_no_other():
    sources = (path.read_text() for path in (ROOT / "edgecast").rglob("*.py"))
    raising = (source for source in sources if re.search(r"Alarm\(|def symptoms", source))
    assert set().union(*map(names_raised, raising)) == set(KINDS)


def test_the_manual_has_the_same_remedies():
    manual = (ROOT / "docs" / "faults.md").read_text()
    entries = re.findall(
        r"#### `(\w+)`\n\n[^*#].*?\*\*What to do:\*\* (.*?)\n\n", manual, re.DOTALL
    )
    assert [(name, " ".join(remedy.split())) for name, remedy in entries] == [
        (name, kind.remedy) for name, kind in KINDS.items()
    ]


def test_just_those_that_can_be_acknowledged_say_so():
    for name, kind in KINDS.items():
        assert (f"`edgecast acknowledge {name}`" in kind.remedy) == (kind.tells_of != "fault")


class Site:
    """A board over alarms that the test raises."""

    def __init__(self, folder):
        self.database, self.clock = Database(folder), FastClock(0, lambda _: None)
        self.restart()

    def restart(self):
        self.board = Board([self], self.database, self.clock)

    def alarms(self, now):
        return self._standing

    def raised(self, *standing):
        self._standing = standing
        return list(self.board.review(0)[0].values())

    def acknowledge(self, text, retained=False):
        self.board.acknowledge(Message("", text.encode(), retained), 0)


@pytest.fixture
def site(tmp_path):
    yield (built := Site(tmp_path))
    built.database.close()


@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind.tells_of != "fault"])
def test_an_acknowledgement_outlasts_a_restart_but_not_the_alarm(site, name):
    one, other = Alarm(name, "one", "why"), Alarm(name, "the other", "why")
    assert site.raised(one, other) == [one, other]
    site.acknowledge(f"{name} the other")
    site.acknowledge(name, retained=True)
    assert site.raised(one, other) == [one]
    site.restart()
    assert site.raised() == []  # until the first readings have come
    assert site.raised(one, other) == [one]
    site.acknowledge(name)
    assert site.raised(one, other) == site.raised(one) == []
    assert site.raised(one, other) == [other]

    site.restart()
    site.clock.skip(HOUR)
    assert site.raised() == []
    assert site.raised(one) == [one]


def test_a_new_event_is_raised_again_but_a_verdict_with_new_figures_is_not(site):
    names = "counter_jumped", "coefficients_drifting"
    site.raised(*(Alarm(name, "heat", "first") for name in names))
    for name in names:
        site.acknowledge(name)
    event, verdict = (Alarm(name, "heat", "second") for name in names)
    assert site.raised(event, verdict) == [event]


def test_bad_messages_end_with_a_good_one_or_with_an_acknowledgement(rig, edgecast):
    def acknowledge(*words):
        return edgecast("acknowledge", "--config", rig.path, *words)

    rig.start()
    rig.client.publish("observation", b"{")
    (alarm,) = rig.alarms("bad_messages")
    assert alarm["remedy"] == KINDS["bad_messages"].remedy
    assert "is not raised on a/topic" in acknowledge("bad_messages", "a/topic")[2]
    assert "did you mean 'bad_messages'" in acknowledge("bad_message")[2]
    assert "it clears when its cause is mended" in acknowledge("meter_silent")[2]
    assert acknowledge("bad_messages")[:2] == (
        0,
        "Acknowledged bad_messages on edgecast/test/observation.\n",
    )
    health = rig.client.wait_for("health", lambda health: health["ok"])
    assert health["acknowledged"] == [alarm]
    check_schema("health", health)

    rig.client.publish("observation", b"{")
    rig.alarms("bad_messages")
    rig.client.publish("observation", 5.0)
    rig.settle()
    rig.run_for(0.1)
    rig.alarms()
    rig.stop()
    assert "not online" in acknowledge("bad_messages")[2]


def test_a_busy_loop_leaves_the_database_alone(rig, monkeypatch):
    rig.start()
    rig.pass_hours(2)
    rig.settle()
    queries, read = [], rig.service._database.read
    monkeypatch.setattr(rig.service._database, "read", lambda *q: queries.append(q) or read(*q))
    for _ in range(20):
        rig.settle()
    assert queries == []
