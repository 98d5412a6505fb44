"""A meter's messages, through the service's own metering and into SQLite, with no sockets."""

import json
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from edgecast.gateway.common.events import Message
from edgecast.gateway.common.timekeeping import Timekeeper
from edgecast.gateway.config import load_config
from edgecast.gateway.inputs.metering import Metering
from edgecast.series import HOUR
from edgecast.simulation.clock import FastClock
from edgecast.store import loads, state
from edgecast.store.database import Database
from tests.gateway.rig import write_site

START = 500_000 * HOUR
FIELDS = {"energy_field": "kwh", "energy_unit": "kWh", "power_field": "kw", "power_unit": "kW"}
FIELDS |= {"status_field": "status", "time_field": "time"}


def steady(kw, n_hours=48):
    return [float(kw)] * n_hours


def swinging(kw, n_hours=48):
    return (kw * (1 + 0.5 * np.sin(np.arange(n_hours) * np.pi / 12))).tolist()


def true_power(_hours, kw):
    return kw


def every(seconds, n_hours):
    return np.arange(0, n_hours * HOUR + 1, seconds).tolist()


@dataclass
class Stored:
    true_kw: np.ndarray
    load_kw: np.ndarray = None
    estimated: np.ndarray = None
    parts: list = None
    alarms: dict = field(default_factory=dict)  # by name: the first hour, and the last detail
    last_alarms: list = None
    published: list = field(default_factory=list)
    most_samples: int = 0

    @property
    def measured_kw(self):
        return np.where(self.estimated, np.nan, self.load_kw)

    def check(self, *, within, energy_within=None, n_unmeasured=0, alarms=()):
        assert np.nanmax(np.abs(self.measured_kw - self.true_kw), initial=0) <= within + 1e-6
        assert np.isnan(self.measured_kw).sum() <= n_unmeasured
        known = ~np.isnan(self.load_kw)
        assert known[2:-3].all()
        assert abs((self.load_kw - self.true_kw)[known].sum()) <= (energy_within or within) + 1e-4
        assert set(self.alarms) == set(alarms)


def store(folder, counter, times, telegram=lambda _hours, payload: payload, restarts=(), **keys):
    """`times` are seconds from the start at which a reading arrives."""
    n_hours = len(counter.load_kw) // counter.slots_an_hour
    stored = Stored(np.reshape(counter.load_kw, (n_hours, -1)).mean(axis=1))
    meter = {"id": "heat", "mqtt": FIELDS | {"topic": "meter"}} | keys
    config = load_config(write_site(folder, meters=[meter]))
    events = sorted(
        [(time, True) for time in times] + [(t, False) for t in every(1800, n_hours)[1:]],
        key=lambda e: (e[0], not e[1]),
    )
    with closing(Database(folder)) as database:
        database.read("PRAGMA synchronous = OFF")
        clock, restarts = FastClock(START, lambda _: None), sorted(restarts)
        metering = Metering(config, config.meters[0], database, Timekeeper(clock, database))
        for time, is_reading in events:
            clock.skip(START + time - clock.now())
            if restarts and time >= restarts[0] * HOUR:
                del restarts[0]
                database.write(*metering.changes())
                metering = Metering(config, config.meters[0], database, Timekeeper(clock, database))
            if is_reading:
                shown = dict(zip(("kwh", "kw"), counter.shows(time / HOUR), strict=True))
                payload = json.dumps(telegram(time / HOUR, shown)).encode()
                metering.take_message(Message("meter", payload, False), clock.now())
            if metering.has_news:
                database.write(*metering.changes())
                stored.published += [json.loads(p) for *_, p in state.read_outbox(database, -1)]
                database.write(("DELETE FROM outbox", [()]))
                stored.most_samples = max(stored.most_samples, len(metering.ledger.window.samples))
            for alarm in metering.alarms(clock.now()):
                stored.alarms[alarm.name] = (
                    stored.alarms.get(alarm.name, [time / HOUR])[0],
                    alarm.detail,
                )
        stored.last_alarms = [alarm.name for alarm in metering.alarms(clock.now())]
        hours = range(START // HOUR + 1, START // HOUR + 1 + n_hours)
        stored.load_kw, stored.estimated = loads.read_meter(database, "heat", hours)
        stored.parts = [loads.read_meter(database, p, hours)[0] for p in config.meters[0].parts]
    announced = {
        load["end"]: load["load_kw"] for load in stored.published if load["meter"] == "heat"
    }
    if len(announced) < 720:
        assert [kw for _, kw in sorted(announced.items())] == stored.load_kw[
            ~np.isnan(stored.load_kw)
        ].tolist()
    return stored
