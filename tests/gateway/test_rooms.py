"""The real service leads a simulated building."""

import json
from importlib.resources import files

import jsonschema
import numpy as np
import pytest

from edgecast import InputError
from edgecast.gateway.config import load_config
from edgecast.series import stamp
from edgecast.simulation.fabric import Building
from edgecast.simulation.rooms import SimulatedRooms
from edgecast.simulation.tank import FOLLOW
from tests.gateway.bench import BUFFER, Bench, Counter
from tests.gateway.rig import write_site
from tests.planning.building import NO_TANK
from tests.planning.installed import DAY_OF_PRICES

ALONE = NO_TANK | {"id": "buffer", "meter": "heat"}
BESIDE = BUFFER | {"room_band_kelvin": 1, "control": "offset"}
DELIVERED = {"heat": Counter(counts="delivered_kw")}


class House(Bench):
    def __init__(self, folder, tank, meters=None):
        super().__init__(folder, meters, tank)
        self.prices = np.resize(DAY_OF_PRICES, len(self.prices))

    def _make_plant(self):
        self.plant, self.twin = (
            SimulatedRooms(self.tank, self.load_kw, self.outdoor, 0.2, Building("heavy"))
            for _ in "ab"
        )
        self.offsets = []

    def _obey(self, order):
        self.plant.run_quarter(order)
        self.twin.run_quarter(FOLLOW)
        self.offsets.append(order.room_offset)

    def _report(self, name, device, time):
        if name != "tank":
            super()._report(name, device, time)
            return
        if "room" not in self.silent:
            self.send("room/buffer", round(self.plant.room_temperature, 1))
        if state := self.plant.state():
            self.send("tank/buffer", {"temperatures": state.values})

    @property
    def alarms(self):
        return {alarm["name"] for alarm in self.latest("health")["alarms"]} - {"broker_down"}


@pytest.mark.slow
@pytest.mark.parametrize(("tank", "meters"), [(ALONE, DELIVERED), (BESIDE, None)])
def test_it_learns_the_building_over_a_restart_and_stores_its_own_demand(tmp_path, tank, meters):
    with House(tmp_path, tank, meters) as house:
        house.run(60)
        house.stop()
        house.start()
        house.run(84)
        assert set(house.offsets) == {-1, -0.5, 0, 0.5, 1}
        assert house.plan["rooms"]["learned"]["kwh_per_kelvin"] > 5
        assert house.plan["saved"]["amount"] > 0.05 * house.plan["saved"]["following_cost"]
        assert not house.alarms

        own = house.twin.record().delivered_kw.reshape(-1, 4).mean(axis=1)[96:143]
        stored, taken = house.stored(first=96, last=143)[0], house.true_kw("delivered_kw")[96:143]
        assert np.abs(stored - own).mean() < 0.4 * np.abs(taken - own).mean()
        past = [hour["room_temperature"] for hour in house.plan["past"][:-1]]
        room = house.plant.record().room_temperature.reshape(-1, 4).mean(axis=1)
        assert past == pytest.approx(room[-25:-2], abs=0.2)
        for topic in "plan", "setpoint":
            schema = files("edgecast.gateway.outputs").joinpath("schemas", f"{topic}.json")
            jsonschema.validate(house.latest(f"{topic}/buffer"), json.loads(schema.read_text()))


def test_a_silent_sensor_ends_the_offsets_and_a_short_stop_does_not(tmp_path):
    with House(tmp_path, ALONE, DELIVERED) as house:
        house.run(26)
        house.silent.add("room")
        house.stop(cleanly=False)
        house.start()
        house.run(0.5)
        assert house.offsets[-1]
        house.run(8)
        assert not any(house.offsets[-30:])
        assert house.latest("setpoint/buffer")["mode"] == "plan"
        assert house.alarms == {"room_sensor"}

        stale = {"temperature": 21, "time": stamp(house.clock.now() - 7200)}
        for payload, is_retained in (21, True), (stale, False), (b"unavailable", False):
            house.send("room/buffer", payload, retained=is_retained)
            house.run(0.25)
            assert house.alarms == {"room_sensor"}
        house.silent.clear()
        house.run(0.5)
        assert not house.alarms


@pytest.mark.parametrize(
    ("tank", "profile", "words"),
    [
        (ALONE, "electricity", "meter_side: machine"),
        (ALONE | {"state": {"topic": "a/b"}}, "heat", "'state' is for a tank"),
        (BESIDE | {"room": {"topic": "edgecast/test/tank/buffer"}}, "heat", "used twice"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, tank, profile, words):
    reading = {"topic": "in/heat", "energy_field": "kwh", "energy_unit": "kWh"}
    meters = [{"id": "heat", "profile": profile, "mqtt": reading}]
    with pytest.raises(InputError, match=words):
        load_config(write_site(tmp_path, meters=meters, tanks=[tank]))
