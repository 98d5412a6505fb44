"""What the broker refuses, which MQTT it speaks, and who else is on it."""

import json
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest
from paho.mqtt import client as paho

from edgecast.gateway.background import running
from edgecast.gateway.broker.client import MAX_PACKET_BYTES
from edgecast.gateway.common.events import Message
from edgecast.gateway.config import load_config
from edgecast.simulation.broker import embedded_broker, free_port
from edgecast.simulation.clock import FastClock
from tests.brokers import Broker, eventually, needs_mosquitto
from tests.gateway.rig import FORECAST, Rig, check_schema, write_site

PLUGIN = next(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"), None)


def rights(*readable):
    """For mosquitto's plugin, which unlike an access list refuses a subscription aloud."""
    acls = [{"acltype": "subscribePattern", "topic": topic, "allow": True} for topic in readable]
    acls.append({"acltype": "publishClientSend", "topic": "$CONTROL/#", "allow": True})
    return {
        "defaultACLAccess": {"publishClientSend": True, "publishClientReceive": True},
        "roles": [{"rolename": "all", "acls": acls}],
        "groups": [{"groupname": "all", "roles": [{"rolename": "all"}]}],
        "anonymousGroup": "all",
    }


@needs_mosquitto
@pytest.mark.skipif(not PLUGIN, reason="mosquitto has no dynamic security plugin")
@pytest.mark.parametrize("version", ["auto", "3.1.1"])
def test_a_refused_subscription_is_an_alarm_until_it_is_granted(tmp_path, version):
    topic, file = "edgecast/test/observation", tmp_path / "rights.json"
    others = (f"edgecast/test/{name}" for name in ("weather", "closed", "presence", "acknowledge"))
    file.write_text(json.dumps(rights("homeassistant/#", *others)))
    guarded = f"allow_anonymous true\nplugin {PLUGIN}\nplugin_opt_config_file {file}"
    with Broker(tmp_path, guarded) as broker, Rig(tmp_path, broker) as rig:
        rig.configure(mqtt={"port": broker.guarded_port, "version": version})
        rig.start()
        (alarm,) = rig.alarms("subscription_refused")
        assert alarm["subject"] == topic

        mend = {"command": "setDefaultACLAccess", "acls": [{"acltype": "subscribe", "allow": True}]}
        command = json.dumps({"commands": [mend]})
        rig.service._link._client.publish("$CONTROL/dynamic-security/v1", command, 1)
        rig.run_for(0.1)
        rig.alarms()
        assert rig.service._link.n_connections == 1


@needs_mosquitto
def test_a_refused_topic_is_an_alarm_until_the_access_list_is_mended(tmp_path):
    (acl := tmp_path / "acl").write_text("topic readwrite edgecast/#\n")
    guarded = f"allow_anonymous true\nacl_file {acl}\npid_file {tmp_path}/pid"
    with Broker(tmp_path, guarded) as broker, Rig(tmp_path, broker) as rig:
        rig.configure(mqtt={"port": broker.guarded_port})
        rig.start()
        assert "homeassistant/device/" in rig.alarms("publish_refused")[0]["detail"]
        acl.write_text("topic readwrite #\n")
        subprocess.run(["kill", "-HUP", (tmp_path / "pid").read_text()], check=True)
        eventually(lambda: rig.run_for(0.1) or rig.client.wait_for("health")["ok"])
        assert rig.service._link.n_connections == 1


@needs_mosquitto
def test_the_broker_keeps_a_huge_message_from_the_service(rig):
    rig.start()
    for size in MAX_PACKET_BYTES, 2**21:
        rig.client.publish("observation", bytes(size))
    assert f"its {2**21} bytes" in rig.alarms("bad_messages")[0]["detail"]
    assert (rig.service._intake.n_dropped, rig.service._link.n_connections) == (1, 1)


@needs_mosquitto
def test_no_more_is_in_flight_than_the_broker_allows(tmp_path):
    guarded = "allow_anonymous true\nmax_inflight_messages 2"
    with Broker(tmp_path, guarded) as broker, Rig(tmp_path, broker) as rig:
        rig.configure(mqtt={"port": broker.guarded_port})
        rig.start()
        rig.client.wait_for(FORECAST)
        client = rig.service._link._client
        assert (client.max_inflight_messages, client.keepalive) == (2, 60)


def test_a_broker_without_mqtt_5_is_no_fault(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("edgecast.gateway.broker.client._GREETING_SECONDS", 0.5)
    old = SimpleNamespace(port=free_port())
    with embedded_broker(old.port), Rig(tmp_path, old) as rig:
        rig.start()
        rig.client.wait_for(FORECAST)
        assert rig.service._link._client.protocol == paho.MQTTv311
    assert "broker_down" not in caplog.text


@needs_mosquitto
@pytest.mark.parametrize("client_id", [None, "other"], ids=["thrown off", "side by side"])
def test_two_gateways_with_one_site_id_both_say_so(rig, tmp_path, caplog, client_id):
    rig.start()
    (folder := tmp_path / "other").mkdir()
    mqtt = {"port": rig.broker.port, "client_id": client_id}
    config = load_config(write_site(folder, meter_port=rig.meter.port, mqtt=mqtt))
    with running(config, FastClock(rig.clock.now(), lambda _: None)):
        eventually(lambda: caplog.text.count("alarm duplicate_site") == 2)
        rig.client.wait_for("health", lambda h: "duplicate_site" in str(h["alarms"]))
    eventually(lambda: rig.run_for(0.25) or rig.client.wait_for("health")["ok"])
    check_schema("presence", rig.client.wait_for("presence"))


def test_a_gateway_does_not_take_its_last_run_for_another(rig, caplog):
    rig.start()
    last_run = rig.client.wait_for("presence")
    rig.stop()
    rig.start()
    for _ in range(2):  # as from a broker that restarts with what it saved long ago
        replayed = Message("edgecast/test/presence", json.dumps(last_run).encode(), retained=True)
        rig.service._inbox.put(replayed)
    rig.settle()
    assert "duplicate_site" not in caplog.text
