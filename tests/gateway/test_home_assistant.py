"""Discovery as Home Assistant meets it: on the broker, with its templates rendered by Jinja."""

import json
import re
from importlib import resources
from pathlib import Path
from typing import get_args

import jinja2
import pytest
import yaml

from edgecast.planning.cylinder.duties import Duty
from edgecast.simulation.client import Client
from tests.brokers import eventually
from tests.browser import browser_page
from tests.gateway.observed import SAVED
from tests.gateway.rig import FORECAST, Rig, check_schema

TANK = {"id": "Buffer-1", "kind": "hot-water", "capacity_kwh": 20, "max_output_kw": 10, "cop": 3}
PRICES = {"fixed": [{"hours": "0-6", "price": 0.1}, {"price": 0.3}]}
GATEWAY = "device/edgecast_test/config"
METER = "device/edgecast_test_meter_heat/config"
BUFFER = "device/edgecast_test_tank_Buffer-1/config"
UNITS = {"power": "kW", "energy": "kWh", "temperature": "°C", "enum": None, "problem": None}


@pytest.fixture
def rig(tmp_path, broker):
    with Rig(tmp_path, broker, load_kw=[4.0] * 500) as built:
        built.configure(tanks=[TANK], prices=PRICES)
        yield built


def late_subscriber(rig, has_plan=False):
    """What a Home Assistant that starts now makes of the retained messages alone."""
    states, attributes = {}, {}
    with (
        Client(rig.broker.port, "homeassistant") as home,
        Client(rig.broker.port, "edgecast") as site,
    ):

        def rendered(topic, template):
            payload = site.wait_for(topic.removeprefix("edgecast/"))
            template = jinja2.Template(template, undefined=jinja2.StrictUndefined)
            return template.render(value_json=payload)

        for topic in GATEWAY, METER, BUFFER:
            device = home.wait_for(topic)
            assert site.wait_for(device["availability_topic"].removeprefix("edgecast/")) == "online"
            for entity in device["components"].values():
                name = entity["default_entity_id"].replace("edgecast_test_", "")
                if "/plan/" in entity["state_topic"] and not has_plan:
                    continue
                states[name] = rendered(entity["state_topic"], entity["value_template"])
                if source := entity.get("json_attributes_topic"):
                    template = entity.get("json_attributes_template", "{{ value_json | tojson }}")
                    attributes[name] = json.loads(rendered(source, template))
    return states, attributes


def test_the_entities_have_values_from_retained_messages_alone(rig):
    rig.start()
    rig.client.wait_for("summary/heat")
    rig.alarms("tank_stale")
    states, attributes = late_subscriber(rig)
    assert states == {
        "binary_sensor.health": "ON",
        "sensor.heat_load": "None",  # which Home Assistant reads as unknown
        "sensor.heat_next_hour": "4.0",
        "sensor.heat_next_24_hours": "96.0",
        "sensor.heat_forecast": "4.0",
        "sensor.buffer_1_setpoint": "None",
        "sensor.buffer_1_target": "None",
        "sensor.buffer_1_mode": "fallback",
        "sensor.buffer_1_sg_ready": "2",
        "sensor.buffer_1_action": "None",
        "sensor.buffer_1_target_temperature": "None",
        "sensor.buffer_1_offset": "None",
        "sensor.buffer_1_relay": "None",
    }
    assert attributes["binary_sensor.health"] == {"alarms": ["tank_stale"]}
    assert attributes["sensor.buffer_1_setpoint"]["reasons"] == ["no_tank_state"]
    check_schema("summary", rig.client.wait_for("summary/heat"))

    rig.pass_hours(2)
    rig.client.publish("tank/Buffer-1", {"percent": 0})
    rig.client.wait_for("setpoint/Buffer-1", lambda setpoint: setpoint["mode"] == "plan")
    rig.alarms()
    states, attributes = late_subscriber(rig, has_plan=True)
    assert (states["binary_sensor.health"], states["sensor.heat_load"]) == ("OFF", "4.0")
    assert states["sensor.buffer_1_mode"] == "plan"
    assert states["sensor.buffer_1_action"] in ("charge", "follow")
    saved = attributes["sensor.buffer_1_estimated_saving"]
    assert saved.keys() >= {"since", "amount", "following_cost"}
    assert float(states["sensor.buffer_1_estimated_saving"]) == saved["amount"]
    assert 4 <= float(states["sensor.buffer_1_setpoint"]) <= 10
    assert len(attributes["sensor.heat_forecast"]["hours"]) == 42
    check_schema("summary", rig.client.wait_for("summary/heat"))

    # The recorder's limit holds even if every number is as long as a number can be.
    text = json.dumps(attributes["sensor.heat_forecast"])
    assert len(re.sub(r": [\d.e-]+", ": 1.23456e-100", text)) < 16_384


@pytest.mark.parametrize(
    ("keys", "states"),
    [
        ({"control": "offset", "offset_kelvin": -4, "relay": True}, ["-4", "run"]),
        ({"control": "relay", "offset_kelvin": 0, "relay": False}, ["0", "stop"]),
        ({"control": "relay", "offset_kelvin": None, "relay": None}, ["None", "None"]),
        ({}, ["None", "None"]),
    ],
    ids=["offset", "relay", "fallback", "older release"],
)
def test_the_offset_and_the_relay(rig, keys, states):
    rig.start()
    setpoint = rig.client.wait_for("setpoint/Buffer-1")
    newer = "control", "offset_kelvin", "relay"
    setpoint = {key: value for key, value in setpoint.items() if key not in newer} | keys
    check_schema("setpoint", setpoint)
    with Client(rig.broker.port, "homeassistant") as home:
        entities = home.wait_for(BUFFER)["components"]
    templates = [
        jinja2.Template(entities[name]["value_template"], undefined=jinja2.StrictUndefined)
        for name in ("offset", "relay")
    ]
    assert [template.render(value_json=setpoint) for template in templates] == states


@pytest.mark.parametrize(
    ("plan", "states"),
    [
        ({"saved": SAVED}, ["84.2", "17.1", "-3.2"]),
        ({"saved": SAVED | {"months": []}}, ["84.2", "17.1", "None"]),
        ({"saved": {"amount": 1}}, ["1", "None", "None"]),
        ({}, ["None", "None", "None"]),
    ],
    ids=["whole", "no month yet", "release 0.2.0", "release 0.1.0"],
)
def test_the_saving(rig, plan, states):
    rig.configure(tanks=[TANK], prices=PRICES | {"currency": "eur"})
    rig.start()
    with Client(rig.broker.port, "homeassistant") as home:
        entities = home.wait_for(BUFFER)["components"]
    sensors = [entities[n] for n in ("estimated_saving", "saving_uncertainty", "saving_this_month")]
    templates = [
        jinja2.Template(sensor["value_template"], undefined=jinja2.StrictUndefined)
        for sensor in sensors
    ]
    assert [template.render(value_json=plan) for template in templates] == states
    assert {sensor["unit_of_measurement"] for sensor in sensors} == {"EUR"}
    assert sensors[0]["unique_id"] == "edgecast_test_tank_Buffer-1/estimated_saving"


def test_a_cylinder_has_a_boost_and_what_its_owner_asks_about(rig):
    keys = {"kind": "tap-water", "control": "relay", "volume_litres": 200, "capacity_kwh": None}
    rig.configure(tanks=[TANK | keys | {"normal_temperature": 55}], prices=PRICES)
    rig.start()
    with Client(rig.broker.port, "homeassistant") as home:
        device = home.wait_for(BUFFER)
    check_schema("discovery", device)
    assert device["device"]["model_id"] == "tap-water"
    entities = device["components"]
    for name, payload in ("boost", "on"), ("cancel_boost", "off"):
        assert entities[name]["command_topic"] == "edgecast/test/boost/Buffer-1"
        assert (entities[name]["payload_press"], entities[name].get("retain")) == (payload, None)

    def states(**payload):
        texts = [entities[name]["value_template"] for name in ("duty", "hot_water", "hygiene_due")]
        templates = [jinja2.Template(text, undefined=jinja2.StrictUndefined) for text in texts]
        return [template.render(value_json=payload) for template in templates]

    cylinder = {"hot_litres": 140.0, "hygiene": {"due": (due := "2026-01-05T06:00:00Z")}}
    assert states(duty="boost", cylinder=cylinder) == ["boost", "140.0", due]
    assert states(duty=None, cylinder=cylinder | {"hygiene": None}) == ["none", "140.0", "None"]
    assert states() == ["none", "None", "None"]  # what a buffer of this id has left retained

    # Home Assistant refuses a state that is no option, and the dashboard hides the card for one.
    schema = resources.files("edgecast.gateway.outputs").joinpath("schemas/setpoint.json")
    duties = {*json.loads(schema.read_text())["properties"]["duty"]["enum"], *get_args(Duty)}
    options = {states(duty=duty)[0] for duty in duties}
    assert set(entities["duty"]["options"]) == options
    dashboard = (Path(__file__).parents[2] / "home_assistant/dashboard.yaml").read_text()
    assert set(re.search(r"_duty\s+state: \[(.*)\]", dashboard)[1].split(", ")) == options


@pytest.mark.parametrize("has_store", [True, False], ids=["beside a tank", "no tank"])
def test_the_rooms(rig, has_store):
    tank = {key: value for key, value in TANK.items() if has_store or key != "capacity_kwh"}
    rig.configure(tanks=[tank | {"room_band_kelvin": 1}], prices=PRICES)
    rig.start()
    rig.pass_hours(1)
    rig.client.publish("tank/Buffer-1", {"percent": 0})
    rig.client.publish("room/Buffer-1", {"temperature": 21.3, "setpoint": 21})
    plan = rig.client.wait_for("plan/Buffer-1", lambda plan: plan["rooms"]["temperature"])
    with Client(rig.broker.port, "homeassistant") as home:
        device = home.wait_for(BUFFER)
    check_schema("discovery", device)
    entities = device["components"]
    of_rooms = {name: entities.pop(name) for name in list(entities) if name.startswith("room_")}
    names = {"setpoint", "mode", "estimated_saving", "saving_uncertainty", "saving_this_month"}
    of_store = {"target", "sg_ready", "action", "target_temperature", "offset", "relay"}
    assert entities.keys() == (names | of_store if has_store else names)
    assert device["device"].get("model_id") == (None if has_store else "no-tank")

    def rendered(template, payload):
        return jinja2.Template(template, undefined=jinja2.StrictUndefined).render(
            value_json=payload
        )

    def states(setpoint, plan):
        topics = {"edgecast/test/setpoint/Buffer-1": setpoint, "edgecast/test/plan/Buffer-1": plan}
        return [rendered(e["value_template"], topics[e["state_topic"]]) for e in of_rooms.values()]

    rooms, setpoint = plan["rooms"], rig.client.wait_for("setpoint/Buffer-1")
    values = setpoint["room_offset"], 21.3, rooms["mean_kelvin"], rooms["stored_kwh"]
    assert states(setpoint, plan) == [*map(str, values), rooms["held_back"]]
    assert states({}, {"rooms": None}) == ["None"] * 4 + ["no"]  # retained from before the band
    learned = of_rooms["room_stored"]["json_attributes_template"]
    assert json.loads(rendered(learned, plan)) == {}
    assert json.loads(rendered(learned, {"rooms": {"learned": {"hours": 9}}})) == {"hours": 9}


def test_the_next_hour_is_the_one_after_the_running_hour(tmp_path, broker):
    with Rig(tmp_path, broker, load_kw=[100.0 * (1 + h % 24) for h in range(500)]) as rig:
        rig.start()
        rig.pass_hours(26)  # until it has learned, the forecast is yesterday's load
        issued = rig.client.wait_for(FORECAST)["issued"]
        summary = rig.client.wait_for("summary/heat", lambda s: s["issued"] == issued)
    values = [summary[key] for key in ("last_hour_kw", "this_hour_kw", "next_hour_kw")]
    assert values == pytest.approx([200, 300, 400], abs=2)
    assert summary["next_24h_kwh"] == pytest.approx(30_000, rel=0.01)


def test_the_announcements_follow_the_rules(rig):
    rig.start()
    with Client(rig.broker.port, "homeassistant") as home:
        devices = [home.wait_for(topic) for topic in (GATEWAY, METER, BUFFER)]
    entities = [entity for device in devices for entity in device["components"].values()]
    for device in devices:
        check_schema("discovery", device)
    assert [device["device"].get("via_device") for device in devices[1:]] == ["edgecast_test"] * 2
    assert len({entity["unique_id"] for entity in entities}) == len(entities)
    assert [entity["name"] for entity in entities if "state_class" in entity] == ["Load"]
    for entity in entities:
        assert entity["default_entity_id"] == f"{entity['platform']}.{entity['object_id']}"
        if "device_class" in entity:
            assert entity.get("unit_of_measurement") == UNITS[entity["device_class"]]


@pytest.mark.parametrize("status", ["homeassistant/status", "home/ha/status"])
def test_all_is_sent_again_when_home_assistant_starts(rig, status):
    rig.configure(home_assistant={"prefix": "home/ha"})
    with Client(rig.broker.port, "home/ha") as home:
        rig.start()
        rig.client.wait_for("summary/heat")
        home.wait_for(METER)
        home.paho.publish(status, "offline").wait_for_publish()
        rig.settle()
        assert len(home.received[METER]) == 1
        rig.client.received.clear()
        home.paho.publish(status, "online")
        eventually(lambda: len(home.received[METER]) == 2)
        assert rig.client.wait_for("summary/heat")["next_hour_kw"] == 4
        assert rig.client.wait_for("status") == "online"


def test_a_broker_that_has_lost_everything_is_told_again(rig):
    rig.start()
    rig.client.wait_for("summary/heat")
    rig.broker.stop()
    rig.broker.start()
    assert late_subscriber(rig)[0]["sensor.heat_next_hour"] == "4.0"


def test_it_can_be_turned_off(rig):
    rig.configure(home_assistant=False)
    with Client(rig.broker.port, "homeassistant") as home:
        rig.start()
        rig.pass_hours(1)
        assert not home.received
    assert "summary/heat" not in rig.client.received


def test_the_examples_in_the_manual(rig):
    manual = (Path(__file__).parents[2] / "docs" / "integrations.md").read_text()
    rig.start()
    forecast = rig.client.wait_for(FORECAST)
    starts = [hour["start"] for hour in forecast["hours"]]
    expected = {"load_power_forecast": dict.fromkeys(starts, 1333)}  # 4 kW at a COP of 3

    command = yaml.safe_load(re.search(r"```yaml\n(rest_command:.*?)```", manual, re.S)[1])
    template = jinja2.Template(command["rest_command"]["emhass_dayahead"]["payload"])
    attributes = {"sensor.edgecast_school_heat_forecast": forecast}
    assert json.loads(template.render(state_attr=lambda e, key: attributes[e][key])) == expected

    function = re.search(r"```js\n(.*?)```", manual, re.S)[1]
    with browser_page() as page:
        assert page.evaluate(f"msg => {{{function}}}", {"payload": forecast})["payload"] == expected
