import json

import numpy as np
import pytest

from edgecast.evaluation.savings.period import make_period
from edgecast.files.history import read_history
from edgecast.forecast.settings import Settings
from edgecast.planning.tank import Tank
from edgecast.series import HOUR, Prices, stamp
from edgecast.simulation.prices import spot_prices
from edgecast.simulation.weather import SimulatedWeather
from tests.gateway.rig import rows
from tests.sites import FIRST_HOUR, PLACE, save, simulate

N_HOURS = 400
STRATEGIES = ["thermostat", "night", "persistence", "edgecast", "perfect"]
PRICES = spot_prices(SimulatedWeather.make(FIRST_HOUR, N_HOURS + 72))
TANK = "kind: hot-water, capacity_kwh: 25, loss_per_hour: 0.01, max_output_kw: 10, cop: 3"


def files(folder, tank=TANK, weeks_off=0):
    history, runs = save(folder, *simulate(N_HOURS))
    lines = [
        f"{stamp((FIRST_HOUR + i + 168 * weeks_off) * HOUR)},{p}\n" for i, p in enumerate(PRICES)
    ]
    (folder / "prices.csv").write_text("time,price\n" + "".join(lines))
    (folder / "tank.yaml").write_text(f"{{{tank}}}")
    return (
        history,
        "--weather",
        runs,
        "--prices",
        folder / "prices.csv",
        "--tank",
        folder / "tank.yaml",
    )


def test_the_trace_accounts_for_the_cost_and_the_strategies_rank(edgecast, tmp_path):
    _, out, _ = edgecast("savings", *files(tmp_path), "--json", "--trace", tmp_path / "trace.csv")
    result, trace = json.loads(out), rows((tmp_path / "trace.csv").read_text())
    cost = result["cost"]
    assert list(cost) == list(result["unmet_kwh"]) == STRATEGIES
    assert (
        result["optimum"]["cost"]
        <= cost["perfect"]
        < cost["edgecast"]
        < cost["night"]
        < cost["thermostat"]
    )

    assert (trace[0]["time"], len(trace)) == (stamp((FIRST_HOUR + 1) * HOUR), N_HOURS - 1)
    load, produced, stored, unmet, electricity, price = np.array(
        [list(row.values())[1:] for row in trace], float
    ).T
    np.testing.assert_allclose(load, simulate(N_HOURS)[0].load_kw[1:], atol=1e-8)
    np.testing.assert_allclose(price, PRICES[1:N_HOURS], atol=1e-8)
    np.testing.assert_allclose(
        stored, 0.99 * np.r_[12.5, stored[:-1]] + produced + unmet - load, atol=1e-7
    )
    np.testing.assert_allclose(electricity, produced / 3, atol=1e-8)
    assert cost["edgecast"] == pytest.approx(
        price @ electricity + (12.5 - stored[-1]) * price.mean() / 3
    )


def test_a_peak_charge_is_paid_and_planned_for(edgecast, tmp_path):
    peaks = []
    for tank in TANK, TANK + ", peak_charge_per_kw: 10":
        _, out, _ = edgecast(
            "savings", *files(tmp_path, tank), "--json", "--trace", tmp_path / "t.csv"
        )
        peaks.append(
            max(float(row["electricity_kw"]) for row in rows((tmp_path / "t.csv").read_text()))
        )
    assert peaks[1] < 0.9 * peaks[0]
    assert json.loads(out)["cost"]["edgecast"] > 10 * peaks[1]


def test_prices_of_another_year_are_shifted_on_request(edgecast, tmp_path):
    expected = edgecast("savings", *files(tmp_path))[1]
    status, _, said = edgecast("savings", *files(tmp_path, weeks_off=-104))
    assert status == 2
    assert "--shift-prices" in said
    assert edgecast("savings", *files(tmp_path, weeks_off=-104), "--shift-prices")[1] == expected


def test_tomorrows_prices_are_unknown_until_13_and_so_is_the_future_load():
    history, runs = simulate(N_HOURS)
    tank, ends = (
        Tank(kind="ice", capacity_kwh=9, max_output_kw=9, cop=3),
        (FIRST_HOUR + np.arange(len(PRICES))) * HOUR,
    )
    # `midnight` is the row that starts at a local midnight.
    midnight, settings = (
        10 * 24 - 1,
        Settings("auto", **PLACE),
    )

    def period(prices):
        return make_period(settings, tank, history, runs, Prices(ends - HOUR, ends, prices))

    one = period(PRICES)
    history.load_kw[midnight:] *= 2
    other = period(PRICES + (np.arange(len(PRICES)) >= midnight))
    first = np.flatnonzero((one.expected_price != other.expected_price).any(axis=1))[0]
    assert (one.starts[first].hour, first) == (13, midnight - 1 - 11)
    for name in "persistence", "edgecast":
        differs = one.expectations[name].demand_kw != other.expectations[name].demand_kw
        assert np.flatnonzero(differs.any(axis=1))[0] >= midnight


@pytest.mark.parametrize("name", ["tartu", "chiller"])
def test_measured_sites_get_nine_tenths_of_the_perfect_saving(edgecast, real_data, tmp_path, name):
    history = real_data / f"{name}.csv"
    if name == "tartu":
        options = "--timezone Europe/Tallinn --country EE"
        tank = "kind: hot-water, capacity_kwh: 100, loss_per_hour: 0.005, max_output_kw: 60, cop: 3"
    else:
        options = "--timezone America/Chicago --country US --profile cooling --shift-prices"
        six_hours = 6 * np.nanmean(read_history(history).load_kw)
        tank = f"kind: ice, capacity_kwh: {six_hours}, max_output_kw: 2800, cop: 4"
    (tmp_path / "tank.yaml").write_text(f"{{{tank}}}")
    inputs = (
        "--weather",
        "observed",
        "--prices",
        real_data / "prices.csv",
        "--tank",
        tmp_path / "tank.yaml",
    )
    result = json.loads(edgecast("savings", history, *inputs, *options.split(), "--json")[1])
    cost, unmet = result["cost"], result["unmet_kwh"]
    assert cost["thermostat"] - cost["edgecast"] >= 0.9 * (cost["thermostat"] - cost["perfect"]) > 0
    assert unmet["edgecast"] <= unmet["thermostat"]
