"""The status page of the real service, over HTTP and in a browser."""

import html
import http.client
import json
import re
import socket
import threading
from contextlib import ExitStack, closing
from datetime import datetime
from urllib.parse import urlsplit
from urllib.request import urlopen

import pytest
from prometheus_client.parser import text_string_to_metric_families

from edgecast.errors import InputError
from edgecast.gateway.common.alarms import KINDS
from edgecast.gateway.common.events import Done
from edgecast.gateway.config import load_config
from edgecast.gateway.outputs.web import server
from edgecast.gateway.outputs.web.markup import number
from edgecast.series import HOUR
from tests.brokers import eventually
from tests.browser import PHONE, browser_page
from tests.gateway.rig import FORECAST, Rig, check_schema, write_site
from tests.marks import slow
from tests.plans import RADIATORS

WEB = {"port": 0}
TANK = {"id": "buffer", "kind": "hot-water", "capacity_kwh": 20, "max_output_kw": 10, "cop": 3}
PRICES = {"fixed": [{"hours": "0-6", "price": -0.05}, {"price": 0.3}]}
DASH = "\N{EN DASH}"


def steady_rig(folder, broker, start="2026-01-05T00:00Z"):
    first_hour = int(datetime.fromisoformat(start).timestamp()) // HOUR + 1
    return Rig(folder, broker, first_hour=first_hour, load_kw=[4.0] * 500)


@pytest.fixture
def rig(tmp_path, broker):
    with steady_rig(tmp_path, broker) as built:
        built.configure(web=WEB)
        yield built


def address(rig):
    return "127.0.0.1", urlsplit(rig.service.page.url).port


def get(rig, path, method="GET", **headers):
    with closing(http.client.HTTPConnection(*address(rig), timeout=20)) as connection:
        connection.request(method, path, headers=headers)
        reply = connection.getresponse()
        reply.text = reply.read().decode()
        return reply


def metrics(rig):
    families = text_string_to_metric_families(get(rig, "/metrics").text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_site_file(tmp_path):
    def web_address(web):
        return load_config(write_site(tmp_path, web=web)).web_address

    assert web_address(None) == web_address(True) == ("127.0.0.1", 8470)
    assert web_address({"host": "0.0.0.0"}) == ("0.0.0.0", 8470)
    assert web_address(False) is None
    with pytest.raises(InputError, match=r"web\.port: must be between 0 and 65535, not 84700"):
        web_address({"port": 84700})


def test_health_and_metrics_follow_the_alarms(rig):
    rig.start()
    rig.pass_hours(3)
    rig.run_for(0.25)
    healthy = get(rig, "/health")
    assert (healthy.status, json.loads(healthy.text)["ok"]) == (200, True)
    check_schema("health", json.loads(healthy.text))
    values = metrics(rig)
    assert values["edgecast_ok",] == 1
    assert values["edgecast_load_kw", "heat"] == values["edgecast_forecast_kw", "heat", "24"] == 4
    assert values["edgecast_forecast_timestamp_seconds", "heat"] == 1_767_582_000  # 03:00 UTC
    assert values["edgecast_rmse_kw", "heat", "1"] == 0
    assert ("edgecast_rmse_kw", "heat", "24") not in values

    rig.client.publish("weather", b"no weather")
    rig.settle()
    assert get(rig, "/health").status == 503
    values = metrics(rig)
    assert (values["edgecast_ok",], values["edgecast_dropped_messages_total",]) == (0, 1)
    assert values["edgecast_alarm", "bad_messages", "edgecast/test/weather"] == 1


def test_a_loop_that_has_gone_quiet_is_not_healthy(rig):
    rig.start()
    rig.client.wait_for(FORECAST)
    is_stuck, is_freed = threading.Event(), threading.Event()
    rig.service._inbox.put(Done(lambda: (is_stuck.set(), is_freed.wait(20))))
    is_stuck.wait(20)
    rig.clock.skip(590)
    assert get(rig, "/health").status == 200
    rig.clock.skip(2 * HOUR - 590)
    reply, page = get(rig, "/health"), get(rig, "/").text
    is_freed.set()
    check_schema("health", health := json.loads(reply.text))
    assert (reply.status, health["ok"]) == (503, False)
    assert health["alarms"][0]["name"] == "service_stalled"
    assert "nothing has been updated for 120 minutes" in page
    assert "This forecast is out of date" in page


def test_a_port_in_use_is_an_alarm_until_it_is_free(rig, caplog):
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        rig.configure(web={"port": (port := squatter.getsockname()[1])})
        rig.start()
        assert f"127.0.0.1:{port}" in rig.alarms("web_failed")[0]["detail"]
        assert "already in use" in caplog.text
        assert len(rig.client.wait_for(FORECAST)["hours"]) == 42
    rig.run_for(0.25)
    rig.alarms()
    assert get(rig, "/health").status == 200
    rig.stop()
    eventually(lambda: "web" not in [thread.name for thread in threading.enumerate()])
    socket.create_server(("127.0.0.1", port)).close()


def test_it_only_reads_and_only_under_a_local_name(rig):
    rig.start()
    for host in "localhost", "LOCALHOST:9000", "127.0.0.1:1", "[::1]:8470":
        assert get(rig, "/", Host=host).status == 200
    for host in "example.org", "localhost.example.org", "127.0.0.1.example.org:8470", "":
        assert get(rig, "/", Host=host).status == 403
    for path in "/nothing", "/static/page.css", "/../routes.py", "/topics/plan/x", "/?meter=%ff":
        assert get(rig, path).status == 404
    assert "'heat'" in get(rig, "/?meter=haet").text
    assert get(rig, "/", "POST").status == 501
    head = get(rig, "/", "HEAD")
    assert (head.status, head.text) == (200, "")
    assert head.getheader("Content-Security-Policy").startswith("default-src 'none';")


def test_a_request_that_is_too_long_or_too_slow_is_ended(rig, monkeypatch):
    monkeypatch.setattr(server, "TIMEOUT_SECONDS", 0.2)
    rig.start()
    with socket.create_connection(address(rig), 20) as link:
        link.sendall(b"GET /".ljust(16_384, b"a"))
        assert link.recv(99).startswith(b"HTTP/1.0 431")
    with socket.create_connection(address(rig), 20) as link:
        link.sendall(b"GET / HTT")
        assert link.recv(99) == b""


@pytest.mark.parametrize("n_clients", [12, 100])
@pytest.mark.parametrize("sent", [b"", b"GET / HTT", b"GET /large HTTP/1.0\r\n\r\n"])
def test_clients_that_never_finish_hold_up_nobody(monkeypatch, n_clients, sent):
    monkeypatch.setattr(server, "TIMEOUT_SECONDS", 600)  # so that no timeout comes to the rescue
    replies = {"/large": server.Reply("x" * 2**18), "/metrics": server.Reply("ok")}
    with closing(server.Server("localhost", 0, replies.get)) as served, ExitStack() as stack:
        place = "localhost", urlsplit(served.url).port
        for _ in range(n_clients):
            link = stack.enter_context(socket.create_connection(place, 20))
            link.sendall(sent.replace(b"\r\n", b"\r\nHost: localhost\r\n", 1))
        with urlopen(served.url + "metrics", timeout=20) as reply:
            assert reply.read() == b"ok"
        assert len(served._clients) <= server.MAX_CONNECTIONS


def test_the_reading_is_live_and_as_on_the_display(rig):
    rig.configure(web=WEB, meter={"poll_seconds": 60})
    rig.start()
    rig.meter.set(1_234_567, 4.0)
    rig.clock.on_jump = lambda _: None
    rig.run_for(100 / HOUR)
    reading = json.loads(get(rig, "/health").text)["meters"]["heat"]["reading"]
    assert (reading["time"], reading["energy_kwh"]) == ("2026-01-05T00:01:00Z", 1_234_567)
    assert metrics(rig)["edgecast_energy_kwh", "heat"] == 1_234_567
    page = html.unescape(get(rig, "/").text).replace("\N{NARROW NO-BREAK SPACE}", " ")
    assert "Read 40 s ago" in page
    shown = dict(re.findall(r">(\w+)</dt><dd>(.*?)<", page))
    assert (shown["Counter"], shown["Power"]) == ("1 234 567 kWh", "4.00 kW")
    assert shown["Flow"] == f"{reading['flow_temperature']:.1f} °C"
    assert shown["Return"] == f"{reading['return_temperature']:.1f} °C"


def test_without_a_plan_the_prices_are_each_hours_mean_with_the_tariff(rig):
    rig.configure(web=WEB, tanks=[TANK | {"grid_tariff": [{"price": 0.1}]}])
    rig.start()
    rows = [{"start": f"2026-01-05T01:{15 * n:02}:00Z", "price": (n + 1) / 10} for n in range(4)]
    rig.client.publish("prices", {"prices": rows})
    rig.settle()
    tips = re.findall(r'data-tip="([^"]*Known[^"]*)"', html.unescape(get(rig, "/").text))
    assert tips == [f"Mon 02:00{DASH}03:00\nKnown price: 0.350 per kWh"]


def test_the_overview_has_the_worst_first(rig):
    source = {"energy_field": "e", "energy_unit": "kWh"}
    names = ["sound", "swapped", "silent"]
    meters = [{"id": name, "mqtt": source | {"topic": f"edgecast/test/m/{name}"}} for name in names]
    rig.configure(web=WEB, meters=meters)
    rig.start()
    assert re.findall(r"no reading yet", get(rig, "/").text) == ["no reading yet"] * 3
    for step in range(12):
        counters = {"sound": 500 + step, "swapped": 500 * (step < 4) + step}
        for name, kwh in (counters | ({"silent": 500 + step} if step < 4 else {})).items():
            rig.client.publish(f"m/{name}", {"e": kwh})
        rig.settle()
        rig.run_for(0.25)
    rows = re.findall(r'href="\?meter=(\w+)">\w+</a><p.*?>(.*?)</p>', get(rig, "/").text)
    assert rows == [
        ("silent", "Meter silent"),
        ("swapped", "Counter jumped"),
        ("sound", "read 15 min ago"),
    ]


@pytest.mark.parametrize(
    ("zone", "hours"),
    [
        ("Europe/Copenhagen", ["Sun 01:00-02:00", "Sun 02:00-02:00", "Sun 02:00-03:00"]),
        ("Asia/Kathmandu", ["Sun 04:45-05:45", "Sun 05:45-06:45", "Sun 06:45-07:45"]),
    ],
)
def test_times_are_local(tmp_path, broker, zone, hours):
    with steady_rig(tmp_path, broker, "2026-10-24T23:00Z") as rig:
        rig.configure(web=WEB, site={"id": "test", "timezone": zone})
        rig.start()
        page = html.unescape(get(rig, "/").text).replace(DASH, "-")
    assert re.findall(r"<td>(Sun .*?)</td>", page)[:3] == hours
    assert ">Mon</text>" in page


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (0.0, "kW", "0 kW"),
        (0.1234, "", "0.123"),
        (9.996, "kW", "10.0 kW"),
        (12_345.6, "kWh", "12\N{NARROW NO-BREAK SPACE}346 kWh"),
        (-0.04, "°C", "0.0 °C"),
        (-3.26, "°C", "\N{MINUS SIGN}3.3 °C"),
        (float("nan"), "kW", DASH),
    ],
)
def test_numbers(value, unit, text):
    assert number(value, unit) == text


def test_a_working_site_in_a_browser(rig):
    rig.configure(web=WEB, tanks=[TANK], prices=PRICES)
    rig.start()
    rig.pass_hours(27)
    with browser_page() as page:
        problems, requests = [], []
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.clock.install()
        page.goto(url := rig.service.page.url)
        assert "Tue 6 Jan 2026, 04:00" in page.inner_text("#state")
        assert page.locator(".figure").all_inner_texts()[:3] == ["4.00 kW", "4.00 kW", "96.0 kWh"]
        assert "the tank's state is not known" in page.inner_text(".tank")
        assert page.locator(".week path.line").count() == 2
        assert "24 hours\t0 kW" in page.inner_text(".accuracy")
        assert "Temperature" in page.inner_text(".weather")
        page.locator(".forecast rect").nth(24).hover()
        assert page.inner_text("#tip").startswith(f"Tue 04:00{DASH}05:00\nForecast: 4.00 kW\n")

        rig.client.publish("tank/buffer", {"percent": 25})
        rig.settle()
        page.click("#numbers summary")
        page.clock.fast_forward(60_000)
        page.get_by_text("All is well").wait_for()
        assert "25 % full" in page.inner_text(".tank")
        setpoint = json.loads(get(rig, "/topics/setpoint/buffer").text)
        assert number(setpoint["power_kw"], "kW") in page.inner_text(".advice")
        assert page.is_visible(".saving")
        values, saved = metrics(rig), json.loads(get(rig, "/topics/plan/buffer").text)["saved"]
        assert values["edgecast_tank_action", "buffer", setpoint["action"]] == 1
        assert values["edgecast_estimated_saving", "buffer"] == saved["amount"]
        assert values["edgecast_estimated_following_cost", "buffer"] == saved["following_cost"]
        tip = page.locator(".tank .strips rect").nth(24).get_attribute("data-tip")
        assert "Known price: \N{MINUS SIGN}0.050" in tip
        assert page.locator("#numbers tbody tr:visible").count() == 42

        colours = set()
        for scheme, viewport in ("light", PHONE), ("dark", {"width": 320, "height": 600}):
            page.emulate_media(color_scheme=scheme)
            page.set_viewport_size(viewport)
            assert fits(page)
            colours.add(page.evaluate("getComputedStyle(document.body).backgroundColor"))
        assert len(colours) == 2
        assert not problems
        assert all(request.startswith(url) for request in requests)

        page.route("**/*", lambda route: route.abort())
        page.clock.fast_forward(60_000)
        page.get_by_text("The gateway does not answer").wait_for()


@pytest.mark.parametrize("n_meters", [15, slow(100)])
def test_many_silent_meters_and_odd_text_on_a_phone(rig, n_meters):
    odd = '<b id="odd">"a\\b" & c'
    source = {"energy_field": "e", "energy_unit": "kWh"}
    names = [f"flat-{n}" for n in range(n_meters - 1)] + ["x" * 64]
    meters = [{"id": name, "mqtt": source | {"topic": f"{odd}/{name}"}} for name in names]
    rig.configure(web=WEB, meters=meters, topics={"weather": odd})
    rig.start()
    rig.run_for(1.5)
    rig.client.paho.publish(odd, b"?")
    rig.alarms("bad_messages", "meter_silent")
    rig.run_for(0)
    assert metrics(rig)["edgecast_alarm", "bad_messages", odd] == 1
    with browser_page(PHONE) as page:
        page.goto(rig.service.page.url)
        assert page.locator(".overview tbody tr").count() == n_meters
        assert page.locator(".alarms li:visible").count() == 1
        assert fits(page)
        with page.expect_navigation():
            page.select_option("select", names[-1])
        assert page.input_value("select") == names[-1]
        assert page.inner_text(".pill") == f"{n_meters + 1} alarms"
        assert page.locator(".alarms li:visible").count() == 2
        assert f"no reading on {odd}/{names[-1]}" in page.inner_text(".alarms li")
        assert KINDS["meter_silent"].remedy.replace("`", "") in page.inner_text(".alarms li")
        assert page.locator("#odd").count() == 0
        assert page.locator(".figure").all_inner_texts() == [DASH] * 4
        assert page.locator(".empty").all_inner_texts() == [
            "The forecast comes with the first reading.",
            f"No weather for the coming hours on {odd}.",
            "No hour has been completed yet.",
            "No forecast has come due yet.",
        ]
        assert fits(page)


def test_a_tank_is_full_by_what_it_can_hold_in_the_weather(rig):
    rig.configure(web=WEB, tanks=[RADIATORS | {"id": "buffer"}], prices=PRICES)
    rig.start()
    rig.pass_hours(2)
    rig.client.publish("tank/buffer", {"percent": 100})
    rig.settle()
    plan = json.loads(get(rig, "/topics/plan/buffer").text)
    assert plan["capacity_kwh"] < 0.8 * load_config(rig.path).tanks[0].capacity
    assert "100 % full" in get(rig, "/").text

    # The first hour has a capacity of its own, and the others have none, as in release 0.2.0.
    for hour in plan["hours"]:
        hour.pop("capacity_kwh", None)
        hour["content_kwh"] = plan["capacity_kwh"] / 4
    plan["hours"][0]["capacity_kwh"] = plan["capacity_kwh"] / 2
    rig.service._inbox.put(Done(lambda: rig.service._publish(plan, "plan", "buffer")))
    rig.settle()
    shown = re.findall(r"Planned content after the hour: ([\d.]+)", get(rig, "/").text)
    assert [float(percent) for percent in shown[:3]] == [50, 25, 25]
