"""The bridge against a provider on loopback. No real provider is ever asked."""

import gzip
import json
import os
import socket
import ssl
import subprocess
import sys
import threading
import time
import zlib
from contextlib import ExitStack, suppress
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

import pytest

from edgecast import __version__
from edgecast.clock import Clock
from edgecast.feeds.prices import parse_prices
from edgecast.gateway.bridge import Bridge, download
from edgecast.gateway.bridge.prices import PriceFeed
from edgecast.gateway.bridge.weather import WeatherFeed
from edgecast.gateway.broker.visit import Visit
from edgecast.gateway.config import load_config
from edgecast.gateway.config.bridge import BridgeSettings, PriceBridgeSettings
from edgecast.gateway.config.tanks import PriceSettings
from edgecast.series import HOUR, stamp
from edgecast.simulation.broker import free_port
from edgecast.simulation.client import Client
from tests.feeds.synthetic import at
from tests.gateway.rig import write_site

NOW = int(time.time()) // HOUR * HOUR
TIMES = range(NOW, NOW + 48 * HOUR, HOUR)
OPEN_METEO = json.dumps(
    {
        "utc_offset_seconds": 0,
        "hourly_units": {"temperature_2m": "°C"},
        "hourly": {"time": list(TIMES), "temperature_2m": [1.5] * 48},
    },
    ensure_ascii=False,
    indent=1,
).encode()
ROWS = [{"time": stamp(t), "data": {"instant": {"details": {"air_temperature": 2}}}} for t in TIMES]
META = {"units": {"air_temperature": "celsius"}}
MET_NORWAY = json.dumps({"properties": {"meta": META, "timeseries": ROWS}}).encode()
MET = {"provider": "met-norway", "contact": "me@example.org"}
NOON, TWO = "Mon, 05 Jan 2015 12:00:00 GMT", "Mon, 05 Jan 2015 14:00:00 GMT"
KEY = "s3cret+key"


class Provider(BaseHTTPRequestHandler):
    """Gives the server's `replies` in turn, and the last one from then on."""

    def do_GET(self):
        server = self.server
        server.requests.append((dict(parse_qsl(urlsplit(self.path).query)), self.headers))
        reply = server.replies[min(len(server.requests), len(server.replies)) - 1]
        with suppress(OSError):
            if callable(reply):
                return reply(self)
            status, headers, body = reply
            self.send_response_only(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)
        return None


class SetClock(Clock):
    time = NOW + 600

    def now(self):
        return self.time


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)

    def start(*replies, tls=None):
        server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Provider))
        server.replies, server.requests = replies, []
        server.url = f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}/forecast"
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        stack.callback(server.shutdown)
        return server

    with ExitStack() as stack:
        yield start


@pytest.fixture
def site(tmp_path, broker):
    (tmp_path / "state").mkdir()
    (tmp_path / "key").write_text(KEY + "\n")

    def write(server, **keys):
        place = {"id": "test", "timezone": "UTC", "latitude": 54.912345, "longitude": -9.8}
        bridge = {"provider": "open-meteo", "url": server.url} | keys
        return write_site(tmp_path, broker.port, site=place, weather_bridge=bridge)

    return write


def retained(path, name="weather"):
    with Visit(load_config(path).mqtt, "test") as broker:
        return broker.retained([f"edgecast/test/{name}"])[f"edgecast/test/{name}"]


@pytest.mark.parametrize(
    ("encoding", "pack"), [("identity", bytes), ("gzip", gzip.compress), ("deflate", zlib.compress)]
)
def test_the_reply_is_retained_unchanged(edgecast, serve, site, encoding, pack):
    server = serve((200, {"Content-Encoding": encoding}, pack(OPEN_METEO)))
    path = site(server, url=server.url + "?models=icon_eu")
    for _ in range(2):
        status, _, err = edgecast("weather", "--config", path, "--once")
        assert (status, "Open-Meteo.com, CC BY 4.0" in err) == (0, True)
    assert retained(path) == OPEN_METEO
    ((query, _),) = server.requests
    assert (query["latitude"], query["longitude"]) == ("54.9123", "-9.8000")
    assert (query["models"], "shortwave_radiation" in query["hourly"]) == ("icon_eu", True)


def test_the_addresses_of_the_providers(tmp_path):
    (tmp_path / "key").write_text("abc")
    place = {"id": "test", "timezone": "UTC", "latitude": 60, "longitude": 11}
    config = load_config(write_site(tmp_path, site=place))
    free = WeatherFeed(BridgeSettings("open-meteo"), config)
    paid = WeatherFeed(BridgeSettings("open-meteo", api_key_file=tmp_path / "key"), config)
    assert ("non-commercial" in free.restriction, paid.restriction) == (True, None)
    assert free.url().startswith("https://api.open-meteo.com/v1/forecast?")
    assert paid.url() == free.url().replace("//api", "//customer-api") + "&apikey=abc"
    assert WeatherFeed(BridgeSettings(**MET), config).url(NOW) == (
        "https://api.met.no/weatherapi/locationforecast/2.0/compact?lat=60.0000&lon=11.0000"
    )


def test_it_waits_for_expires_across_a_restart_and_then_asks_if_modified(serve, site, caplog):
    headers = {"Date": NOON, "Expires": TWO, "Last-Modified": NOON}
    server, clock = serve((203, headers, MET_NORWAY), (304, {}, b"")), SetClock()
    config = load_config(path := site(server, **MET))
    is_published, seconds = Bridge(config, clock).relay()
    assert (is_published, 7200 < seconds < 8000, "will end" in caplog.text) == (True, True, True)
    clock.time += 7199
    restarted = Bridge(config, clock)
    assert (restarted.relay(eager=True)[0], len(server.requests)) == (True, 1)
    clock.time += 801
    assert restarted.relay()[0]
    (_, first), (query, second) = server.requests
    assert query == {"lat": "54.9123", "lon": "-9.8000"}
    assert second["User-Agent"] == f"edgecast/{__version__} me@example.org"
    assert (first["If-Modified-Since"], second["If-Modified-Since"]) == (None, NOON)
    assert retained(path) == MET_NORWAY


def test_fetches_are_hourly_spread_and_off_the_hour(serve, site):
    server, clock = serve((200, {}, OPEN_METEO)), SetClock()
    bridge, pauses = Bridge(load_config(site(server)), clock), set()
    for _ in range(30):
        pauses.add(seconds := bridge.relay()[1])
        clock.time += seconds + 0.001
        assert 120 <= clock.time % HOUR <= HOUR - 119
    assert (len(server.requests), len(pauses)) == (30, 30)
    assert 3600 <= min(pauses) < max(pauses) <= 4380


@pytest.mark.parametrize(
    ("status", "headers", "least"),
    [
        (429, {}, [600, 1200, 2400, 4800, 9600, 19200, 21600, 21600]),
        (503, {}, [60, 120, 240, 480, 960, 1920, 3600, 3600]),
        (429, {"Retry-After": "90000"}, [90000, 90000]),
        (503, {"Retry-After": TWO, "Date": NOON}, [7200, 7200]),
        (503, {"Retry-After": "soon", "Expires": "-1"}, [60, 120]),
    ],
)
def test_it_backs_off_however_often_it_is_restarted(serve, site, status, headers, least):
    server, clock = serve((status, headers, b"")), SetClock()
    config = load_config(site(server))
    for n_requests, pause in enumerate(least, 1):
        Bridge(config, clock).relay()
        is_published, seconds = Bridge(config, clock).relay(eager=True)
        assert (is_published, len(server.requests)) == (False, n_requests)
        assert pause <= seconds <= 1.15 * pause
        clock.time += seconds + 1


def trickle(handler):
    handler.wfile.write(b"HTTP/1.1 200 OK\r\nX: ")
    while True:
        handler.wfile.write(b"x")
        time.sleep(0.02)


def flood(handler):
    handler.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
    while True:
        handler.wfile.write(b" " * 65536)


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        ((200, {}, b"<html>Log in</html>"), "not JSON"),
        ((200, {}, OPEN_METEO[:-9]), "not JSON"),
        ((400, {}, b'{"error": true, "reason": "No such model"}'), "400 Bad Request: 'No such"),
        ((200, {"Content-Encoding": "gzip"}, gzip.compress(b" " * 2**24)), "larger than the limit"),
        ((200, {"Content-Encoding": "gzip"}, OPEN_METEO), "compression is damaged"),
        ((302, {"Location": "/again"}, b""), "too many redirections"),
        (flood, "larger than the limit"),
        (trickle, "no whole reply within 1 s"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_reply_leaves_the_last_good_one(serve, site, caplog, monkeypatch, reply, problem):
    path, clock = site(serve((200, {}, OPEN_METEO), reply)), SetClock()
    bridge = Bridge(load_config(path), clock)
    clock.time += bridge.relay()[1] + 1
    if reply is trickle:
        monkeypatch.setattr(download, "TIMEOUT_SECONDS", 1)
    assert (bridge.relay()[0], retained(path)) == (False, OPEN_METEO)
    assert problem in caplog.text


@pytest.mark.parametrize(
    "reply",
    [
        (400, {}, json.dumps({"reason": f"{KEY} is not valid"}).encode()),
        (200, {}, json.dumps({"reason": KEY}).encode()),
        lambda handler: handler.wfile.write(f"{KEY} {handler.path}\r\n".encode()),
    ],
)
def test_the_key_is_sent_and_never_shown(edgecast, serve, site, tmp_path, reply):
    path = site(server := serve(reply), api_key_file="key")
    status, out, err = edgecast("weather", "--config", path, "--once")
    assert (status, server.requests[0][0]["apikey"]) == (1, KEY)
    kept = "".join(file.read_text() for file in (tmp_path / "state").iterdir())
    assert "s3cret" not in out + err + kept


def test_tls_is_verified_and_never_given_up(serve, site, tmp_path, monkeypatch, caplog):
    command = """openssl req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256
        -keyout tls.key -out tls.crt -subj /CN=test -addext subjectAltName=IP:127.0.0.1"""
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "tls.crt", tmp_path / "tls.key")
    plain, clock = serve((200, {}, OPEN_METEO)), SetClock()
    moves = [(302, {"Location": target}, b"") for target in (plain.url, "/moved")]
    bridge = Bridge(load_config(site(serve(*moves, (200, {}, OPEN_METEO), tls=tls))), clock)
    for problem in "CERTIFICATE_VERIFY_FAILED", "away from HTTPS":
        clock.time += bridge.relay()[1] + 1
        assert problem in caplog.text
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "tls.crt"))
    assert (bridge.relay()[0], plain.requests) == (True, [])


def test_a_broker_that_is_down_costs_the_provider_nothing(serve, site, broker):
    path = site(server := serve((200, {}, OPEN_METEO)))
    bridge = Bridge(load_config(path), SetClock())
    broker.stop()
    assert [bridge.relay(), bridge.relay()] == [(False, 15)] * 2
    broker.start()
    assert (bridge.relay()[0], len(server.requests), retained(path)) == (True, 1, OPEN_METEO)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (None, "no 'weather_bridge'"),
        ({"provider": "met-norway"}, "requires a 'contact'"),
        (MET | {"contact": "me@example.org\nX: 1"}, "an email or web address"),
        ({"api_key_file": "absent"}, "cannot read the key"),
        ({"url": "http://me:s3cret@127.0.0.1:{port}/"}, "without a login"),
        ({"site": {"id": "test", "timezone": "UTC"}}, "'latitude' and 'longitude'"),
    ],
)
def test_bad_settings(edgecast, serve, tmp_path, keys, message):
    server = serve((200, {}, OPEN_METEO))
    bridge = {"provider": "open-meteo", "url": server.url} | (keys or {})
    bridge["url"] = bridge["url"].format(port=server.server_port)
    place = bridge.pop("site", {"id": "test", "timezone": "UTC", "latitude": 1, "longitude": 2})
    path = write_site(tmp_path, free_port(), site=place, weather_bridge=keys and bridge)
    status, _, err = edgecast("weather", "--config", path, "--once")
    assert (status, message in err, "s3cret" in err, server.requests) == (2, True, False, [])


def test_a_key_does_not_cross_a_network_in_the_clear(tmp_path):
    with pytest.raises(ValueError, match="https"):
        BridgeSettings("open-meteo", api_key_file=tmp_path, url="http://weather.invalid/")


@pytest.mark.parametrize("is_fetching", [False, True])
def test_it_tells_systemd_and_stops_cleanly(serve, site, broker, tmp_path, is_fetching):
    is_asked = threading.Event()
    server = serve(
        (lambda h: is_asked.set() or trickle(h)) if is_fetching else (200, {}, OPEN_METEO)
    )
    command = [sys.executable, "-m", "edgecast", "weather", "--config", site(server)]
    environment = os.environ | {"NOTIFY_SOCKET": str(tmp_path / "n")}
    with ExitStack() as stack:
        systemd = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        systemd.bind(environment["NOTIFY_SOCKET"])
        systemd.settimeout(20)
        client = stack.enter_context(Client(broker.port, "edgecast/test"))
        bridge = stack.enter_context(
            subprocess.Popen(command, env=environment, stderr=subprocess.PIPE)
        )
        stack.callback(bridge.kill)
        assert systemd.recv(99) == b"READY=1"
        assert is_asked.wait(20) if is_fetching else client.wait_for("weather")["hourly"]
        bridge.terminate()
        assert (systemd.recv(99), bridge.wait(20)) == (b"STOPPING=1", 0)
        assert b"Traceback" not in bridge.stderr.read()


CET = ZoneInfo("Europe/Copenhagen")
QUARTER = HOUR // 4


def market(clock, *, published_at=13):
    """Answers as either provider would at the clock's time. The price in EUR/MWh is the minute."""

    def answer(handler):
        query, _ = handler.server.requests[-1]
        first, last = (datetime.fromisoformat(query[key]) for key in ("start", "end"))
        now = datetime.fromtimestamp(clock.time, CET)
        known = datetime.fromordinal(now.toordinal() + 1 + (now.hour >= published_at))
        bounds = (int(day.replace(tzinfo=CET).timestamp()) for day in (first, min(last, known)))
        prices = {time: time % HOUR / 60 - 15 for time in range(*bounds, QUARTER)}
        if "bzn" in query:
            reply = {"unix_seconds": [*prices], "price": [*prices.values()], "unit": "EUR / MWh"}
        else:
            (area,) = json.loads(query["filter"])["PriceArea"]
            rows = [
                {"TimeUTC": stamp(time)[:-1], "PriceArea": area}
                | {"DayAheadPriceEUR": price, "DayAheadPriceDKK": 8 * price}
                for time, price in reversed(prices.items())
            ]
            page = rows[: int(query.get("limit", 100))]
            records = [{key: row[key] for key in query["columns"].split(",")} for row in page]
            reply = {"total": len(rows), "records": records}
        handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + json.dumps(reply).encode())

    return answer


@pytest.fixture
def price_site(tmp_path, broker):
    (tmp_path / "state").mkdir(exist_ok=True)

    def write(server, prices=None, others=None, **keys):
        bridge = {"provider": "energy-charts", "url": server.url} | keys
        prices = {"area": "dk1"} if prices is None else prices
        return write_site(tmp_path, broker.port, prices=prices, price_bridge=bridge, **others or {})

    return write


@pytest.mark.parametrize(
    ("provider", "currency", "per_kwh"),
    [
        ("energy-charts", "EUR", [0.10625, 0.125, 0.14375, 0.1625]),
        ("energi-data-service", "EUR", [0.10625, 0.125, 0.14375, 0.1625]),
        ("energi-data-service", "dkk", [-0.025, 0.125, 0.275, 0.425]),
    ],
)
def test_quarter_hours_get_the_markup_and_then_vat(
    serve, price_site, caplog, provider, currency, per_kwh
):
    clock = SetClock()
    clock.time = at("2026-10-24T14:00+02:00")  # tomorrow has 25 hours
    keys = {"provider": provider, "markup": 0.1, "vat_percent": 25}
    path = price_site(serve(market(clock)), {"area": "dk1", "currency": currency}, **keys)
    assert Bridge(load_config(path), clock).relay()[0]
    prices = parse_prices(retained(path, "prices"), "dk1", currency=currency)
    starts = range(at("2026-10-17T00:00+02:00"), at("2026-10-26T00:00+01:00"), QUARTER)
    assert prices.start.tolist() == list(starts)
    assert (prices.end - prices.start == QUARTER).all()
    assert prices.per_kwh.tolist() == per_kwh * (len(starts) // 4)
    assert [record for record in caplog.records if record.levelname != "INFO"] == []


@pytest.mark.parametrize(("published_at", "n_a_day"), [(13, 1), (15, 3)])
def test_prices_are_asked_for_only_when_new_ones_are_due(serve, price_site, published_at, n_a_day):
    clock = SetClock()
    clock.time = at("2026-01-05T20:00+01:00")
    path = price_site(server := serve(market(clock, published_at=published_at)))
    config = load_config(path)
    while clock.time < at("2026-01-08T16:30+01:00"):
        is_published, seconds = Bridge(config, clock).relay()  # restarted at every turn
        assert (is_published, seconds <= 3 * HOUR) == (True, True)
        clock.time += seconds + 0.001
    assert len(server.requests) == 1 + 3 * n_a_day
    assert parse_prices(retained(path, "prices")).end[-1] == at("2026-01-10T00:00+01:00")


def test_a_new_markup_costs_the_provider_nothing(edgecast, serve, price_site):
    server = serve(market(SetClock()))
    for markup in 0, 1:
        path = price_site(server, markup=markup)
        status, _, err = edgecast("weather", "--config", path, "--once")
        assert (status, "SMARD.de, CC BY 4.0" in err) == (0, True)
        assert parse_prices(retained(path, "prices")).per_kwh[1] == markup
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("reply", "problem"),
    [
        ((429, {"Retry-After": "7200"}, b""), "429 Too Many Requests; next try in 12"),
        ((200, {}, b'{"unix_seconds": [0, 900], "price": [1, 2]}'), "which has passed"),
        ((200, {}, b'{"total": 0, "records": []}'), "holds no prices"),
    ],
)
def test_failing_prices_do_not_hold_up_the_weather(serve, price_site, caplog, reply, problem):
    weather, server = serve((200, {}, OPEN_METEO)), serve(reply)
    place = {"id": "test", "timezone": "UTC", "latitude": 1, "longitude": 2}
    others = {"site": place, "weather_bridge": {"provider": "open-meteo", "url": weather.url}}
    bridge = Bridge(load_config(path := price_site(server, others=others)), SetClock())
    assert [bridge.relay()[0], bridge.relay()[0]] == [False, False]
    assert (retained(path), len(weather.requests), len(server.requests)) == (OPEN_METEO, 1, 1)
    assert problem in caplog.text


def test_the_addresses_and_terms_of_the_price_providers():
    def feed(provider, area):
        return PriceFeed(PriceBridgeSettings(provider), PriceSettings(area))

    days, now = "start=2025-12-29&end=2026-01-08", at("2026-01-05T12:00Z")
    italy = feed("energy-charts", "it-north")
    assert italy.url(now) == f"https://api.energy-charts.info/price?{days}&bzn=IT-North"
    assert italy.restriction is None
    assert "private and internal use" in feed("energy-charts", "FI").restriction
    assert feed("energy-charts", "a&b=c").url().endswith("?bzn=a%26b%3Dc")
    url = feed("energi-data-service", "DK2").url(now)
    assert url.startswith(f"https://api.energidataservice.dk/dataset/DayAheadPrices?{days}&")


@pytest.mark.parametrize(
    ("prices", "keys", "message"),
    [
        ({}, {}, "needs 'prices.area'"),
        ({"area": "DK1", "currency": "DKK"}, {}, "in EUR only"),
        ({"area": "DK1", "fixed": [{"price": 1}]}, {}, "not both"),
        (None, {"vat_percent": 0.25}, "write 25, not 0.25"),
        (None, {"markup": 15}, "between -10 and 10"),
    ],
)
def test_bad_price_settings(edgecast, serve, price_site, prices, keys, message):
    path = price_site(server := serve(market(SetClock())), prices, **keys)
    status, _, err = edgecast("weather", "--config", path, "--once")
    assert (status, message in err, server.requests) == (2, True, [])
