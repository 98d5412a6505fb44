"""Solar power and the site's other electricity, as the service gives them to the planner."""

import numpy as np
import pytest

from edgecast import Planner
from edgecast.errors import InputError
from edgecast.gateway.config import load_config
from edgecast.series import HOUR, QUARTER, stamp
from tests.gateway.rig import write_site

TANK = {"id": "buffer", "kind": "hot-water", "capacity_kwh": 200, "max_output_kw": 30, "cop": 3}
TANK |= {"meter": "heat", "state": {"stale_minutes": 1440}}
FLAT = {"fixed": [{"price": 0.3}]}


def by_mqtt(name, profile="electricity"):
    return {
        "id": name,
        "profile": profile,
        "mqtt": {"topic": f"edgecast/test/meter/{name}", "energy_unit": "kWh"},
    }


@pytest.fixture
def given(monkeypatch):
    """The keywords of the service's last call to the planner."""
    keywords, update = {}, Planner.update

    def spy(self, *arguments, **more):
        keywords.update(more)
        return update(self, *arguments, **more)

    monkeypatch.setattr(Planner, "update", spy)
    return keywords


def start(rig, tank=(), others=(), **keys):
    heat = {"id": "heat", "device": "kamstrup-multical", "poll_seconds": 900}
    heat["modbus"] = {"host": "127.0.0.1", "port": rig.meter.port}
    rig.configure(tanks=[TANK | dict(tank)], prices=FLAT, meters=[heat, *others], **keys)
    rig.start()
    rig.client.publish("tank/buffer", {"percent": 0})
    return rig.client.wait_for("setpoint/buffer", lambda setpoint: setpoint["mode"] == "plan")


def hours(rig, name, values):
    """From the rig's first hour on."""
    ends = (stamp(rig.site.start + n * HOUR) for n in range(1, 100))
    return {"hours": [{"time": end, name: v} for end, v in zip(ends, values, strict=False)]}


def test_a_solar_forecast_is_planned_by_and_outlasts_a_restart(rig, given):
    assert start(rig, topics={"solar": "edgecast/test/roof"})["action"] == "follow"
    rig.client.publish("roof", hours(rig, "solar_kw", [6, 5, 4]))
    setpoint = rig.client.wait_for("setpoint/buffer", lambda s: s["action"] == "charge")
    assert setpoint["electricity_kw"] == 6
    rig.client.publish("roof", hours(rig, "solar_kw", [7]))
    rig.client.publish("roof", {"watts": 5})
    rig.alarms("bad_messages")
    rig.run_for(1)
    rig.stop()
    given.clear()
    rig.start()
    rig.settle()
    assert given["other_kw"][:3].tolist() == [-5, -4, 0]


def test_without_one_it_goes_by_the_radiation_and_then_by_the_clouds(rig, given):
    site = {"id": "test", "timezone": "UTC", "latitude": 55, "longitude": 10}
    start(rig, {"solar_peak_kw": 10}, site=site)
    rig.client.publish("weather", hours(rig, "cloud_cover", [0] * 42))
    rig.settle()
    rig.run_for(0.1)
    rig.client.publish("weather", hours(rig, "radiation", [400] * 3))
    rig.client.publish("solar", hours(rig, "solar_kw", [1]))
    rig.settle()
    solar_kw = -given["other_kw"]
    assert solar_kw[:4] == pytest.approx([1, 3.4, 3.4, 0])
    assert 1 < solar_kw[24:].max() < 2  # a clear noon in a Danish January
    assert np.count_nonzero(solar_kw[4:28]) in (5, 6, 7)


def pass_quarters(rig, n_quarters, name, power_kw):
    """A meter reports each quarter-hour."""
    kwh = 1000.0001
    for quarter in range(n_quarters + 1):
        rig.client.publish(f"meter/{name}", round(kwh, 4))
        rig.settle()
        if quarter < n_quarters:
            kwh += power_kw(quarter) / 4
            rig.clock.run_until(rig.site.start + (quarter + 1) * QUARTER)


def test_the_forecast_of_another_meter_is_set_against_the_solar_power(rig, given):
    start(rig, {"other_meter": "house"}, [by_mqtt("house")])
    pass_quarters(rig, 5, "house", lambda _: 2)
    rig.client.publish("solar", hours(rig, "solar_kw", [0, 0, 5]))
    rig.settle()
    assert given["other_kw"][:3] == pytest.approx([2, -3, 2], abs=0.1)


def test_a_site_meter_gives_the_peak_and_what_is_not_the_machine_s(rig, given):
    start(rig, {"site_meter": "main", "import_limit_kw": 30}, [by_mqtt("main")])

    def machine_kw():
        issued = stamp(rig.clock.now())
        return rig.client.wait_for("setpoint/buffer", lambda s: s["issued"] == issued)[
            "electricity_kw"
        ]

    drawn_kw = []

    def site_kw(quarter):
        drawn_kw.append(machine_kw() + (4, 9, 6, 6)[quarter // 4])
        return drawn_kw[-1]

    pass_quarters(rig, 13, "main", site_kw)
    assert min(drawn_kw) > 4.5
    assert given["month_peak_kw"] == pytest.approx(np.mean(drawn_kw[4:8]), rel=0.01)
    assert given["metered_kw"] == pytest.approx(6 + machine_kw(), rel=0.1)
    # Tomorrow's hours are those measured today, and the rest their median.
    assert given["other_kw"][20:25] == pytest.approx([6, 4, 9, 6, 6], abs=0.05)
    rig.stop()
    given.clear()
    rig.start()
    rig.settle()
    assert given["other_kw"][21:24] == pytest.approx([4, 9, 6], abs=0.05)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"site_meter": "mian"}, "did you mean 'main'"),
        ({"other_meter": "mian"}, "did you mean 'main'"),
        ({"site_meter": "heat"}, "site_meter needs the profile electricity"),
        ({"site_meter": "main", "other_meter": "main"}, "names the meter 'main' twice"),
        ({"meter": "main", "other_meter": "main"}, "names the meter 'main' twice"),
    ],
)
def test_a_wrong_meter_is_named(tmp_path, keys, message):
    meters = [by_mqtt("heat", "heat"), by_mqtt("main")]
    with pytest.raises(InputError, match=message):
        load_config(write_site(tmp_path, meters=meters, tanks=[TANK | keys]))
