"""The rooms of the real service, as the page, the metrics and `status` show them."""

import json
import re

import pytest

from edgecast.gateway.common.payloads import interval
from edgecast.series import HOUR, stamp
from tests.browser import DESKTOP, PHONE, browser_page
from tests.gateway.test_web import PRICES, TANK, WEB, fits, get, metrics, steady_rig
from tests.gateway.test_web_cylinder import retained, status
from tests.gateway.test_web_tank import NOW, POWER, card, retain, tips, words

ALONE = {"id": "buffer", "kind": "hot-water", "max_output_kw": 10, "cop": 3, "room_band_kelvin": 1}
LEARNED = {
    "kwh_per_kelvin": 14.2,
    "kw_per_kelvin": 2.1,
    "hours": 6.8,
    "cop_cost_percent": 5.2,
    "is_cop_cost_measured": False,
}
MINUS = "\N{MINUS SIGN}"


@pytest.fixture
def rig(tmp_path, broker):
    with steady_rig(tmp_path, broker) as built:
        yield built


def start(rig, tank):
    rig.configure(web=WEB, tanks=[tank], prices=PRICES)
    rig.start()
    rig.pass_hours(2)
    if "capacity_kwh" in tank:
        rig.client.publish("tank/buffer", {"percent": 25})
    rig.client.wait_for("setpoint/buffer", lambda setpoint: setpoint["mode"] == "plan")
    rig.settle()


def lead(rig):
    """Puts known values into the real plan and setpoint."""
    plan, now = retained(rig, "plan"), NOW + HOUR
    went = {"room_temperature": 20.6, "room_offset": -0.5, "room_low": 19, "room_high": 21}
    past = [hour | went for hour in plan["past"]]
    coming = {"offset": 1, "temperature": 21.4, "low": 20, "high": 22}
    rooms = {
        "temperature": 21.3,
        "stored_kwh": 4.26,
        "mean_kelvin": -0.1,
        "held_back": "too_cold",
        "learned": LEARNED,
        "offsets": [
            {"start": stamp(now), "offset": 1},
            {"start": stamp(now + 3 * HOUR), "offset": -0.5},
        ],
        "hours": [interval(now // HOUR + 1 + n) | coming for n in range(42)],
    }
    hours = [hour | {"load_kw": 6, "output_kw": 6} for hour in plan["hours"]]
    retain(rig, plan | {"past": past, "rooms": rooms, "hours": hours})
    retain(rig, retained(rig, "setpoint") | {"room_offset": 1}, "setpoint")


def test_a_machine_with_no_tank_shows_only_its_rooms(rig):
    start(rig, ALONE)
    text = words(card(rig, "tank"))
    assert "Now The rooms' setpoint is left as it is." in text
    assert "The rooms are left alone, as their temperature is not known." in text
    assert "still being learned" in words(card(rig, "building"))

    rig.client.publish("room/buffer", {"temperature": 21.3, "setpoint": 21})
    rig.settle()
    assert "21.3 °C in the room Band 20.0 to 22.0 °C" in words(card(rig, "tank"))
    assert "room: 21.3 °C, with a band of 20.0 to 22.0 °C" in status(rig)
    assert metrics(rig)["edgecast_room_temperature_celsius", "buffer"] == 21.3
    assert json.loads(get(rig, "/health").text)["tanks"]["buffer"]["state_age_seconds"] is None

    shown = [words(card(rig, name)) for name in ("tank", "plant", "inputs", "forecast")]
    assert not re.search(r"(?i)tank|full|content|follow the|\bnan\b", " ".join(shown + status(rig)))
    assert "the demand as it would be without the rooms' offsets, from the meter heat" in shown[3]
    assert "This meter counts the rooms" in card(rig, "forecast", "/?meter=heat")
    names = {name.removeprefix("edgecast_") for name, *_ in metrics(rig)}
    assert not names & {"tank_content_ratio", "tank_action", "tank_control", "setpoint_kw"}


def test_a_machine_with_no_tank_is_on_the_page_of_all_meters(rig):
    meters = [POWER, POWER | {"id": "annex"}]
    rig.configure(
        web=WEB, meters=meters, tanks=[ALONE | {"meter": "power", "meter_side": "machine"}]
    )
    rig.start()
    assert words(card(rig, "tank")).startswith("Rooms · buffer Now The local thermostat")
    assert "buffer-demand" in card(rig, "overview")


def test_the_rooms_stand_beside_a_tank_until_a_fallback(rig):
    start(rig, TANK | ALONE)
    lead(rig)
    text, hours = words(tank := card(rig, "tank")), tips(tank)
    assert (
        "25 % full 5.00 of 20.0 kWh "
        "The rooms now The rooms' setpoint is raised by 1 K, to store heat in the building. "
        "The rooms next From 06:00 the setpoint is lowered by 0.5 K. "
        "21.3 °C in the room Band 20.0 to 22.0 °C Stored 4.3 kWh "
        f"Week's mean shift {MINUS}0.1 K The room is cold already"
    ) in text
    assert hours[23][-3:] == [
        "Temperature: 20.6 °C",
        "Past band: 19.0 to 21.0 °C",
        f"Offset: {MINUS}0.5 K",
    ]
    assert hours[24][-3:] == [
        "Expected temperature: 21.4 °C",
        "Band: 20.0 to 22.0 °C",
        "Planned offset: 1.0 K",
    ]
    assert hours[24][2:4] == ["Forecast demand: 4.00 kW", "Planned output: 6.00 kW"]
    assert re.search(
        r"In the room.* 18 19 20 21 22 23 Room offset", text
    )  # the axis has all the band
    assert words(card(rig, "building")).endswith(
        "Heat stored 14.2 kWh per K Extra load at first 2.10 kW per K Time constant 6.80 h "
        "COP lost in an hour at 1 K warmer 5 %, assumed"
    )
    assert {
        "the rooms' setpoint is raised by 1 K, to store heat in the building",
        "next for the rooms: from 06:00 the setpoint is lowered by 0.5 K",
        "the room is cold already, so its setpoint is not lowered",
        "building, heat stored: 14.2 kWh per K",
    } < set(status(rig))
    values = {key[0]: value for key, value in metrics(rig).items() if "_room_" in key[0]}
    assert values == {
        "edgecast_room_temperature_celsius": 21.3,
        "edgecast_room_low_celsius": 20,
        "edgecast_room_high_celsius": 22,
        "edgecast_room_offset_kelvin": 1,
        "edgecast_room_held_back": 1,
    }

    fallback = {"mode": "fallback", "reasons": ["no_prices"], "room_offset": None}
    retain(rig, retained(rig, "setpoint") | fallback, "setpoint")
    text = words(tank := card(rig, "tank"))
    assert not re.search("raised|Expected|Planned offset|Forecast", " ".join([text, *status(rig)]))
    assert "Temperature: 20.6 °C" in tips(tank)[23]
    assert "14.2" in card(rig, "building")
    assert not [name for name, *_ in metrics(rig) if "_room_" in name]


def test_in_a_browser(rig):
    start(rig, TANK | ALONE)
    lead(rig)
    with browser_page() as page:
        page.goto(rig.service.page.url)
        for viewport in DESKTOP, PHONE, {"width": 320, "height": 600}:
            page.set_viewport_size(viewport)
            assert fits(page)
            edges = page.eval_on_selector_all(
                ".tank line.now", "all => all.map(one => one.getBoundingClientRect().x)"
            )
            assert edges == pytest.approx([edges[0]] * 5, abs=1)
