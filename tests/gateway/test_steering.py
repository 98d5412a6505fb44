import runpy
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from edgecast import Planner
from edgecast.series import HOUR, QUARTER, stamp, to_datetime
from edgecast.simulation.client import Client
from edgecast.simulation.meter import RegisterServer
from tests.brokers import eventually
from tests.gateway.rig import check_schema
from tests.planning.cases import HEAT_PUMP, START, Planned

EXAMPLE = Path(__file__).parents[2] / "examples" / "controller.py"
SETPOINT, PLAN = "setpoint/buffer", "plan/buffer"
TANK = {"id": "buffer", "kind": "hot-water", "capacity_kwh": 20, "max_output_kw": 10, "cop": 3}
TEMPERATURES = {"min_temperature": 30, "max_temperature": 50}
FIXED = {"fixed": [{"hours": "0-6", "price": 0.1}, {"price": 0.3}]}


def send_prices(rig, per_quarter):
    now = rig.clock.now() // HOUR * HOUR
    slots = [
        {"start": stamp(now + 900 * i), "end": stamp(now + 900 * (i + 1)), "price": p}
        for i, p in enumerate(per_quarter)
    ]
    rig.client.publish("prices", {"prices": slots}, retain=True)


def setpoint(rig, *reasons):
    payload = rig.client.wait_for(SETPOINT, lambda s: s["reasons"] == list(reasons))
    check_schema("setpoint", payload)
    assert payload["mode"] == ("fallback" if reasons else "plan")
    return payload


def test_it_falls_back_until_it_has_what_it_needs_and_when_that_goes_stale(rig):
    rig.configure(tanks=[TANK])
    rig.start()
    assert setpoint(rig, "no_tank_state", "no_prices")["power_kw"] is None
    rig.alarms("tank_stale", "prices_stale")
    send_prices(rig, [0.1, 0.1, 0.2, 0.2] + [0.5] * 4)
    setpoint(rig, "no_tank_state")
    rig.client.publish("tank/buffer", {"percent": 25})
    advice, plan = setpoint(rig), rig.client.wait_for(PLAN)
    check_schema("plan", plan)
    assert (advice["action"], advice["power_kw"], advice["sg_ready"]) == ("charge", 10, 3)
    assert advice["target_kwh"] == plan["hours"][0]["content_kwh"] > 5
    assert [slot["price"] for slot in plan["slots"][:5]] == [0.1, 0.1, 0.2, 0.2, 0.5]
    assert advice["valid_until"] == stamp(rig.clock.now() + 1800)
    assert [(hour["price"], hour["price_known"]) for hour in plan["hours"][:2]] == [
        (0.15, True),
        (0.5, True),
    ]
    assert not plan["hours"][2]["price_known"]
    rig.alarms()

    rig.run_for(0.5)
    assert setpoint(rig, "no_tank_state")["sg_ready"] == 2
    rig.run_for(1.6)
    rig.client.publish("tank/buffer", {"content_kwh": 3})
    setpoint(rig, "no_prices")
    rig.stop()
    setpoint(rig, "stopped")


def test_it_plans_again_on_new_prices_and_each_hour_and_keeps_prices_and_state_over_a_restart(rig):
    rig.configure(tanks=[TANK | TEMPERATURES | {"state": {"stale_minutes": 240}}])
    rig.start()
    send_prices(rig, [0.1] * 4 + [0.5] * 40)
    rig.client.publish("tank/buffer", {"temperatures": [50, 45]})
    setpoint(rig)
    assert rig.client.wait_for(PLAN)["hours"][0]["content_kwh"] > 19
    assert rig.client.wait_for(PLAN)["content_kwh"] == 17.5
    send_prices(rig, [0.9] * 4)
    rig.client.wait_for(SETPOINT, lambda s: s["action"] == "discharge")
    rig.run_for(1)
    rig.client.wait_for(SETPOINT, lambda s: s["issued"] == stamp(rig.clock.now()))

    rig.client.publish("prices", b"", retain=True)
    rig.client.publish("tank/buffer", {"percent": 50}, retain=True)
    rig.settle()
    rig.stop()
    rig.start()
    setpoint(rig)
    assert rig.client.wait_for(PLAN)["content_kwh"] == 10
    rig.stop()
    rig.clock.skip(5 * HOUR)
    rig.start()
    rig.settle()
    setpoint(rig, "no_tank_state")  # a replayed state is of unknown age


def test_an_older_state_does_not_replace_a_newer_one(rig):
    rig.configure(tanks=[TANK], prices=FIXED)
    rig.start()
    for content, age in (2, 0), (19, 600):
        rig.client.publish(
            "tank/buffer", {"content_kwh": content, "time": stamp(rig.clock.now() - age)}
        )
    rig.settle()
    rig.run_for(0.1)
    assert [plan["content_kwh"] for plan in rig.client.received[PLAN]] == [2]


def test_state_over_modbus_with_a_fixed_tariff_and_a_shortfall(rig):
    with RegisterServer({1: {7: [450, 350]}}) as sensors:
        registers = [{"address": address, "type": "int16", "scale": 0.1} for address in (7, 8)]
        state = {
            "modbus": {"host": "127.0.0.1", "port": sensors.port},
            "registers": registers,
            "quantity": "temperature",
        }
        tank = (
            TANK
            | TEMPERATURES
            | {"state": state, "max_output_kw": 0.2, "grid_tariff": [{"price": 1, "hours": "2-3"}]}
        )
        rig.configure(tanks=[tank], prices=FIXED)
        rig.start()
        setpoint(rig)
        plan = rig.client.wait_for(PLAN)
        assert plan["content_kwh"] == 10
        assert [hour["price"] for hour in plan["hours"][:6]] == [0.1, 1.1, 0.1, 0.1, 0.1, 0.3]
        assert plan["unmet_kwh"] > 0
        rig.alarms("shortfall")
        sensors.write({8: [0]})
        rig.run_for(0.6)
        assert "temperature is 0" in rig.alarms("tank_stale")[0]["detail"]
        rig.stop()


def test_a_minimum_run_outlasts_new_plans(rig):
    rig.configure(
        tanks=[
            TANK
            | {
                "capacity_kwh": 200,
                "min_output_kw": 4,
                "min_run_hours": 2,
                "state": {"stale_minutes": 600},
            }
        ]
    )
    rig.start()
    send_prices(rig, [0.01] * 8 + [0.5] * 40)
    rig.client.publish("tank/buffer", {"percent": 50})
    assert setpoint(rig)["power_kw"] == 10
    send_prices(rig, [5.0] * 16)
    rig.client.wait_for(SETPOINT, lambda s: s["power_kw"] == 4)
    for expected in 4, 0:
        rig.run_for(1)
        assert (
            rig.client.wait_for(SETPOINT, lambda s: s["issued"] == stamp(rig.clock.now()))[
                "power_kw"
            ]
            == expected
        )


@pytest.mark.parametrize("payload", [b"57", {"percent": 570}, {"temperature": 40}, {"level": 1}])
def test_a_state_that_cannot_be_believed_is_dropped(rig, payload):
    rig.configure(tanks=[TANK], prices=FIXED)
    rig.start()
    rig.client.publish("tank/buffer", payload)
    rig.alarms("bad_messages", "tank_stale")


def test_it_goes_on_planning_after_the_clock_is_set_back(rig, caplog):
    rig.configure(tanks=[TANK], prices=FIXED)
    rig.start()
    assert "tank 'buffer' has no cop_by_flow" in caplog.text
    rig.run_for(0.4)
    rig.client.publish("tank/buffer", {"percent": 50})
    setpoint(rig)
    rig.clock.error, rig.clock.ntp_is_wrong = -30, True  # which is believed at once
    rig.client.publish("tank/buffer", {"percent": 60})
    rig.client.wait_for(PLAN, lambda plan: plan["content_kwh"] == 12)


def test_the_service_and_the_example_controller_do_what_the_planner_says(rig, capsys):
    """In closed loop: what the controller does decides the next state of the tank."""
    keys = HEAT_PUMP | {"id": "buffer", "volume_litres": 400}
    prices = np.tile([0.3] * 8 + [0.1, 0.05] * 2 + [0.6] * 4 + [0.3] * 80, 2)
    rig.configure(tanks=[keys])
    rig.start()
    send_prices(rig, prices.tolist())
    planner = Planner(keys, timezone="Europe/Copenhagen", country="DK")
    planner.add_prices(to_datetime(rig.clock.now()), prices)
    example = runpy.run_path(str(EXAMPLE))
    client, heard = example["listen"]("127.0.0.1", rig.broker.port, "test", "buffer")
    rig.callback(client.loop_stop)
    rig.callback(client.disconnect)
    start, content_kwh, states, orders = rig.clock.now(), 0.0, [], []
    rig.settle()
    for quarter in range(24):
        rig.clock.run_until(start + quarter * QUARTER)
        rig.client.publish("tank/buffer", {"content_kwh": content_kwh})
        rig.settle()
        now, forecast = to_datetime(rig.clock.now()), rig.service._parts.forecastings["heat"]
        outlook = forecast.latest.forecast
        outlook = outlook.load_kw[0], outlook.quantiles[0], outlook.temperature[0]
        states.append({"content_kwh": content_kwh})
        for state in states[-2:]:  # the service plans on the quarter-hour, and on the new state
            expected = planner.update(now, state, *outlook)
        expected |= {"schema": 1, "site": "test", "state_time": stamp(rig.clock.now())}
        expected["valid_until"] = min(expected["valid_until"], stamp(rig.clock.now() + 1800))
        eventually(lambda expected=expected: heard == expected)

        example["obey"](heard, now)
        orders.append(order := capsys.readouterr().out.strip())
        assert (order == "local thermostat") == (expected["action"] == "follow")
        net_kw = 0 if order == "local thermostat" else float(order.split()[2]) - outlook[0][0]
        content_kwh = min(max(content_kwh + net_kw / 4, 0), planner.plan()["capacity_kwh"])
    assert {"local thermostat", "run at 0.0 kW"} < set(orders)


def test_the_example_controller_runs_the_heater_and_the_backup_that_the_plan_counts_on(capsys):
    keys = TANK | {"heater_kw": 3, "backup_price": 0.2}
    for price, expected in (
        (-1, "10.0 kW, the heater at 3.0 kW"),
        (0.9, "0.0 kW, the backup at 5.0 kW"),
    ):
        advice = Planned(keys, [price] + [0.3] * 5, 5).setpoint
        runpy.run_path(str(EXAMPLE))["obey"](advice, START)
        assert capsys.readouterr().out == f"run at {expected}\n"


@pytest.mark.parametrize(
    ("valid_for", "expected"), [(600, "run at 7.5 kW"), (-1, "local thermostat")]
)
def test_the_example_controller_as_a_program(broker, valid_for, expected):
    with Client(broker.port, "edgecast/test") as client:
        advice = {"mode": "plan", "action": "charge", "power_kw": 7.5}
        advice["valid_until"] = stamp(time.time() + valid_for)
        client.publish(SETPOINT, advice, retain=True)
        command = [sys.executable, EXAMPLE, "127.0.0.1", str(broker.port), "test", "buffer"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as controller:
            lines = [controller.stdout.readline().strip() for _ in range(3)]
            controller.kill()
    assert lines[-1] == expected
