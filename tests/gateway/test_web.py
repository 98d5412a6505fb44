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

import pytest
from prometheus_client.parser import text_string_to_metric_families

from edgecast.errors import InputError
from edgecast.gateway.common.events import Done
from edgecast.gateway.config import load_config
from edgecast.gateway.outputs.web import server
from edgecast.gateway.outputs.web.markup import number
from edgecast.series import HOUR
from tests.brokers import eventually
from tests.browser import PHONE, browser_page
from tests.gateway.rig import FORECAST, Rig, check_schema, write_site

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
    for path in "/nothing", "/static/page.css", "/../routes.py", "/?meter=%ff":
        assert get(rig, path).status == 404
    assert "'heat'" in get(rig, "/?meter=haet").text
    assert get(rig, "/", "POST").status == 501
    head = get(rig, "/", "HEAD")
    assert (head.status, head.text) == (200, "")
    assert head.getheader("Content-Security-Policy").startswith("default-src 'none';")


def test_long_and_unfinished_requests_do_not_hold_it_up(rig, monkeypatch):
    monkeypatch.setattr(server, "TIMEOUT_SECONDS", 0.5)
    rig.start()
    with socket.create_connection(address(rig), 20) as link:
        link.sendall(b"GET /".ljust(16_384, b"a"))
        assert link.recv(99).startswith(b"HTTP/1.0 431")
    with ExitStack() as stack:
        idle = [stack.enter_context(socket.create_connection(address(rig), 20)) for _ in range(8)]
        idle[0].sendall(b"GET / HTT")
        assert [thread.name for thread in threading.enumerate()].count("web") == 6
        assert get(rig, "/page.css").status == 200
        assert [link.recv(99) for link in idle] == [b""] * 8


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
        assert "25 % full, run at 10.0 kW" in page.inner_text(".tank")
        assert "\N{MINUS SIGN}0.050" in page.locator(".prices rect").first.get_attribute("data-tip")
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


def test_a_hundred_silent_meters_and_odd_text_on_a_phone(rig):
    odd = '<b id="odd">"a\\b" & c'
    source = {"energy_field": "e", "energy_unit": "kWh"}
    names = [f"flat-{n}" for n in range(99)] + ["x" * 64]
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
        with page.expect_navigation():
            page.select_option("select", names[-1])
        assert page.input_value("select") == names[-1]
        assert page.inner_text(".pill") == "101 alarms"
        assert page.locator(".alarms li:visible").count() == 4
        assert f"no reading on {odd}/{names[-1]}" in page.inner_text(".alarms li")
        assert page.locator("#odd").count() == 0
        assert page.locator(".figure").all_inner_texts() == [DASH] * 4
        assert page.locator(".empty").all_inner_texts() == [
            "The forecast comes with the first reading.",
            f"No weather for the coming hours on {odd}.",
            "No hour has been completed yet.",
            "No forecast has come due yet.",
        ]
        assert fits(page)
