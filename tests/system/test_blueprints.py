"""What can be checked of the blueprints without Home Assistant. tests/home_assistant runs them."""

import json
import re
from importlib import resources
from pathlib import Path

import pytest
import yaml

from edgecast.gateway.config.tanks import RoomSource, StateSource

ROOT = Path(__file__).parents[2]
BLUEPRINTS = {path.stem: path.read_text() for path in ROOT.glob("home_assistant/blueprints/*.yaml")}


def load(name):
    return yaml.load(BLUEPRINTS[name], yaml.BaseLoader)


@pytest.mark.parametrize("name", sorted(BLUEPRINTS))
def test_no_input_is_free_text(name):
    """Home Assistant would run such text as a template, and a slash in it would change a topic."""
    inputs = load(name)["blueprint"]["input"].values()
    fields = [field for one in inputs for field in one.get("input", {"": one}).values()]
    assert {kind for field in fields for kind in field["selector"]} <= {
        "device",
        "entity",
        "number",
    }


@pytest.mark.parametrize("name", sorted(BLUEPRINTS))
def test_each_is_in_the_manual_and_runs_by_the_clock(name):
    assert f"blueprints/{name}.yaml" in (ROOT / "docs/integrations.md").read_text()
    assert "time_pattern" in [trigger["trigger"] for trigger in load(name)["triggers"]]


@pytest.mark.parametrize(
    ("name", "source"), [("tank_temperatures", StateSource), ("rooms", RoomSource)]
)
def test_a_state_is_reported_well_before_it_goes_stale(name, source):
    minutes = load(name)["triggers"][0]["minutes"]
    assert minutes.startswith("/")
    assert 3 * int(minutes[1:]) <= source().stale_minutes


@pytest.mark.parametrize("name", ["control", "rooms"])
def test_only_keys_that_a_setpoint_has_are_read(name):
    schema = resources.files("edgecast.gateway.outputs").joinpath("schemas/setpoint.json")
    keys = set(re.findall(r"state_attr\(setpoint, '(\w+)'", BLUEPRINTS[name]))
    assert {"mode", "valid_until"} <= keys <= json.loads(schema.read_text())["properties"].keys()


def test_the_control_asks_for_nothing_but_the_setpoint_and_guesses_no_value():
    """So an automation that was made with fewer inputs goes on working."""
    inputs = load("control")["blueprint"]["input"]
    del inputs["setpoint"]
    fields = {name: field for part in inputs.values() for name, field in part["input"].items()}
    assert {"block_switch", "boost_switch", "thermostat", "normal_temperature"} <= fields.keys()
    assert {field["default"] for field in fields.values()} == {"", "null"}
