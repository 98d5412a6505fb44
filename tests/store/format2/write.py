"""Writes the database beside it, with the service of release 0.2.0 and simulated data.

Run it from the root of a built checkout of commit 2c7d984: PYTHONPATH=. python PATH/TO/write.py
The tests go on with the same site file and the same controller.
"""

import gzip
import json
import tempfile
from pathlib import Path

import numpy as np

from edgecast import __version__
from edgecast.cli import main
from edgecast.series import HOUR, QUARTER, stamp
from edgecast.simulation.client import native_weather
from tests.brokers import Broker
from tests.field.site import Field
from tests.sites import FIRST_HOUR, save, simulate

LOAD_KW = 10.0
MODEL = {"model": "persistence"}  # whose snapshot is small
TANK = {"id": "buffer", "kind": "hot-water", "capacity_kwh": 60, "max_output_kw": 25, "cop": 3}
TANK |= {"meter": "heat", "site_meter": "mains", "peak_charge_per_kw": 0.01}
MAINS = {"id": "mains", "profile": "electricity", **MODEL}
MAINS["mqtt"] = {"topic": "edgecast/test/meter/mains", "energy_unit": "kWh"}


def site_keys(field, **tank):
    heat = {"id": "heat", "device": "kamstrup-multical", "poll_seconds": 300, **MODEL}
    heat["modbus"] = {"host": "127.0.0.1", "port": field.meter.port}
    return {"meters": [heat, MAINS], "tanks": [TANK | tank]}


def obey(field, n_quarters, content_kwh=20.0):
    """Report the tank and the site's import, and run the power that the setpoint gives."""
    for _ in range(n_quarters):
        now = field.clock.monotonic()
        field.client.publish("meter/mains", b"%.3f" % (1000 + 5 * (now - field.site.start) / HOUR))
        field.client.publish("tank/buffer", {"content_kwh": content_kwh})
        field.settle()
        setpoint = field.service._link.retained["edgecast/test/setpoint/buffer"]
        power_kw = json.loads(setpoint)["power_kw"]
        if power_kw is not None:
            content_kwh = min(max(content_kwh + (power_kw - LOAD_KW) / 4, 0), TANK["capacity_kwh"])
        field.clock.run_until(now + QUARTER)


def planned(field):
    """A wrong clock, a tank that is led, an exclusion, and hours that wait for the broker."""
    site, start = ["--config", str(field.path)], field.site.start
    history, runs = simulate(400, first_hour=FIRST_HOUR - 400)
    past, weather = map(str, save(field.folder, history, runs[-3:]))
    assert main(["import", *site, "--meter", "heat", past, "--weather", weather]) == 0
    period = "--from", "2026-01-01", "--to", "2026-01-02"
    assert main(["exclude", *site, "--meter", "heat", *period]) == 0

    field.clock.error = 50 * HOUR
    field.start()
    field.run_for(2.25)
    field.clock.error = 0
    field.run_for(0.75)

    prices = [
        {"start": stamp(start + n * QUARTER), "price": (0.1, 0.5)[n // 8 % 2] + n / 1000}
        for n in range(192)
    ]
    hours = [{"time": stamp(start + hour * HOUR), "solar_kw": 1} for hour in (11, 12)]
    field.client.publish("prices", {"prices": prices})
    field.client.publish("solar", {"hours": hours})
    field.client.publish("weather", native_weather(field.site.weather.run(start + 3 * HOUR)))
    field.client.publish("observation", {"temperature": 2})
    field.client.publish("closed", {"closed": ["2026-02-16"]})
    obey(field, 20)
    field.client.publish("acknowledge", b"residuals_correlated")
    field.settle()
    field.stop()

    with field.relay(**site_keys(field)):
        field.start(online=False)
        field.run_for(1.5)
        field.stop(online=False)


if __name__ == "__main__":
    assert __version__ == "0.2.0"
    with (
        tempfile.TemporaryDirectory() as scratch,
        Broker(Path(scratch)) as broker,
        Field(Path(scratch), broker, load_kw=np.full(472, LOAD_KW)) as field,
    ):
        field.configure(**site_keys(field))
        planned(field)
        packed = gzip.compress(field.file.read_bytes(), mtime=0)
        Path(__file__).with_name("planned.sqlite.gz").write_bytes(packed)
