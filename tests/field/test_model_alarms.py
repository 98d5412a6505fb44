import threading

import numpy as np
import pytest

from edgecast.forecast.auto import Auto
from edgecast.forecast.pipeline import Pipeline
from edgecast.forecast.replay import replay
from edgecast.forecast.settings import Settings
from edgecast.gateway.jobs.record import TrackRecord
from edgecast.simulation import buildings
from edgecast.simulation.weather import wander
from tests.brokers import eventually
from tests.gateway.rig import FORECAST
from tests.gateway.test_service import import_past, loads
from tests.sites import FIRST_HOUR, PLACE, save, simulate

N_HOURS = 1400


@pytest.mark.parametrize(
    ("alarm", "model", "n_changed", "change"),
    [
        ("load_outside_bands", "auto", 10, lambda load: load + 4),
        ("coefficients_drifting", "auto", 200, lambda load: 1.6 * load),
        (
            "residuals_correlated",
            "persistence",
            200,
            lambda load: load + np.abs(6 * wander(np.random.default_rng(0), 200, 0.97)),
        ),
    ],
)
def test_a_load_that_leaves_its_model_raises_an_alarm(
    field, edgecast, alarm, model, n_changed, change
):
    history, runs = simulate(N_HOURS, first_hour=FIRST_HOUR - N_HOURS)
    history.load_kw[-n_changed:] = change(history.load_kw[-n_changed:])
    files = save(field.folder, history, runs)
    field.configure({"model": model})
    edgecast("import", "--config", field.path, "--meter", "heat", files[0], "--weather", files[1])
    field.start()
    assert field.client.wait_for(
        "health", lambda health: alarm in {a["name"] for a in health["alarms"]}
    )


@pytest.mark.parametrize("building", [buildings.house, buildings.supermarket])
@pytest.mark.slow
def test_an_ordinary_year_raises_few(building, monkeypatch):
    monkeypatch.setattr("edgecast.forecast.replay.BLOCK_HOURS", 24)
    (history, runs), record, n_days = simulate(8760, building), TrackRecord(), 0
    for forecast in replay(Pipeline(Settings("auto", **PLACE)), history, runs):
        record.add(forecast, history)
        n_days += bool(record.symptoms())
    assert n_days <= 7


def test_a_model_that_fails_is_reported_and_tried_again(field, monkeypatch):
    field.start()
    field.live(1)
    with monkeypatch.context() as patched:
        patched.setattr(Auto, "run", lambda *_: 1 / 0)
        field.run_for(1)
        field.alarms("model_failed")
    field.live(1)
    field.alarms()


def test_a_slow_model_holds_up_neither_polls_nor_messages(field, monkeypatch):
    is_released, run = threading.Event(), Auto.run
    monkeypatch.setattr(Auto, "run", lambda *arguments: is_released.wait(30) and run(*arguments))
    field.start(settled=False)
    eventually(lambda: field.service._worker.is_busy)
    field.clock.skip(900)
    field.client.publish("weather", b"{")
    field.alarms("bad_messages")
    eventually(lambda: field.service._parts.meterings["heat"].read_at == field.clock.now())
    assert not field.client.received[FORECAST]
    is_released.set()
    assert field.client.wait_for(FORECAST)


def test_a_model_that_keeps_failing_gives_way_to_yesterdays_values(field, edgecast, monkeypatch):
    import_past(field, edgecast)
    monkeypatch.setattr(Auto, "run", lambda *_: 1 / 0)
    field.start()
    forecast = field.live(2)
    assert forecast["flags"] == ["model_failed"]
    yesterday = field.history().load_kw[-24:]
    np.testing.assert_allclose(loads(forecast), np.tile(yesterday, 2)[:42], rtol=1e-5)
    field.alarms("model_failed")


def test_a_stuck_outdoor_sensor_raises_an_alarm_until_it_moves(field):
    field.start()
    for hour in range(52):
        field.client.publish("observation", {"temperature": 20 if hour < 50 else 3})
        field.settle()
        field.live(1)
        if hour == 49:
            assert "does not change" in field.alarms("outdoor_sensor_fault")[0]["detail"]
    field.alarms()
