"""Weeks of a site through the real service, against its register and against a backtest."""

from datetime import datetime

import numpy as np
import pytest

from edgecast.files.history import read_history
from edgecast.forecast.bands import QUANTILES
from edgecast.series import HOUR, stamp
from edgecast.simulation.weather import SimulatedWeather
from tests.gateway.rig import FORECAST, Rig, check_schema, rows
from tests.marks import slow

N_HOURS = 4 * 168
COLUMNS = ["load_kw", *QUANTILES]


def run_weeks(rig, n_hours):
    rig.start()
    for hour in range(n_hours):
        if hour in (30, n_hours * 3 // 4):  # before the first snapshot, and after one
            rig.run_for(0.25)
            rig.stop()
            rig.clock.skip(120)
            rig.start()
        if hour % 50 < 40:
            temperature = rig.site.weather.values["temperature"][hour]
            time = rig.site.start + hour * HOUR + 60
            rig.client.publish("observation", {"temperature": temperature, "time": stamp(time)})
            rig.settle()
        rig.pass_hours(1)
    rig.stop()


def issued_before_a_revision(loads):
    """Forecasts that went by an hour which was revised later cannot be made again."""
    said, outdated = {}, set()
    for load in loads:
        if said.setdefault(load["end"], load["load_kw"]) != load["load_kw"]:
            outdated |= {end for end in said if end >= load["end"]}
    return outdated


def compare(rig, edgecast, register_kwh):
    runs, history, forecasts = (
        rig.folder / f"{name}.csv" for name in ("runs", "history", "forecasts")
    )
    _, exported, _ = edgecast("export", "--config", rig.path, "--meter", "heat", "--weather", runs)
    history.write_text(exported)
    stored = np.array([float(row["load_kw"]) for row in rows(exported)])
    # Within one step of the register, at every hour.
    assert np.abs(np.cumsum(stored) - (register_kwh[1:] - register_kwh[0])).max() <= 1.0001
    assert list(rows(exported)[0]) == ["time", "load_kw", "temperature"]
    delivered = {load["end"]: load["load_kw"] for load in rig.client.received["load/heat"]}
    assert delivered == {row["time"]: float(row["load_kw"]) for row in rows(exported)}

    place = "--timezone", "Europe/Copenhagen", "--country", "DK"
    assert (
        edgecast("backtest", history, "--weather", runs, "--forecasts", forecasts, *place)[0] == 0
    )
    published = {
        (forecast["issued"], hour["end"]): [hour[name] for name in COLUMNS]
        for forecast in rig.client.received[FORECAST]
        for hour in forecast["hours"]
    }
    backtested = rows(forecasts.read_text())
    assert len(backtested) == len(stored) * 42
    outdated = issued_before_a_revision(rig.client.received["load/heat"])
    backtested = [row for row in backtested if row["issued"] not in outdated]
    assert len(backtested) > 0.85 * len(stored) * 42
    np.testing.assert_allclose(
        [published[row["issued"], row["time"]] for row in backtested],
        [[float(row[name]) for name in COLUMNS] for row in backtested],
        rtol=1.1e-5,  # the last of six digits
        atol=1e-9,
    )
    for topic in FORECAST, "load/heat", "health":
        for payload in rig.client.received[topic][::50]:
            check_schema(topic.split("/")[0], payload)


@pytest.mark.parametrize("n_hours", [110, slow(300)])
def test_a_simulated_house(tmp_path, broker, edgecast, n_hours):
    with Rig(tmp_path, broker, n_hours=n_hours) as rig:
        run_weeks(rig, n_hours)
        energy = [rig.site.energy_kwh(rig.site.start + hour * HOUR) for hour in range(n_hours + 1)]
        compare(rig, edgecast, np.floor(energy))


@pytest.mark.slow
def test_a_real_multical(tmp_path, broker, edgecast, real_data):
    logged = rows((real_data / "tartu.meter.csv").read_text())[: N_HOURS + 2]
    times = [datetime.fromisoformat(row["time"]).timestamp() for row in logged]
    register_kwh = np.round([1000 * float(row["energy_register_mwh"]) for row in logged])
    power_kw = [float(row["power_spot_kw"]) for row in logged]
    measured = read_history(real_data / "tartu.csv")
    weather = SimulatedWeather.make(measured.first_hour, len(measured))
    weather.values.update({name: measured.observed[name] for name in ("temperature", "wind_speed")})

    with Rig(tmp_path, broker, weather=weather) as rig:
        assert rig.site.start == times[0]
        rig.clock.on_jump = lambda time: rig.meter.set(
            np.interp(time, times, register_kwh), np.interp(time, times, power_kw)
        )
        rig.clock.skip(0)
        run_weeks(rig, N_HOURS)
        compare(rig, edgecast, register_kwh[: N_HOURS + 1])
