import json
import re
import time

import pytest

from edgecast.clock import Clock
from edgecast.gateway.background import running
from edgecast.gateway.broker import visit
from edgecast.gateway.common.alarms import KINDS
from edgecast.gateway.config import load_config
from edgecast.series import stamp
from edgecast.simulation.broker import free_port
from edgecast.simulation.client import Client
from edgecast.simulation.meter import SimulatedMultical
from tests.brokers import Broker, eventually, needs_mosquitto
from tests.gateway.observed import PLANT, SAVED
from tests.gateway.rig import FORECAST, check_schema, write_site

TANK = {"id": "buffer", "kind": "hot-water", "capacity_kwh": 20, "max_output_kw": 10, "cop": 3}


@pytest.fixture
def examine(edgecast, monkeypatch):
    monkeypatch.setattr(Clock, "is_synchronised", lambda _: False)
    monkeypatch.setattr(visit, "_RETAINED_SECONDS", 0.4)

    def run(path):
        code, out, _ = edgecast("status", "--config", path, "--json")
        report = json.loads(out)
        assert code == (0 if report["ok"] else 1)
        return {f["part"]: (f["state"], f["detail"]) for f in report["findings"]}, code

    return run


@pytest.fixture
def reported(tmp_path, broker, examine):
    """Puts a service's words on the broker, and gives the findings."""

    def run(
        age=0,
        alarms=(),
        forecast_age=0,
        weather_age=1800,
        raw=None,
        reading=None,
        plan=None,
        advised=(),
        **keys,
    ):
        now = time.time()
        figures = ["reading_age_seconds", "rmse_1h_kw", "rmse_24h_kw", "cover90_1h", "cover90_24h"]
        health = {
            "schema": 1,
            "site": "test",
            "time": stamp(now - age),
            "ok": not alarms,
            "alarms": [
                {"name": name, "subject": subject, "detail": "why", "since": stamp(now)}
                for name, subject in alarms
            ],
            "weather_age_seconds": weather_age,
            "observation_age_seconds": None,
            "dropped_messages": 0,
            "meters": {"heat": dict.fromkeys(figures, 0.9) | {"reading": reading}},
            "tanks": {"buffer": {"state_age_seconds": 5}},
        }
        check_schema("health", health)
        messages = {
            "status": b"online",
            "health": raw or health,
            FORECAST: {"issued": stamp(now - forecast_age), "flags": [], "hours": [{"load_kw": 7}]},
            "setpoint/buffer": {"mode": "plan", "valid_until": stamp(now + 600), "power_kw": 10}
            | dict(advised),
            "plan/buffer": plan or {},
        }
        with Client(broker.port, "edgecast/test") as client:
            for topic, payload in messages.items():
                client.publish(topic, payload, retain=True)
        site = {"id": "test", "timezone": "UTC", "latitude": 55, "longitude": 10}
        return examine(write_site(tmp_path, broker.port, site=site, tanks=[TANK], **keys))

    return run


def faults(findings):
    return [part for part, (state, _) in findings.items() if state == "fault"]


def test_a_new_service_is_well_and_is_not_disturbed(tmp_path, broker, examine, edgecast):
    with SimulatedMultical() as meter, Client(broker.port, "edgecast/test") as client:
        meter.set(1000, 12.5)
        mqtt = {"port": broker.port, "client_id": "mine"}
        path = write_site(tmp_path, meter_port=meter.port, mqtt=mqtt)
        assert examine(path)[0]["service"][1].startswith("never seen")
        with running(load_config(path), Clock()):
            client.wait_for(FORECAST)
            client.wait_for("health", lambda h: h["meters"]["heat"]["reading_age_seconds"] == 0)
            code, out, _ = edgecast("status", "--config", path)
            assert client.received["status"] == ["online"]
        assert (code, out.splitlines()[-1]) == (0, "test is well.")
        assert re.search(r"model heat +note +12.5 kW this hour; warming up", out)
        assert re.search(r"clock +note +not synchronised", out)
        client.wait_for("status", lambda status: status == "offline")
    findings, code = examine(path)
    assert (code, faults(findings), findings["meter"][0]) == (1, ["service"], "unknown")


def test_a_settled_site(reported):
    findings, code = reported(age=120)
    assert code == 0
    assert findings["weather"] == ("ok", "the newest run is 32 min old")
    assert findings["model"] == ("ok", "7 kW this hour; day-ahead error 0.9 kW")
    assert findings["tank"] == ("ok", "planned at 10 kW")


@pytest.mark.parametrize(
    ("words", "part"),
    [
        ({"alarms": [("meter_silent", "heat")]}, "meter"),
        ({"alarms": [("model_failed", "heat")]}, "model"),
        ({"alarms": [("prices_stale", "buffer")]}, "tank"),
        ({"alarms": [("clock_behind", "clock")]}, "clock"),
        ({"alarms": [("bad_messages", "a/topic")]}, "broker"),
        ({"alarms": [("of_a_later_release", "x")]}, "service"),
        ({"age": 3600}, "service"),
        ({"age": -3600}, "service"),
        ({"forecast_age": 3 * 3600}, "model"),
        ({"raw": b"[1"}, "service"),
        ({"raw": b'{"time": 5}'}, "service"),
        ({"weather_age": None, "weather_bridge": {"provider": "open-meteo"}}, "weather"),
    ],
)
def test_a_fault_is_laid_at_its_part(reported, words, part):
    findings, code = reported(**words)
    assert (code, faults(findings)) == (1, [part])


def test_no_broker_and_no_site_file(tmp_path, examine, edgecast):
    findings, code = examine(write_site(tmp_path, free_port()))
    assert (code, faults(findings), findings["service"][0]) == (1, ["broker"], "unknown")
    assert edgecast("status", "--config", tmp_path / "absent.yaml")[0] == 2


@needs_mosquitto
def test_a_refused_login_is_named(tmp_path, examine):
    with Broker(tmp_path, "allow_anonymous false") as broker:
        findings, _ = examine(write_site(tmp_path, broker.guarded_port))
    assert findings["broker"][1].endswith("refused: Not authorized")


def test_an_alarm_comes_with_its_remedy_and_the_meters_reading(reported, edgecast, tmp_path):
    reading = {"time": stamp(time.time() - 200), "energy_kwh": 1_234_567.8, "power_kw": 12.5}
    reading |= {"flow_temperature": 71.26, "return_temperature": None}
    findings, _ = reported(alarms=[("meter_stuck", "heat")], reading=reading)
    assert findings["meter"][1].endswith(
        "why (counter 1234567.8 kWh, 12.5 kW, flow 71.3 °C; read 3 min ago)"
    )
    out = edgecast("status", "--config", tmp_path / "site.yaml")[1]
    assert f"meter_stuck: {KINDS['meter_stuck'].remedy}" in " ".join(out.split())


def test_without_the_broker_it_asks_the_service_and_then_the_database(tmp_path, examine):
    with SimulatedMultical() as meter:
        meter.set(1000, 12.5)
        path = write_site(tmp_path, free_port(), meter.port, web={"port": free_port()})
        with running(load_config(path), Clock()) as service:
            eventually(lambda: f"edgecast/test/{FORECAST}" in service._link.retained)
            eventually(lambda: "12.5 kW this hour" in examine(path)[0]["model"][1])
            findings, code = examine(path)
    assert (code, faults(findings), findings["service"][0]) == (1, ["broker"], "ok")
    assert findings["meter"][1].startswith("counter 1000 kWh, 12.5 kW, flow ")
    findings, code = examine(path)
    assert (code, faults(findings), findings["service"][0]) == (1, ["broker"], "unknown")
    assert findings["meter"][1].startswith("last stored: counter 1000 kWh")


def test_all_sites_with_the_worst_first(tmp_path, broker, examine, edgecast):
    def health(*names, age=0):
        alarms = [{"name": n, "subject": "heat", "detail": "why", "since": "then"} for n in names]
        return {"time": stamp(time.time() - age), "alarms": alarms}

    sites = {
        "a-well": (b"online", health()),
        "b-one": (b"online", health("meter_silent", "meter_silent")),
        "c-two": (b"online", health("meter_silent", "model_failed")),
        "d-off": (b"offline", health("meter_silent")),
        "e-hung": (b"online", health(age=3600)),
        "f-garbled": (b"online", [1]),
    }
    path = write_site(tmp_path, broker.port)
    assert "it has no site" in edgecast("status", "--all", "--config", path)[1]
    with Client(broker.port, "edgecast") as client:
        for site, (status, report) in sites.items():
            client.publish(f"{site}/status", status, retain=True)
            client.publish(f"{site}/health", report, retain=True)
    code, out, _ = edgecast("status", "--all", "--config", path)
    assert code == 1
    assert re.findall(r"(?m)^site (\w)-\w+ +(\w+)", out) == [
        *((site, "FAULT") for site in "defccb"),
        ("a", "ok"),
    ]
    assert "meter heat: meter_silent since then: why (and 1 more)" in out
    assert out.endswith("Sites that are well: 1 of 6.\n")


@pytest.mark.parametrize(
    ("amount", "following", "words"),
    [(12.5, 50, "12.50 (25 %) saved"), (-1, 50, "1.00 (2 %) lost"), (3, -2, "3.00 saved")],
)
def test_a_tank_has_its_action_and_an_estimated_saving(reported, amount, following, words):
    saved = {"since": "2026-01-05T06:00:00Z", "amount": amount, "following_cost": following}
    advised = {"action": "charge", "target_temperature": 55}
    assert reported(plan={"saved": saved}, advised=advised)[0]["tank"][1] == (
        "charge at 10 kW, with a target of 55 °C; "
        f"an estimated {words} against following the load, since 5 Jan 2026"
    )


@pytest.mark.parametrize(
    ("advised", "order", "control"),
    [
        (
            {"control": "offset", "offset_kelvin": 6},
            "with an offset of +6 K",
            "an offset to its curve",
        ),
        ({"control": "sg-ready", "sg_ready": 3}, "in SG-Ready's state 3", "SG-Ready"),
        ({"control": "relay", "relay": False}, "with the relay open", "a relay"),
    ],
)
def test_a_tank_s_order_and_saving_name_its_control(reported, advised, order, control):
    saved = {"since": "2026-01-05T06:00:00Z", "amount": 1, "following_cost": 50}
    detail = reported(plan={"saved": saved} | advised, advised=advised)[0]["tank"][1]
    assert f"{order};" in detail
    assert detail.endswith(f"if it is led by {control}")


def test_a_tank_has_a_line_for_each_thing_that_is_known(reported, edgecast, tmp_path):
    month = SAVED["months"][-1] | {"month": stamp(time.time())[:7]}
    saved = SAVED | {"months": [SAVED["months"][0], month], "leads_less": True}
    plan = {"control": "power", "next_change": None, "saved": saved, "plant": PLANT}
    findings, code = reported(plan=plan, advised={"action": "charge"}, prices={"currency": "EUR"})
    lines = [
        "charge at 10 kW",
        "next: no change is planned",
        "a measured 84.20 ± 17.10 EUR (7 %) saved against following the load, since 4 Oct 2025",
        "3.20 ± 8.00 EUR (1 %) lost this month",
        "size: 20000 l entered, 12350 l learned",
        "standing loss: 120 W entered, 143.2 W learned",
        "highest output at -2 °C outdoors: 10 kW entered, not learned yet",
        "COP at -2 °C outdoors: 3 entered, needs both a heat meter and an electricity meter",
        "planning has lost money over some weeks, so the planner is leading less",
        "the size is far from what was entered: check `volume_litres` in the site file, "
        "and then the plant",
    ]
    assert (code, findings["tank"]) == (0, ("note", "; ".join(lines)))
    command = "status", "--config", tmp_path / "site.yaml"
    indent = " " * len("tank buffer  note     ")
    assert "tank buffer  note     " + f"\n{indent}".join(lines) in edgecast(*command)[1]
    keys = {tuple(finding) for finding in json.loads(edgecast(*command, "--json")[1])["findings"]}
    assert keys == {("part", "id", "state", "detail", "alarm", "remedy")}


def test_a_tank_that_has_not_obeyed_has_no_saving_and_one_in_fallback_no_next_change(reported):
    plan = {"next_change": None, "saved": SAVED | {"obeyed": False, "amount": 0}}
    findings, _ = reported(plan=plan, advised={"mode": "fallback", "reasons": ["no_prices"]})
    assert findings["tank"][1] == (
        "on its thermostat: no_prices; "
        "the saving is counted once the plant is seen to obey its orders"
    )
