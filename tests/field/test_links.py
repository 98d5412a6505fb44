"""The real service stores true hours from each link, over TCP and on a pseudo-terminal."""

import subprocess
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest

from edgecast.simulation.kmp_meter import SimulatedEye, register
from edgecast.simulation.mbus_meter import MbusMeter, SimulatedMbus
from edgecast.simulation.wire import WiredMeter
from edgecast.store import loads
from edgecast.store.database import Database
from tests.field.meter import float32
from tests.gateway.rig import Rig, write_site
from tests.meters.peers import meters_on_a_line

LOAD_KW = 200.0 + 20 * (np.arange(100) % 5)


class EastronOnRtu(WiredMeter):
    def set(self, energy_kwh, power_kw):
        self.words = {0x34: float32(1000 * power_kw), 0x48: float32(round(energy_kwh, 2))}

    def answer(self, request):
        return meters_on_a_line({1: self.words})(request) or b""


LINKS = {
    "kmp": (SimulatedEye, {}, {}),
    "mbus": (lambda: SimulatedMbus(MbusMeter(1), MbusMeter(2, "99999999")), {}, {"address": 1}),
    "modbus": (EastronOnRtu, {"device": "eastron-sdm630"}, {"framing": "rtu", "pause_seconds": 0}),
}


class Wired(Rig):
    def __init__(self, folder, broker, link, is_serial=False):
        make, keys, link_keys = LINKS[link]
        super().__init__(folder, broker, n_hours=24, load_kw=LOAD_KW[:96], meter=make())
        self.is_serial, self.adapter = is_serial, self.enter_context(ExitStack())
        tcp = {"host": "127.0.0.1", "port": self.meter.port}
        place = ({"serial": "adapter"} if is_serial else tcp) | {"timeout_seconds": 0.15}
        meter = {"id": "heat", "poll_seconds": 3600, link: place | link_keys} | keys
        self.configure(meters=[meter])
        if is_serial:
            self.plug_in()

    def unplug(self):
        self.adapter.close() if self.is_serial else self.meter.__exit__()

    def plug_in(self):
        if self.is_serial:
            self.adapter.enter_context(self.meter.plugged_in(self.folder / "adapter"))
        else:
            self.meter.__enter__()

    def history(self):
        self.stop()
        with closing(Database(self.folder / "state")) as database:
            return loads.read(database, ["heat"], loads.span(database, ["heat"]))


@pytest.mark.parametrize("is_serial", [False, True], ids=["tcp", "serial"])
@pytest.mark.parametrize("link", LINKS)
def test_hours_are_true_through_the_faults_of_a_wire(tmp_path, broker, link, is_serial):
    with Wired(tmp_path, broker, link, is_serial) as rig:
        rig.start()
        rig.run_for(2)
        rig.meter.echoes, rig.meter.stray, rig.meter.piece_bytes = True, b"\0", 3
        rig.run_for(2)
        rig.unplug()  # between two polls, which costs nothing
        rig.plug_in()
        rig.run_for(1)

        rig.meter.is_silent = True
        rig.run_for(3.1)
        assert "only the echo" in rig.alarms("meter_silent")[0]["detail"]
        rig.meter.is_silent = False
        rig.run_for(3)
        rig.alarms()

        rig.unplug()
        rig.run_for(3)
        rig.alarms("meter_silent")
        rig.plug_in()
        rig.run_for(4)
        rig.alarms()
        history = rig.history()
    truth = LOAD_KW[: len(history)]
    assert history.first_hour == rig.site.start // 3600 + 1
    assert np.flatnonzero(history.estimated).tolist() == [5, 6, 7, 8, 11, 12, 13, 14]
    assert len(history) >= 17
    assert history.load_kw.sum() == pytest.approx(truth.sum(), abs=1)
    assert np.nanmax(np.abs(history.measured_kw - truth)) <= 1


@pytest.mark.parametrize("link", ["kmp", "mbus"])
def test_an_error_state_raises_the_alarm(tmp_path, broker, link):
    with Wired(tmp_path, broker, link) as rig:
        rig.start()
        rig.run_for(1)
        if link == "kmp":
            rig.meter.registers[369] = register(51, 1 << 8)
        else:
            rig.meter.meters[0].status = 0x10
            rig.clock.on_jump = lambda _: rig.meter.set(10**6, 0)
        rig.run_for(1.1)
        rig.alarms("sensor_fault")


@pytest.mark.parametrize("link", LINKS)
def test_the_service_imports_only_the_link_that_it_uses(tmp_path, link):
    meter = {"id": "heat", link: {"host": "127.0.0.1", "port": 1}} | LINKS[link][1]
    script = """
import pathlib, sys
import edgecast.cli.run
from edgecast.gateway.config import load_config
from edgecast.gateway.inputs.polling import meter_source
config = load_config(pathlib.Path(sys.argv[1]))
meter_source(config, config.meters[0], print).link.new_link()
print(*sys.modules)
"""
    command = [sys.executable, "-c", script, write_site(tmp_path, meters=[meter])]
    modules = set(subprocess.check_output(command, text=True).split())
    codecs = {"kmp": "kmp.codec", "mbus": "mbus.frames", "modbus": "modbus.frames"}
    assert [name for name in LINKS if f"edgecast.meters.{codecs[name]}" in modules] == [link]
    assert not modules & {"pymodbus", "serial"}
