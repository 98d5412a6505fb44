"""The rig with a meter that misbehaves, and the checks that must hold whatever has happened."""

import json
from contextlib import closing

import numpy as np

from edgecast.series import HOUR, stamp
from edgecast.store import loads
from edgecast.store.database import Database
from tests.field.meter import TIMEOUT_SECONDS, FieldMeter
from tests.field.relay import Relay
from tests.gateway.rig import FORECAST, Rig


class Field(Rig):
    def __init__(self, folder, broker, timeout_seconds=TIMEOUT_SECONDS, **site):
        super().__init__(folder, broker, meter=FieldMeter(timeout_seconds), **site)
        self.file = folder / "state" / "edgecast.sqlite"

    def configure(self, meter=(), **keys):
        modbus = {
            "host": "127.0.0.1",
            "port": self.meter.port,
            "timeout_seconds": self.meter.timeout_seconds,
        }
        super().configure(meter={"modbus": modbus} | dict(meter), **keys)

    def relay(self, **keys):
        """Have the service reach the broker through a relay, which starts out stopped."""
        relay = Relay(self.broker.port)
        self.configure(mqtt={"host": "127.0.0.1", "port": relay.port}, **keys)
        return relay

    def behave(self, counter):
        """Have the meter show a SimulatedCounter, whose load is then the site's."""
        self.site.load_kw = np.array(counter.load_kw)
        self.clock.on_jump = lambda t: self.meter.set(*counter.shows((t - self.site.start) / HOUR))
        self.clock.skip(0)

    def live(self, n_hours):
        """Each hour must have a valid forecast, on the broker or waiting for it."""
        for _ in range(n_hours):
            # To 30 s into the next hour: so long may the forecast wait for a dead meter.
            self.run_for((HOUR - self.service._clock.now() % HOUR + 30) / HOUR)
            forecast = json.loads(self.service._link.retained[f"edgecast/test/{FORECAST}"])
            assert forecast["hours"][0]["start"] == stamp(self.service._clock.now() // HOUR * HOUR)
            values = np.array([list(hour.values())[2:] for hour in forecast["hours"]])
            assert values.shape == (42, 8)
            assert 0 <= values.min() <= values.max() < 10 * self.site.load_kw.max()
            assert np.diff(values[:, 1:]).min() >= 0
        return forecast

    def history(self):
        with closing(Database(self.file.parent)) as database:
            return loads.read(database, ["heat"], loads.span(database, ["heat"]))

    def check_history(self, tolerance_kwh=1.0):
        """No hour is missing, the energy is the meter's, and what counts as measured is true."""
        history = self.history()
        assert history.first_hour == self.site.start // HOUR + 1
        assert history.last_hour == self.clock.monotonic() // HOUR
        truth = self.site.load_kw[: len(history)]
        assert abs(history.load_kw.sum() - truth.sum()) <= tolerance_kwh
        assert np.nanmax(np.abs(history.measured_kw - truth)) < 1.5
        return history
