import pytest

from edgecast.gateway.broker import intake
from edgecast.series import stamp
from edgecast.simulation.client import native_weather
from tests.brokers import Broker, eventually, needs_mosquitto
from tests.field.site import Field
from tests.gateway.rig import FORECAST
from tests.marks import slow


@needs_mosquitto
@pytest.mark.parametrize("hours_before", [slow(0), 2], ids=["down at the start", "down for days"])
def test_when_the_broker_returns_the_hours_are_delivered_but_only_the_newest_forecast(
    tmp_path, hours_before
):
    with Broker(tmp_path) as broker, Field(tmp_path, broker) as field, field.relay() as relay:
        if hours_before:
            relay.start()
        field.start(online=bool(hours_before))
        if hours_before:
            field.live(hours_before)
            field.client.wait_for(
                "load/heat", lambda load: load["end"] == stamp(field.site.start + 7200)
            )
            relay.stop()
            eventually(lambda: not field.service._link.is_connected)
        field.live(72)
        assert len(field.service._link._client._out_messages) <= 4
        field.client.received[FORECAST].clear()
        relay.start()

        last = stamp(field.clock.now() // 3600 * 3600)
        field.client.wait_for("load/heat", lambda load: load["end"] == last)
        assert field.client.wait_for("status") == "online"
        assert (
            len({load["end"] for load in field.client.received["load/heat"]}) == hours_before + 72
        )
        assert field.client.wait_for(FORECAST)["issued"] == last
        assert len(field.client.received[FORECAST]) == 1
        field.client.publish(
            "weather", native_weather(field.site.weather.run(int(field.clock.now())))
        )
        field.client.wait_for(FORECAST, lambda forecast: "no_weather" not in forecast["flags"])
        field.stop()


def test_a_broker_that_restarts_empty_gets_the_retained_topics_again(field):
    field.start()
    field.live(1)
    field.broker.stop()
    field.client.received.clear()
    field.broker.start()
    assert field.client.wait_for("status") == "online"
    assert len(field.client.wait_for(FORECAST)["hours"]) == 42


def test_undelivered_hours_survive_a_restart_and_are_bounded(field, monkeypatch):
    monkeypatch.setattr("edgecast.gateway.outputs.outbox.UNDELIVERED_HOURS", 5)
    with field.relay() as relay:
        field.start(online=False)
        field.live(9)
        field.stop(online=False)
        relay.start()
        field.start()
        field.client.wait_for(
            "load/heat", lambda load: load["end"] == stamp(field.site.start + 9 * 3600)
        )
        assert len(field.client.received["load/heat"]) == 5
        field.stop()


def test_a_replayed_weather_run_is_not_fresh(field):
    times = [field.site.start + hour * 3600 for hour in range(168)]
    hourly = {"time": times, "temperature_2m": [3] * 168}
    run = {"utc_offset_seconds": 0, "hourly_units": {"temperature_2m": "°C"}, "hourly": hourly}
    field.start()
    field.client.publish("weather", run, retain=True)
    field.settle()
    field.live(30)
    for _ in "the same run", "one that was published while the service was down":
        field.stop()
        field.client.publish("weather", run, retain=True)
        field.start()
        field.settle()
        assert "weather_stale" in field.live(1)["flags"]
        field.alarms("weather_stale")
        hourly["temperature_2m"][-1] = 4


@pytest.mark.parametrize(
    ("payload", "cause"),
    [(b" " * (2**20 + 1), "over the limit"), (b"[" * 100_000, "nested"), (b"\xff\xfe\xfd", "")],
    ids=["size", "nesting", "no text"],
)
def test_a_message_past_a_limit_is_dropped(field, payload, cause):
    field.start()
    field.client.publish("weather", payload)
    assert cause in field.alarms("bad_messages")[0]["detail"]
    field.live(2)
    field.alarms()


def test_a_flood_is_cut_to_the_rate_and_the_meter_is_still_read(field, monkeypatch):
    monkeypatch.setattr(intake, "BURST", 50)
    field.start()
    for _ in range(80):
        field.client.publish("observation", 5.0)
    field.settle()
    field.live(1)
    assert field.client.wait_for("health", lambda health: health["dropped_messages"] == 30)
    field.check_history()


def test_an_error_in_a_callback_does_not_end_the_network_thread(field, monkeypatch):
    field.start()
    with monkeypatch.context() as patched:
        patched.setattr(intake, "Message", lambda *_: calls.append(1) or 1 / 0)
        calls = []
        field.client.publish("observation", 5.0)
        eventually(lambda: calls)
    field.client.publish("weather", b"{")
    field.alarms("bad_messages")
