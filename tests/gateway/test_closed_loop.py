"""The real service leads a simulated tank, over MQTT and with a Multical before the tank."""

from dataclasses import replace

import numpy as np
import pytest

from edgecast.gateway.config import load_config
from edgecast.series import HOUR, stamp
from edgecast.simulation.controller import Controller
from tests.gateway.bench import BUFFER
from tests.gateway.rig import check_schema

N_HOURS = 4 * 24
SHEET = {"volume_litres": 1200, "supply_temperature": 38, "max_output_kw": 12}


def published_kw(rig, series):
    """The last word on each hour."""
    ends = [stamp(rig.site.start + HOUR * (row + 1)) for row in range(N_HOURS)]
    rig.client.wait_for(f"load/{series}", lambda load: load["end"] == ends[-1])
    by_end = {load["end"]: load["load_kw"] for load in rig.client.received[f"load/{series}"]}
    return np.array([by_end[end] for end in ends])


@pytest.mark.slow
def test_it_saves_money_and_tells_the_true_demand_and_saving(rig):
    rig.configure(tanks=[BUFFER | SHEET | {"grid_tariff": [{"price": 0.12}]}])
    plant = replace(load_config(rig.path).tanks[0], **{key: BUFFER[key] for key in SHEET})
    site, controller = rig.site, Controller(rig.site, plant, "heat")
    rig.start()
    for _ in range(N_HOURS):
        site.pass_hour("forecast/buffer-demand", controller.run_quarter)
    setpoint, plan = controller.report(), rig.client.wait_for("plan/buffer")

    cost, following_cost = controller.costs
    assert cost < 0.95 * following_cost
    saved = plan["saved"]
    assert saved["amount"] == pytest.approx(following_cost - cost, rel=0.25)
    assert abs(saved["amount"] - (following_cost - cost)) < saved["uncertainty"]
    assert saved["following_cost"] == pytest.approx(following_cost, rel=0.07)
    assert (saved["basis"], saved["obeyed"]) == ("estimated", True)

    true_kw, demand_kw = site.load_kw[:N_HOURS], published_kw(rig, "buffer-demand")
    counted_kw = np.diff([site.metered(site.start + HOUR * row)[0] for row in range(N_HOURS + 1)])
    assert (
        np.abs(np.cumsum(published_kw(rig, "heat") - counted_kw)).max() < 2
    )  # a step, and a guess
    assert np.std(counted_kw - true_kw) > 0.8 * true_kw.mean()
    assert np.std(demand_kw - true_kw) < 0.2 * true_kw.mean()
    before, after = np.std(np.reshape(demand_kw - true_kw, (2, -1)), axis=1)
    assert after < 0.75 * before  # as the tank's size has been learned
    assert demand_kw.sum() == pytest.approx(true_kw.sum(), rel=0.02)

    assert [hour["load_kw"] for hour in plan["past"]] == pytest.approx(demand_kw[-24:], abs=0.01)
    assert [hour["output_kw"] for hour in plan["past"]] == pytest.approx(counted_kw[-24:], abs=1.5)
    learned = {row["name"]: row["learned"] for row in plan["plant"]}
    assert learned["size"] == pytest.approx(1000, rel=0.1)
    assert learned["supply_temperature"] == pytest.approx(35, abs=1)
    assert plan["next_change"]
    check_schema("plan", plan)
    check_schema("setpoint", setpoint)
    for topic in "load/buffer-demand", "forecast/buffer-demand", "health":
        check_schema(topic.split("/")[0], rig.client.wait_for(topic))
    rig.alarms()
