"""The control blueprint, on setpoints that the tests write."""

import time

import pytest

from edgecast.series import stamp
from edgecast.simulation.client import Client
from tests.home_assistant.house import gateway, until

SENSOR = "sensor.edgecast_stopped_buffer_setpoint"
RELAYS = {"setpoint": SENSOR, "block_switch": "switch.block", "boost_switch": "switch.boost"}


@pytest.fixture(scope="module")
def fallback(house, tmp_path_factory):
    """A real setpoint, from a gateway that has announced its entities and then stopped."""
    with gateway(tmp_path_factory.mktemp("site"), house[0], "stopped", "buffer") as (_, client):
        setpoint = client.wait_for("setpoint/buffer")
        house[1].wait_for("sensor.edgecast_stopped_buffer_mode", "fallback")
    house[1].wait_for(SENSOR, "unavailable")
    return setpoint


@pytest.fixture
def site(broker, home, fallback):
    with Client(broker.port, "edgecast/stopped") as client:
        client.publish("setpoint/buffer", fallback)
        client.publish("status", b"online")
        home.wait_for(SENSOR, "unknown")
        yield client


@pytest.fixture
def advise(site, home, fallback):
    def advise(sg_ready=3, temperature=None, seconds=600):
        advise.power_kw += 1
        setpoint = {"mode": "plan", "reasons": [], "power_kw": advise.power_kw}
        setpoint |= {"sg_ready": sg_ready, "target_temperature": temperature}
        setpoint |= {"valid_until": stamp(time.time() + seconds)}
        site.publish("setpoint/buffer", fallback | setpoint)
        home.wait_for(SENSOR, str(advise.power_kw))

    advise.power_kw = 0
    return advise


def test_each_state_has_its_contacts_and_both_are_never_closed(home, pump, advise):
    home.use(control=RELAYS)
    for state, closed in (3, ["boost"]), (1, ["block"]), (3, ["boost"]), (2, []), (1, ["block"]):
        advise(state)
        pump.wait_for_closed(*closed)
    assert {"block", "boost"} not in pump.history


def test_a_contact_waits_for_the_other_to_open(home, pump, advise):
    home.use(control=RELAYS)
    advise(1)
    home.wait_for("switch.block", "on")
    pump.stuck = {"block"}
    advise(3)
    time.sleep(1)
    assert pump.closed == {"block"}
    pump.stuck = set()
    home.call("switch.turn_off", entity_id="switch.block")
    pump.wait_for_closed("boost")


def test_a_contact_is_opened_even_before_it_reports_that_it_closed(home, pump, site, advise):
    pump.reports = False
    home.use(control=RELAYS)
    advise(1)
    pump.wait_for_closed("block")
    site.publish("status", b"offline")
    pump.wait_for_closed(seconds=5)


def test_one_contact_is_enough(home, pump, advise):
    home.use(control={"setpoint": SENSOR, "boost_switch": "switch.boost"})
    for state, closed in (3, ["boost"]), (1, []):
        advise(state)
        pump.wait_for_closed(*closed)


@pytest.mark.parametrize("cause", ["fallback", "offline", "replayed", "expired"])
def test_it_lets_go(home, pump, site, advise, fallback, cause):
    home.use(control=RELAYS | {"thermostat": "number.flow", "normal_temperature": 47})
    advise(1, 35, seconds=8 if cause == "expired" else 600)
    pump.wait_for_closed("block")
    pump.wait_for("number/set", lambda value: value == 35)
    if cause == "fallback":
        site.publish("setpoint/buffer", fallback)
    elif cause == "offline":
        site.publish("status", b"offline")
    elif cause == "replayed":
        advise(1, 35, seconds=-1)
    pump.wait_for_closed(seconds=80 if cause == "expired" else 5)  # it looks once a minute
    pump.wait_for("number/set", lambda value: value == 47)


def test_a_contact_that_was_left_closed_is_opened_on_loading(home, pump, site):
    home.call("switch.turn_on", entity_id="switch.block")
    home.wait_for("switch.block", "on")
    home.use(control=RELAYS)
    pump.wait_for_closed(seconds=5)


@pytest.mark.parametrize(
    ("thermostat", "rounded"),
    [("number.flow", 41.5), ("water_heater.tank", 41), ("climate.tank", 41)],
)
def test_a_temperature_fits_its_entity_and_is_written_once(home, pump, advise, thermostat, rounded):
    topic = thermostat.split(".")[0] + "/set"
    home.use(control={"setpoint": SENSOR, "thermostat": thermostat})
    for target, written in (41.4, rounded), (75, 60), (5, 25), (None, 50):
        advise(2, target)
        pump.wait_for(topic, lambda value, written=written: value == written)
    n_writes = len(pump.received[topic])
    home.run("control")
    advise(2, 30)
    pump.wait_for(topic, lambda value: value == 30)
    assert pump.received[topic][n_writes:] == [30]


@pytest.mark.parametrize("thermostat", ["water_heater.tank", "climate.tank"])
def test_a_house_in_fahrenheit(home, pump, site, advise, thermostat):
    home.call("test.configure", unit_system="us_customary")
    site.publish("status", b"offline")  # an entity takes the new unit with its next state
    site.publish("status", b"online")
    home.call(thermostat.split(".")[0] + ".set_temperature", entity_id=thermostat, temperature=86)
    until(lambda: home.render(f"{{{{ state_attr('{thermostat}', 'max_temp') > 100 }}}}") == "True")
    home.use(control={"setpoint": SENSOR, "thermostat": thermostat, "normal_temperature": 122})
    for target, celsius in (45, 45), (None, 50):
        advise(3, target)
        pump.wait_for(thermostat.split(".")[0] + "/set", lambda value, c=celsius: value == c)
