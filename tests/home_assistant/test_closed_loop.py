"""The blueprints alone, between a real edgecast and a simulated tank."""

import re
import signal
import time

import pytest
import yaml

from edgecast.series import HOUR, stamp
from tests.home_assistant.house import CYLINDER, ROOT, TANK, gateway, until

LAYERS = ["sensor.top", "sensor.bottom"]


def set_prices(home, now, later):
    """`now` holds for this quarter-hour and the next two, so that the test cannot outlast it."""
    first = int(time.time()) // HOUR * HOUR
    turn = time.time() // 900 * 900 + 2700
    rows = [
        {"start": stamp(start), "end": stamp(start + 900), "value": now if start < turn else later}
        for start in range(first, first + 24 * HOUR, 900)
    ]
    home.call("test.set_price_sensor", raw_today=rows, unit="kWh", currency="EUR")


def use_blueprints(home, site):
    home.call("homeassistant.update_entity", entity_id="weather.home")  # the clock may have moved
    devices = {name: home.device(f"{site} {name}") for name in ("gateway", "buffer")}
    home.use(
        weather={"gateway": devices["gateway"], "weather": "weather.home"},
        outdoor_sensor={"gateway": devices["gateway"], "temperature": "sensor.outdoor"},
        prices={"gateway": devices["gateway"], "sensor": "sensor.price"},
        tank_temperatures={"tank": devices["buffer"], "sensors": LAYERS},
        control={
            "setpoint": f"sensor.edgecast_{site}_buffer_setpoint",
            "block_switch": "switch.block",
            "boost_switch": "switch.boost",
            "thermostat": "number.flow",
            "normal_temperature": 44.5,
        },
    )


@pytest.mark.parametrize(
    ("site", "temperature", "prices", "relay", "action", "ending"),
    [
        ("cheap", 37, (0.01, 0.9), "boost", "charge", signal.SIGTERM),
        ("dear", 54, (0.9, 0.01), "block", "discharge", signal.SIGKILL),
    ],
)
def test_from_fallback_to_plan_and_back(
    tmp_path, broker, home, pump, site, temperature, prices, relay, action, ending
):
    sensor = f"sensor.edgecast_{site}_buffer_"
    home.set_sensor("sensor.outdoor", 4)
    for layer in LAYERS:
        home.set_sensor(layer, temperature)
    set_prices(home, *prices)
    with gateway(tmp_path, broker, site, "buffer") as (service, client):
        home.wait_for(sensor + "mode", "fallback")
        use_blueprints(home, site)
        home.wait_for(sensor + "mode", "plan")
        pump.wait_for_closed(relay)
        assert home.state(sensor + "action") == action
        target = float(home.state(sensor + "target_temperature"))
        assert target > temperature if action == "charge" else target < temperature
        until(lambda: abs(float(home.state("number.flow")) - target) <= 0.3)
        until(lambda: re.fullmatch(r"-?[\d.]+", home.state(sensor + "estimated_saving")))
        client.wait_for("forecast/heat", lambda forecast: "no_weather" not in forecast["flags"])
        home.wait_for(f"binary_sensor.edgecast_{site}_health", "off")

        service.send_signal(ending)
        pump.wait_for_closed()
        home.wait_for("number.flow", "44.5")
    assert pump.history == [{relay}, set()]


def test_the_entities_are_those_of_the_manual_and_the_dashboard(tmp_path, broker, home):
    manual = (ROOT / "docs/integrations.md").read_text()
    manual = manual.replace("<site>", "school").replace("<meter>", "heat")

    def listed(tank):
        names = re.findall(rf"^\| `(\w+\.\w+_)?(heat|{tank})(_\w+)`", manual, re.M)
        return {
            (start or "sensor.edgecast_school_") + device.replace(tank, "buffer") + key
            for start, device, key in names
        }

    def announced():
        entities = home.render("{{ integration_entities('mqtt') | join(' ') }}").split()
        return {entity for entity in entities if "school" in entity}

    expected = listed("<tank>") | {"binary_sensor.edgecast_school_health"}
    with_cylinder = expected | listed("<cylinder>")
    with_rooms = expected | listed("<rooms>")
    dashboard = (ROOT / "home_assistant/dashboard.yaml").read_text()
    assert set(re.findall(r"\w+\.edgecast_\w+", dashboard)) <= with_cylinder | with_rooms
    cards = yaml.safe_load(dashboard)["views"][0]["cards"]
    notice, table = (card["content"] for card in cards if card["type"] == "markdown")

    with gateway(tmp_path, broker, "school", "buffer"):
        home.wait_for("sensor.edgecast_school_heat_next_hour", "4.0")
        home.wait_for("sensor.edgecast_school_buffer_mode", "fallback")
        until(lambda: "tank_stale" in home.render(notice))
        assert announced() == expected
        assert "no_tank_state" in home.render(notice)
        assert len(re.findall(r"^\| \d\d:00 \| 4.0 \|", home.render(table), re.M)) == 12
    home.wait_for("sensor.edgecast_school_buffer_mode", "unavailable")
    assert "offline" in home.render(notice)
    assert ":00" not in home.render(table)
    with gateway(tmp_path, broker, "school", "buffer", CYLINDER):
        until(lambda: announced() == with_cylinder)
    with gateway(tmp_path, broker, "school", "buffer", TANK | {"room_band_kelvin": 1}):
        until(lambda: {one for one in announced() if "_room_" in one} == with_rooms - expected)
