"""Writes the two databases beside it, with the service of release 0.1.0 and simulated data.

Run it from the root of a built checkout of commit 8af834c: python PATH/TO/write.py
"""

import gzip
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, ".")
from edgecast import __version__
from edgecast.cli import main
from edgecast.series import HOUR, stamp
from tests.brokers import Broker
from tests.field.site import Field
from tests.sites import FIRST_HOUR, save, simulate

METER = {"poll_seconds": 300, "model": "persistence"}  # whose snapshot is small
TANK = {"kind": "hot-water", "capacity_kwh": 25, "max_output_kw": 10, "cop": 3}


def in_mid_hour(field):
    """An outage, an exclusion, prices, and hours that wait for the broker."""
    field.start()
    prices = [{"start": stamp(field.site.start + h * HOUR), "price": h / 100} for h in range(48)]
    field.client.publish("prices", {"prices": prices})
    field.settle()
    field.live(2)
    field.meter.fault = "silence"
    field.live(2)
    field.meter.fault = None
    field.live(2)
    field.stop()
    site = ["--config", str(field.path), "--meter", "heat"]
    assert main(["exclude", *site, "--from", "2026-01-01", "--to", "2026-01-02"]) == 0
    with field.relay(meter=METER, tanks=[TANK]):
        field.start(online=False)
        field.run_for(3.5 - 30 / HOUR)
        field.stop(online=False)


def misdated(field):
    """NTP sets the clock ten days back for a minute."""
    field.start()
    field.live(2)
    field.clock.is_synchronised = lambda: True
    for error in -240 * HOUR, 0:
        field.clock.error = error
        field.run_for(1 / 60)
    field.live(2)
    field.stop()


if __name__ == "__main__":
    assert __version__ == "0.1.0"
    for scenario in in_mid_hour, misdated:
        with (
            tempfile.TemporaryDirectory() as scratch,
            Broker(Path(scratch)) as broker,
            Field(Path(scratch), broker, load_kw=np.full(472, 10.0)) as field,
        ):
            field.configure(METER, tanks=[TANK])
            history, runs = simulate(400, first_hour=FIRST_HOUR - 400)
            past, weather = map(str, save(field.folder, history, runs[-3:]))
            site = ["--config", str(field.path), "--meter", "heat"]
            assert main(["import", *site, past, "--weather", weather]) == 0
            scenario(field)
            packed = gzip.compress(field.file.read_bytes(), mtime=0)
            Path(__file__).with_name(f"{scenario.__name__}.sqlite.gz").write_bytes(packed)
