"""A tank on the status page and in the metrics. Its plan is a real one, with keys put in."""

import html
import json
import re
from contextlib import closing

import pytest

from edgecast.gateway.common.events import Done
from edgecast.gateway.common.payloads import interval
from edgecast.series import HOUR, stamp
from edgecast.store import loads
from edgecast.store.database import Database
from tests.browser import PHONE, browser_page
from tests.gateway.observed import PLANT, SAVED
from tests.gateway.rig import check_schema
from tests.gateway.test_web import DASH, PRICES, TANK, WEB, fits, get, metrics, steady_rig

NEW_KEYS = "past", "temperatures", "next_change", "plant"
NOW = 1_767_574_800  # Monday, 01:00 UTC, an hour after the start
WATER = TANK | {"min_temperature": 30, "max_temperature": 55}
POWER = {
    "id": "power",
    "profile": "electricity",
    "mqtt": {"topic": "power", "energy_field": "e", "energy_unit": "kWh"},
}


@pytest.fixture
def rig(tmp_path, broker):
    with steady_rig(tmp_path, broker) as built:
        yield built


def planned(rig, **tank):
    """Starts the service, and gives its plan with known values in what it observes."""
    rig.configure(web=WEB, tanks=[WATER | tank], prices=PRICES | {"currency": "EUR"})
    rig.start()
    rig.pass_hours(1)
    rig.client.publish("tank/buffer", {"percent": 25})
    rig.settle()
    went = {"price": 0.2, "load_kw": 3, "output_kw": 7, "content_kwh": 8, "capacity_kwh": 16}
    past = [interval(NOW // HOUR - ago) | went for ago in range(23, -1, -1)]
    past[5] |= dict.fromkeys(went)
    change = {"start": stamp(NOW + HOUR), "action": "charge", "reason": "price"}
    return json.loads(get(rig, "/topics/plan/buffer").text) | {
        "past": past,
        "temperatures": [52.1, 47, 35],
        "next_change": change | {"at": stamp(NOW + 4 * HOUR), "price_ratio": 2},
        "plant": PLANT,
        "saved": SAVED,
    }


def retain(rig, payload, kind="plan"):
    check_schema(kind, payload)
    rig.service._inbox.put(Done(lambda: rig.service._publish(payload, kind, "buffer")))
    rig.settle()


def card(rig, name, path="/"):
    reply = get(rig, path)
    assert reply.status == 200
    found = re.search(rf'<section class="card {name}">.*?</section>', reply.text, re.S)
    return found[0] if found else ""


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def tips(markup):
    return [html.unescape(tip).split("\n") for tip in re.findall(r'data-tip="([^"]*)"', markup)]


def test_the_last_day_and_the_plan_are_on_one_axis(rig):
    retain(rig, plan := planned(rig))
    hours = tips(card(rig, "tank"))
    assert len(hours) == 24 + 42
    assert hours[23] == [
        f"Mon 01:00{DASH}02:00",
        "Past price: 0.200 EUR per kWh",
        "Demand: 3.00 kW",
        "Output: 7.00 kW",
        "Content after the hour: 50 %",
    ]
    assert hours[5][1:] == ["Past price: 0.300 EUR per kWh"]  # a gap, but the tariff is known
    labels, values = zip(*(line.split(": ") for line in hours[24][1:]), strict=True)
    assert labels[:3] == ("Known price", "Forecast demand", "Planned output")
    assert float(values[2].split()[0]) == pytest.approx(plan["hours"][0]["output_kw"], abs=0.05)


@pytest.mark.parametrize(
    ("heights", "shown"),
    [
        ([], "Top 52.1 °C Middle 47.0 °C Bottom 35.0 °C"),
        ([0.5, 0.9, 0.1], "90 % up 47.0 °C 50 % up 52.1 °C 10 % up 35.0 °C"),
    ],
)
def test_the_temperatures_are_from_the_top_down(rig, heights, shown):
    retain(rig, planned(rig, sensor_heights=heights))
    assert f"25 % full 5.00 of 20.0 kWh {shown}" in words(card(rig, "tank"))


def test_the_saving_and_the_learned_values(rig):
    retain(rig, plan := planned(rig))
    saving, plant = words(card(rig, "saving")), words(card(rig, "plant"))
    assert "Measured by the electricity meter 84.20 ± 17.10 EUR saved 7 % against" in saving
    assert "since 4 Oct 2025. Month" in saving
    assert "Jan 2026 -3.20 ± 8.00 -1 % 350.00 Dec" in saving.replace("\N{MINUS SIGN}", "-")
    assert "Oct 2025 9.10 ± 3.00 6 % 150.00" in saving.partition("Earlier months")[2]
    assert "Size 20 000 l far off 12 346 l Standing loss 120 W 143 W" in plant
    assert "10.0 kW not learned yet COP at -2 °C outdoors 3.00 needs both" in plant
    assert re.findall(r"check (\w+)", plant) == ["volume_litres"]

    lost = {"basis": "estimated", "amount": -12, "leads_less": True}
    retain(rig, plan | {"saved": SAVED | lost})
    saving = words(card(rig, "saving"))
    assert "Estimated, not metered 12.00 ± 17.10 EUR lost" in saving
    assert "the planner is leading less" in saving

    retain(rig, plan | {"saved": SAVED | {"obeyed": False, "amount": 0}})
    assert words(card(rig, "saving")) == (
        "Saving The saving is counted once the plant is seen to obey its orders."
    )


def test_the_metrics(rig):
    retain(rig, planned(rig))
    values = {key: value for key, value in metrics(rig).items() if "buffer" in key}
    expected = {
        ("tank_content_ratio",): 0.25,
        ("tank_temperature_celsius", "3"): 35,
        ("next_change_timestamp_seconds", "charge"): NOW + HOUR,
        ("estimated_saving",): 84.2,
        ("saving_uncertainty",): 17.1,
        ("saving_measured",): 1,
        ("tank_obeyed",): 1,
        ("tank_leads_less",): 0,
        ("plant_entered", "size", "l"): 20_000,
        ("plant_learned", "size", "l"): 12_346,
        ("plant_far_off", "size", "l"): 1,
        ("plant_entered", "cop", ""): 3,
        ("plant_learned", "cop", ""): None,
    }
    found = {key: values.get((f"edgecast_{key[0]}", "buffer", *key[1:])) for key in expected}
    assert found == expected


def test_a_fallback_keeps_the_past_and_drops_the_plan(rig):
    retain(rig, planned(rig))
    setpoint = json.loads(get(rig, "/topics/setpoint/buffer").text)
    retain(rig, setpoint | {"mode": "fallback", "reasons": ["tank_stuck"]}, "setpoint")
    text, hours = words(tank := card(rig, "tank")), tips(tank)
    assert "The local thermostat is in charge, as the tank's state stands still." in text
    assert not re.search("Next|% full|°C|Planned output", text)
    assert "Output: 7.00 kW" in hours[23]
    assert hours[28][1:] == ["Known price: 0.300 EUR per kWh"]
    assert "84.20" in card(rig, "saving")
    assert "far off" in card(rig, "plant")
    names = {name for name, *_ in metrics(rig)}
    assert "edgecast_plant_learned" in names
    assert "edgecast_tank_temperature_celsius" not in names


def test_a_plan_of_an_earlier_release(rig):
    plan = {key: value for key, value in planned(rig).items() if key not in NEW_KEYS}
    retain(rig, plan | {"saved": {k: SAVED[k] for k in ("since", "amount", "following_cost")}})
    text = words(card(rig, "tank"))
    assert ("Planned output" in text, "Next" in text, card(rig, "plant")) == (True, False, "")
    assert "Estimated 84.20 EUR saved" in words(card(rig, "saving"))
    assert "if it is led by a power" in words(card(rig, "saving"))
    assert ("edgecast_saving_uncertainty", "buffer") not in metrics(rig)
    del plan["saved"]
    retain(rig, plan)
    assert card(rig, "saving") == ""


def test_the_demand_behind_a_meter_at_the_machine_opens_and_is_drawn_like_a_meter(rig):
    hours = range(NOW // HOUR - 72, NOW // HOUR)
    with closing(Database(rig.folder / "state")) as database:
        database.write(loads.put("buffer-demand", [(hour, 2.5, False) for hour in hours]))
    rig.configure(web=WEB, tanks=[TANK | {"meter_side": "machine"}], prices=PRICES)
    rig.start()
    rig.client.wait_for("forecast/buffer-demand")
    rig.settle()
    assert "<title>test &#183; buffer-demand" in get(rig, "/").text
    assert "On the meter heat" in card(rig, "reading")
    assert "Measured: 2.50 kW" in tips(card(rig, "forecast"))[0]
    assert "Measured: 2.50 kW" in tips(card(rig, "week"))[-2]
    assert 'href="?meter=heat"' in card(rig, "forecast")
    assert 'href="?meter=buffer-demand"' in card(rig, "forecast", "/?meter=heat")
    assert card(rig, "tank") == card(rig, "tank", "/?meter=heat") != ""


@pytest.mark.parametrize("side", ["building", "machine"])
def test_with_more_meters_the_tank_is_on_the_first_page_and_on_those_of_its_own(rig, side):
    heat = POWER | {"id": "heat", "profile": "heat"}
    tank = TANK | {"meter": "heat", "meter_side": side, "electricity_meter": "power"}
    rig.configure(web=WEB, meters=[heat, POWER, heat | {"id": "annex"}], tanks=[tank])
    rig.start()
    assert re.findall(r'<section class="card (tank|overview)', get(rig, "/").text) == [
        "tank",
        "overview",
    ]
    shown = [bool(card(rig, "tank", f"/?meter={name}")) for name in ("heat", "power", "annex")]
    assert shown == [True, True, False]


def test_in_a_browser(rig):
    plan = planned(rig)
    odd = PLANT[0] | {"unit": '<b id="odd">'}
    retain(rig, plan | {"temperatures": list(range(55, 39, -1))})
    with browser_page() as page:
        page.goto(rig.service.page.url)
        tank, main = (page.locator(part).bounding_box() for part in (".tank", "main"))
        assert (tank["x"], tank["width"]) == (main["x"], main["width"])
        assert page.locator("main > :not(.alarms)").first.get_attribute("class") == "card tank"
        assert page.inner_text(".next") == "It charges from 03:00, as the price doubles at 06:00."
        for viewport in page.viewport_size, PHONE, {"width": 320, "height": 600}:
            page.set_viewport_size(viewport)
            assert fits(page)
            edges = page.eval_on_selector_all(
                ".tank line.now, .tank .strips rect:nth-child(25)",
                "all => all.map(one => one.getBoundingClientRect().x)",
            )
            assert edges == pytest.approx([edges[0]] * 4, abs=1)

        payload = plan | {"plant": [odd]}
        rig.service._inbox.put(Done(lambda: rig.service._publish(payload, "plan", "buffer")))
        rig.settle()
        page.reload()
        assert odd["unit"] in page.inner_text(".plant")
