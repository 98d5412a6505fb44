"""The rooms blueprint, on setpoints that the tests write and a clock that they move."""

import json
import math
import os
import time

import pytest

from edgecast.feeds.room import parse_room
from edgecast.series import DAY, HOUR
from edgecast.simulation.client import Client
from tests.home_assistant.house import TANK, HeatPump, HomeAssistant, gateway, until
from tests.home_assistant.test_closed_loop import set_prices
from tests.home_assistant.test_control import Site

NO_TANK = {"kind": "hot-water", "max_output_kw": 12, "cop": 3, "room_band_kelvin": 1}
THERMOSTAT = {"room": "climate.living", "entity": "climate.living", "memory": "input_text.memory"}
CURVE = THERMOSTAT | {"room": "sensor.room", "entity": "number.offset", "factor": 3}


class Rooms(Site):
    def __init__(self, client, home, pump, fallback, tank="house"):
        super().__init__(client, home, pump, fallback, tank)
        self.sensor = f"sensor.edgecast_rooms_{tank}_setpoint"
        self.automation = f"automation.rooms{self.suffix}"
        home.call("input_text.set_value", entity_id="input_text.memory", value="")
        for topic, payload in ("mode", b"heat"), ("preset", b"comfort"), ("air", 20.5):
            pump.publish(topic, payload, retain=True)
        home.wait_for(self.sensor, "unknown")

    def rest(self):
        """Pass the seconds for which the automation waits after each report."""
        running = f"{{{{ state_attr('{self.automation}', 'current') or 0 }}}}"
        self.pump.settle()
        while self.home.render(running) != "0":
            self.home.move_clock(2)
            self.pump.settle()

    def use(self, inputs, **others):
        self.rest()
        self.home.use(self.suffix, rooms={"setpoint": self.sensor} | inputs, **others)
        self.rest()

    def lead(self, kelvin, **keys):
        self.advise(**{"action": "follow", "room_offset": kelvin, "seconds": DAY} | keys)

    def publish(self, setpoint, state):
        super().publish(setpoint, state)
        self.rest()

    def link(self, status):
        super().link(status)
        self.rest()

    def report(self, topic, payload):
        self.pump.publish(topic, payload, retain=True)
        self.rest()

    def wait(self, *minutes):
        for step in minutes:
            self.home.move_clock(60 * step)
            self.rest()

    def told(self):
        """The temperature and the owner's setting, as edgecast reads the next message."""
        self.client.received[f"room/{self.tank}"].clear()
        self.wait(1)
        message = self.client.wait_for(f"room/{self.tank}")
        room = parse_room(json.dumps(message).encode())
        return room and (room.temperature, room.setting)


@pytest.fixture(scope="module")
def fallback(house, tmp_path_factory):
    """A real setpoint, from a gateway that has announced its entities and then stopped."""
    for tank, keys in ("buffer", TANK | {"room_band_kelvin": 1}), ("house", NO_TANK):
        with gateway(tmp_path_factory.mktemp("site"), house[0], "rooms", tank, keys) as (_, client):
            setpoint = client.wait_for(f"setpoint/{tank}", lambda one: one["mode"] == "fallback")
            house[1].wait_for(f"sensor.edgecast_rooms_{tank}_mode", "fallback")
    house[1].wait_for("sensor.edgecast_rooms_house_mode", "unavailable")
    return setpoint


@pytest.fixture
def client(broker, fallback):
    with Client(broker.port, "edgecast/rooms") as client:
        for tank in "house", "buffer":
            client.publish(f"setpoint/{tank}", fallback, retain=True)
        client.publish("status", b"online", retain=True)
        yield client
        client.publish("status", b"offline", retain=True)


@pytest.fixture
def site(client, home, pump, fallback):
    return Rooms(client, home, pump, fallback)


@pytest.fixture
def led(site):
    """The owner's 21 °C, which the plan has raised to 22 some time ago."""
    site.use(THERMOSTAT)
    site.lead(1)
    site.wait(11)
    assert site.pump.sent.pop("living") == [22]
    return site


# Sending


def test_a_sensor_is_sent_in_celsius_and_a_curve_is_no_setpoint(site, home):
    site.use(CURVE)
    assert site.told() is None
    for state, unit in (21.5, "°C"), (70.7, "°F"), (294.65, "K"):
        home.set_sensor("sensor.room", state, unit)
        assert site.told() == (21.5, None)
    home.set_sensor("sensor.room", "unavailable")
    assert site.told() is None


def test_a_further_thermostat_is_led_and_sends_nothing(site, client, pump):
    site.use(THERMOSTAT | {"room": ""})
    site.lead(1)
    site.wait(5)
    assert (pump.sent["living"], client.received["room/house"]) == ([22], [])


def test_the_real_service_plans_with_the_room_that_is_sent(tmp_path, broker, home, pump):
    pump.publish("mode", b"heat", retain=True)
    pump.publish("air", 20.5, retain=True)
    sensor = "sensor.edgecast_real_house_"
    with gateway(tmp_path, broker, "real", "house", NO_TANK) as (_, client):
        home.wait_for(sensor + "mode", "fallback")
        set_prices(home, 0.1, 0.4)
        home.call("input_text.set_value", entity_id="input_text.memory", value="")
        prices = {"gateway": home.device("real gateway"), "sensor": "sensor.price"}
        home.use(prices=prices, rooms={"setpoint": sensor + "setpoint"} | THERMOSTAT)
        client.wait_for("room/house", lambda room: room == {"temperature": 20.5, "setpoint": 21})
        home.wait_for(sensor + "room_temperature", "20.5")
        assert abs(float(home.state(sensor + "room_offset"))) <= 0.5


# The offset


def test_offsets_are_added_to_the_owners_setting_and_written_once(led, home, pump):
    for kelvin in 1, 0.5, -1, -1:
        led.lead(kelvin)
        led.wait(10)
        assert led.told() == (20.5, 21)
    assert home.state("sensor.edgecast_rooms_house_room_offset") == "-1"
    led.lead(0)
    assert pump.sent == {"living": [21.5, 20, 21]}
    assert led.notices() == {}


@pytest.mark.parametrize("cause", ["fallback", "null", "expired", "offline"])
def test_the_owners_setting_is_put_back(site, pump, cause):
    site.use(THERMOSTAT)
    site.lead(-1, seconds=120)
    if cause == "fallback":
        site.fall_back()
    elif cause == "null":
        site.lead(None)
    elif cause == "offline":
        site.link("offline")
    else:
        site.wait(2)
    assert pump.sent == {"living": [20, 21]}


@pytest.mark.parametrize(
    ("entity", "values"), [("offset", [3, 5, -1, 2]), ("offset_f", [5, 7, -3, 2])]
)
def test_a_curve_is_moved_by_the_factor_in_its_own_steps(site, pump, entity, values):
    site.report(entity, 2)
    site.use(CURVE | {"entity": f"number.{entity}"})
    for kelvin in 0.5, 1, -1, 0:
        site.lead(kelvin)
        site.wait(10)
    assert pump.sent == {entity: values}


@pytest.mark.parametrize(("own", "kelvin", "limit"), [(24.5, 1, 25), (13.5, -1, 13)])
def test_a_limit_does_not_move_the_owners_setting(site, pump, own, kelvin, limit):
    site.report("living", own)
    site.use(THERMOSTAT)
    site.lead(kelvin)
    site.lead(0)
    assert pump.sent == {"living": [limit, own]}


def test_a_house_in_fahrenheit(site, home, pump):
    home.call("test.configure", unit_system="us_customary")
    site.report("living", 20)
    site.use(THERMOSTAT)
    site.lead(0.5)
    assert site.told() == pytest.approx((20.5, 20), abs=0.1)
    site.lead(0)
    assert pump.sent["living"] == pytest.approx([20.56, 20], abs=0.01)


def test_a_flapping_link_does_not_wear_the_device_out(site, home, pump):
    home.move_clock(DAY - (time.time() + HOUR) % DAY + HOUR)  # so that it is all in one day
    site.use(THERMOSTAT)
    site.lead(1)
    for _ in range(3):
        site.link("offline")
        site.link("online")
    assert pump.sent == {"living": [22, 21]}
    for _ in range(17):
        site.wait(10)
        site.fall_back()
        site.lead(1)
    assert pump.sent == {"living": [22, 21] * 16}
    site.fall_back()
    site.wait(23 * 60)
    site.lead(1)
    assert pump.sent["living"][32:] == [22]


# The owner


@pytest.mark.parametrize("own", [23, 21.5, 21, 18])
def test_a_change_by_hand_is_the_new_setting_and_is_left_as_it_is(led, pump, own):
    led.report("living", own)
    led.wait(10, 100)
    assert (pump.sent, led.told()) == ({}, (20.5, own))
    led.wait(10, 10)
    led.fall_back()
    assert pump.sent == {"living": [own + 1, own]}


def test_a_new_offset_may_go_with_a_change_but_not_against_it(led, pump):
    led.report("living", 21.5)  # down from what was shown, though up from the owner's 21
    led.lead(0.5)
    assert pump.sent == {}
    led.lead(-0.5)
    assert pump.sent == {"living": [21]}


def test_an_offset_that_is_undone_at_once_is_not_written_again(site, pump):
    site.use(THERMOSTAT)
    site.lead(1)
    site.report("living", 21)
    site.wait(10, 10, 60)
    assert pump.sent == {"living": [22]}


def test_a_change_in_home_assistant_is_the_owners_however_soon(led, home, pump):
    led.lead(0)
    home.call("climate.set_temperature", entity_id="climate.living", temperature=22)
    led.rest()
    led.wait(10, 10)
    assert (pump.sent["living"], led.told()) == ([21, 22], (20.5, 22))


def test_presets_that_keep_what_was_written_do_not_drift(led, pump):
    presets = {"comfort": 22, "eco": 18, "away": 16}
    for preset, own in [("eco", 18), ("away", 16), ("comfort", 21)] * 2:
        pump.publish("preset", preset.encode(), retain=True)
        led.report("living", presets[preset])
        led.lead(1)  # or the sensor would expire
        led.wait(121, 11)
        assert led.told() == (20.5, own)
        presets[preset] = own + 1
    led.fall_back()
    assert pump.sent == {"living": [19, 17, 21]}


@pytest.mark.parametrize(
    ("topic", "away", "back", "told"),
    [
        ("mode", b"off", b"heat", (20.5, None)),
        ("link", b"offline", b"online", None),
        ("living", 12, 22, (20.5, 12)),
    ],
    ids=["off", "unavailable", "open window"],
)
def test_a_thermostat_that_is_away_is_left_until_it_is_back(led, pump, topic, away, back, told):
    led.report(topic, away)
    led.lead(-1)
    led.wait(130)
    assert led.told() == told
    led.fall_back()
    assert pump.sent == {}
    led.report(topic, back)
    assert pump.sent == {"living": [21]}


# Devices


def test_slow_reports_are_not_taken_for_the_owners(site, pump):
    pump.reports = False
    site.use(THERMOSTAT)
    site.lead(1)
    site.wait(5)
    site.fall_back()  # while it still shows 21
    site.wait(20)
    site.report("living", 22)
    assert site.told() == (20.5, 21)
    assert pump.sent == {"living": [22, 21, 21]}


def test_a_device_that_shows_the_old_value_once_more(site, pump):
    site.use(THERMOSTAT)
    for kelvin, old, new in (1, 21, 22), (-1, 22, 20), (0, 20, 21):
        site.lead(kelvin)
        site.report("living", old)
        assert site.told() == (20.5, 21)
        site.report("living", new)
        site.wait(10)
    assert pump.sent == {"living": [22, 20, 21]}


def test_a_value_that_comes_back_a_second_time_is_the_owners(led, pump):
    led.lead(0)
    for _ in range(2):
        led.report("living", 22)
        led.wait(10)
    assert (pump.sent["living"], led.told()) == ([21, 21], (20.5, 22))


def test_a_device_that_rounds_does_not_drift(site, pump):
    pump.keeps = math.ceil
    site.use(THERMOSTAT)
    for kelvin in 0.5, 0, 0.5, 0:
        site.lead(kelvin)
        site.wait(10, 10)
    assert pump.sent == {"living": [21.5, 21] * 2}


def test_a_way_back_that_is_not_taken_is_tried_ever_more_seldom(led, pump):
    pump.stuck = {"living"}
    led.fall_back()
    led.wait(10, 10)
    assert (pump.sent["living"], led.notices()) == ([21] * 2, {})
    led.wait(10, 30)
    assert pump.sent == {"living": [21] * 3}
    assert "own setting is 21" in led.notices()["climate.living/unanswered"]
    pump.stuck = set()
    led.wait(10, 600)
    assert pump.sent == {"living": [21] * 4}


# Setting it up


@pytest.mark.parametrize("memory", ["short", "missing", "memory"])
def test_nothing_is_led_without_a_memory_of_its_own(site, home, pump, memory):
    site.use(CURVE)  # which takes `input_text.memory`
    site.use(THERMOSTAT | {"memory": f"input_text.{memory}"})
    site.lead(1)
    assert (pump.sent, site.told()) == ({}, (20.5, None))
    assert site.notices().keys() == {"climate.living/memory"}


def test_steps_that_are_too_coarse_are_named(site, pump):
    site.use(CURVE | {"factor": 1})
    site.lead(0.5)
    assert (pump.sent, site.notices().keys()) == ({}, {"number.offset/step"})


def test_the_tank_is_led_beside_the_rooms(client, home, pump, fallback):
    site = Rooms(client, home, pump, fallback, "buffer")
    control = {"setpoint": site.sensor, "offset_number": "number.offset", "normal_offset": 0}
    site.fall_back(control="offset")
    site.use(THERMOSTAT, control=control)
    site.lead(-1, control="offset", action="charge", offset_kelvin=4)
    site.fall_back(control="offset")
    assert (pump.sent, site.notices()) == ({"living": [20, 21], "offset": [4, 0]}, {})

    home.call("input_text.set_value", entity_id="input_text.memory", value="")
    site.use(CURVE, control=control)
    site.wait(10)
    site.lead(0, control="offset", action="charge", offset_kelvin=4)
    assert "number.offset/rival" in site.notices()


def test_the_control_does_nothing_for_a_machine_with_no_tank_and_says_so(site, pump):
    devices = {"offset_number": "number.offset", "block_switch": "switch.block"}
    site.use(THERMOSTAT, control={"setpoint": site.sensor} | devices)
    site.lead(1, offset_kelvin=0, relay=True)
    assert pump.sent == {"living": [22]}
    assert ["has no tank" in notice for notice in site.notices().values()] == [True, True]


def test_an_edit_loses_nothing(led, pump):
    led.use(THERMOSTAT | {"room": "sensor.room"})
    led.wait(10)
    led.fall_back()
    assert pump.sent == {"living": [21]}


def test_a_power_cut_loses_nothing_and_a_shutdown_lets_go(tmp_path, broker, client, fallback):
    python = os.environ["HOME_ASSISTANT_PYTHON"]
    with (
        HomeAssistant(python, tmp_path / "config", broker.port) as home,
        HeatPump(broker.port, home) as pump,
    ):
        pump.reset()
        site = Rooms(client, home, pump, fallback)
        site.use(THERMOSTAT)
        site.lead(1)

        home.process.kill()
        home.process.wait()
        home.start()
        home.wait_for(site.sensor, "1")
        site.wait(11, 11)
        assert site.told() == (20.5, 21)
        assert set(pump.sent["living"]) <= {21, 22}
        until(lambda: pump.sent["living"][-1] == 22)

        pump.sent.clear()
        home.call("test.stop_slowly")
        home.process.wait(30)
        assert pump.sent == {"living": [21]}
        assert home.complaints() == []
