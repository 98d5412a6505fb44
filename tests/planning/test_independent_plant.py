"""In closed loop on a simulated plant that was written apart from edgecast, with measured loads."""

import importlib

import pytest

from edgecast import Planner
from tests.marks import slow


@pytest.fixture
def judge(real_data, monkeypatch):
    """It lies beside the measured series, and like them is not part of the project."""
    pytest.importorskip("pandas")
    if not (real_data.parent / "plant" / "judge.py").exists():
        pytest.skip("there is no folder plant/ beside EDGECAST_DATA")
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    monkeypatch.syspath_prepend(real_data.parent / "plant")
    module = importlib.import_module("judge")
    monkeypatch.setattr(module, "N_HOURS", 15 * 24)
    return module


class PowerOnly(Planner):
    """As a controller sees it that obeys `power_kw` and knows no `action`."""

    def update(self, *arguments, **keywords):
        return super().update(*arguments, **keywords) | {"action": "charge"}


@pytest.mark.parametrize(
    ("name", "planner", "least_percent"),
    [
        slow("radiators-flat", Planner, -0.2),
        slow("floor-small-tank", Planner, -0.2),
        slow("floor-blocked", Planner, 0),
        ("ice", Planner, 3),
        slow("floor", PowerOnly, 2),
    ],
)
def test_fifteen_days(judge, name, planner, least_percent):
    scenario = judge.SCENARIOS[name]
    period = judge.Period(scenario)
    following = judge.run(scenario, period)
    planned = judge.run(
        scenario, period, planner(judge.tank_keys(scenario), timezone=scenario.zone)
    )
    assert 100 * (1 - planned["cost"] / following["cost"]) >= least_percent
    if scenario.blocked:
        assert planned["unmet"] <= following["unmet"] / 3
    assert planned["unmet"] <= following["unmet"] + 0.5  # per cent of the heat
    assert planned["starts"] <= max(judge.MOST_STARTS, following["starts"] + 1)


@pytest.mark.parametrize(
    ("name", "least_percent"), [("meter-before-tank", 2), slow("sg-ready-solar", 10)]
)
def test_fifteen_days_as_installed(judge, monkeypatch, name, least_percent):
    """With a meter before the tank, and in the second case contacts and a wrong data sheet."""
    installed = importlib.import_module("installed")
    monkeypatch.setattr(installed, "N_HOURS", judge.N_HOURS)
    site = installed.SITES[name]
    period = judge.Period(site.scenario)
    planner = Planner(installed.site_keys(site), timezone=site.scenario.zone)
    following, planned = judge.run(site.scenario, period), installed.run_site(site, period, planner)
    percent = 100 * (1 - planned["cost"] / following["cost"])
    assert percent >= least_percent
    saved = planner.plan()["saved"]
    assert abs(saved["amount"] - (following["cost"] - planned["cost"])) < saved["uncertainty"]
    assert planned["claim"] == pytest.approx(percent, rel=0.25)
    assert planned["unmet"] <= following["unmet"] + judge.MOST_UNMET
