"""The shipped mosquitto configuration, in a real mosquitto."""

import subprocess
from contextlib import contextmanager
from pathlib import Path
from queue import SimpleQueue

import pytest
from paho.mqtt import client as paho

from tests.brokers import Broker, needs_mosquitto

pytestmark = needs_mosquitto
SHIPPED = Path(__file__).parents[2] / "firmware_config" / "mosquitto"
SITE = "edgecast/school"


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    folder = tmp_path_factory.mktemp("broker")
    (passwords := folder / "edgecast.passwd").write_text("edgecast:secret\ncontroller:secret\n")
    subprocess.run(["mosquitto_passwd", "-U", passwords], check=True)
    (folder / "edgecast.acl").write_text((SHIPPED / "edgecast.acl").read_text())
    settings = (SHIPPED / "edgecast.conf").read_text().replace("/etc/mosquitto", str(folder))
    with Broker(folder, settings.replace("\nlistener 1883\n", "\n")) as broker:
        yield broker.guarded_port


@contextmanager
def login(port, user, password="secret"):
    """Yields a client, and a queue of the broker's answers, which MQTT 5 gives reasons for."""
    client = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=paho.MQTTv5)
    answers = SimpleQueue()
    client.username_pw_set(user, password if user else None)
    client.on_connect = client.on_publish = lambda *event: answers.put(event[3])
    client.on_subscribe = lambda *event: answers.put(event[3][0])
    client.on_message = lambda *event: answers.put(event[2].payload)
    client.on_disconnect = lambda *_: answers.put("disconnected")
    client.connect("127.0.0.1", port)
    client.loop_start()
    try:
        yield client, lambda: answers.get(timeout=20)
    finally:
        client.disconnect()
        client.loop_stop()


@pytest.mark.parametrize(("user", "password"), [(None, None), ("edgecast", "wrong")])
def test_a_stranger_is_refused(port, user, password):
    with login(port, user, password) as (_, answer):
        assert answer() == "Not authorized"


@pytest.mark.parametrize(
    ("sender", "topic", "receiver"),
    [
        ("edgecast", f"{SITE}/setpoint/buffer", "controller"),
        ("edgecast", f"{SITE}/weather", "edgecast"),
        ("edgecast", "homeassistant/device/school/config", "controller"),
        ("controller", "homeassistant/status", "edgecast"),
        *(
            ("controller", f"{SITE}/{name}", "edgecast")
            for name in ["weather", "observation", "prices", "tank/buffer", "meter/heat"]
        ),
    ],
)
def test_each_topic_gets_through_even_at_the_size_limit(port, sender, topic, receiver):
    with login(port, sender) as (source, _), login(port, receiver) as (sink, answer):
        assert answer() == "Success"
        sink.subscribe(topic)
        assert not answer().is_failure
        source.publish(topic, bytes(2**20), qos=1)
        assert len(answer()) == 2**20


@pytest.mark.parametrize(
    ("user", "topic"),
    [
        ("controller", f"{SITE}/setpoint/buffer"),
        ("controller", f"{SITE}/forecast/heat"),
        ("controller", f"{SITE}/status"),
        ("edgecast", "homeassistant/status"),
        ("edgecast", "heatpump/command"),
    ],
)
def test_nobody_speaks_for_another(port, user, topic):
    with login(port, user) as (client, answer):
        assert answer() == "Success"
        client.publish(topic, "{}", qos=1)
        assert answer() == "Not authorized"


def test_a_message_past_the_limit_ends_the_connection(port):
    with login(port, "controller") as (client, answer):
        assert answer() == "Success"
        client.publish(f"{SITE}/weather", bytes(1_100_000), qos=1)
        assert answer() == "disconnected"
