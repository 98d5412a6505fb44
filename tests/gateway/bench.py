"""The real service and a simulated plant in closed loop, stepped by hand and with no broker."""

import json
import shutil
from contextlib import closing
from copy import copy
from dataclasses import dataclass

import numpy as np

from edgecast.gateway.common.events import Message
from edgecast.gateway.config import load_config
from edgecast.gateway.service import Service
from edgecast.series import HOUR, QUARTER, stamp
from edgecast.simulation import buildings
from edgecast.simulation.bill import Terms, monthly_costs
from edgecast.simulation.client import native_weather
from edgecast.simulation.clock import FastClock
from edgecast.simulation.counter import SimulatedCounter
from edgecast.simulation.prices import spot_prices
from edgecast.simulation.tank import FOLLOW, SimulatedTank, order_of
from edgecast.simulation.weather import SimulatedWeather
from edgecast.store import loads
from edgecast.store.durable import DurableDatabase
from tests.gateway.rig import write_site
from tests.sites import FIRST_HOUR

BUFFER = {
    "id": "buffer",
    "kind": "hot-water",
    "meter": "heat",
    "meter_side": "machine",
    "volume_litres": 1000,
    "max_temperature": 55,
    "standing_loss_watts": 120,
    "supply_temperature": 35,
    "max_output_kw": 11,
    "cop_by_flow": {35: {-7: 2.9, 2: 3.7, 7: 4.6}, 55: {-7: 2.0, 2: 2.5, 7: 3.0}},
}
FIELDS = {"energy_field": "kwh", "energy_unit": "kWh", "power_field": "kw", "power_unit": "kW"}


@dataclass(frozen=True)
class Reports:
    """When a device reports, in seconds."""

    every: int = QUARTER
    at: int = 0
    late: int = 0  # it then says when it was read

    def between(self, start, end):
        """The times of arrival."""
        return range(start + (self.at + self.late - start) % self.every, end, self.every)


@dataclass(frozen=True)
class Counter(Reports):
    counts: str = "produced_kw"  # or `electricity_kw`, or `taken_kw`
    step_kwh: float = 0.01
    has_power: bool = False
    share: float = 1.0


BOTH = {
    "meters": {"heat": Counter(), "pump": Counter(counts="electricity_kw")},
    "tank": BUFFER | {"electricity_meter": "pump"},
}


class Bench:
    """`tank` is the plant as it is, and `sheet` the keys that the site file has wrong."""

    def __init__(
        self,
        folder,
        meters=None,
        tank=BUFFER,
        sheet=(),
        states=None,
        scale=1,
        summer=False,
        clock_error=0,
        **keys,
    ):
        self.folder, self.meters, self.states = folder, meters or {"heat": Counter()}, states
        self.silent = set()  # meters, and "tank"
        self.obeys, self.service = True, None
        self.first_hour = FIRST_HOUR + 4032 * summer
        self.weather = SimulatedWeather.make(self.first_hour, 14 * 24)
        self.start_time = (self.first_hour - 1) * HOUR
        self.clock = FastClock(self.start_time, lambda _: None)
        self.clock.error, self.clock.has_ntp = clock_error, not clock_error
        self.n_replays, self._model, self._orders, self._told_error = 0, None, [], clock_error
        self._tank, self._keys = tank, keys
        self.configure()
        self.tank, self.prices = self.config.tanks[0], 0.1 + spot_prices(self.weather)
        self.configure(**dict(sheet))
        self.outdoor = self.weather.values["temperature"]
        self.load_kw = scale * (buildings.supermarket if summer else buildings.house)(self.weather)
        self._make_plant()
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def copy_to(self, folder):
        """Of one that is stopped."""
        other = copy(self)
        other.folder = shutil.copytree(self.folder, folder / "copy")
        other.path = other.folder / self.path.name
        other.config, other.clock, other._orders = load_config(other.path), copy(self.clock), []
        other._make_plant()
        for order in self._orders:
            other._obey(order)
        return other

    def configure(self, **sheet):
        meters = [
            {
                "id": name,
                "profile": "electricity" if meter.counts == "electricity_kw" else "heat",
                "mqtt": {"topic": f"edgecast/test/in/{name}", "time_field": "time", **FIELDS},
            }
            for name, meter in self.meters.items()
        ]
        keys = {"meters": meters, "tanks": [self._tank | sheet], "home_assistant": False}
        self.path = write_site(self.folder, **keys | self._keys)
        self.config = load_config(self.path)

    def start(self):
        self.database = DurableDatabase(self.config.state_dir)
        self.service = Service(self.config, self.database, self.clock)

    def stop(self, *, cleanly=True):
        if self.service:
            with closing(self.database), closing(self.service._worker):
                if cleanly:
                    for steering in self.service._parts.steerings:
                        steering.stop(self.service._clock.now())
                    self.service._commit()
        self.service = None

    def send(self, topic, payload, *, retained=False):
        if self.service:
            raw = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
            self.service._handle(Message(f"edgecast/test/{topic}", raw, retained))

    def work(self):
        """Until nothing more is due."""
        while service := self.service:
            service._mind_the_clock()
            service._upkeep._looks.take = lambda _: True  # time stands still for an import
            until = service._work(now := service._clock.now())
            if service._worker.is_busy:
                service._handle(service._inbox.get(timeout=60))
                model = service._parts.steerings[0]._forecasting._learner._learned
                self.n_replays, self._model = self.n_replays + (model is not self._model), model
            elif until > now:
                return

    def latest(self, topic):
        return json.loads(self.service._link.retained[f"edgecast/test/{topic}"])

    @property
    def plan(self):
        return self.latest(f"plan/{self.tank.id}")

    @property
    def n_hours(self):
        return self.plant.n_quarters // 4

    def run(self, n_hours):
        """It ends at a turn of the hour, before anything has been reported then."""
        for _ in range(round(4 * n_hours)):
            self._run_quarter(self.start_time + self.plant.n_quarters * QUARTER)

    def stored(self, name=None, first=0, last=None):
        """The kW of each hour so far, and whether it is estimated."""
        hours = range(self.first_hour + first, self.first_hour + (last or self.n_hours))
        history = loads.read_load(self.database, [name or self.tank.demand_id], hours)
        return history.load_kw, history.estimated

    def true_kw(self, name="taken_kw"):
        """By hour."""
        return self._by_quarter(name)[: 4 * self.n_hours].reshape(-1, 4).mean(axis=1)

    def true_saving(self):
        """As of the last turn of the hour."""
        return self._saving

    def _bill(self):
        price = self.prices.repeat(4)
        terms = Terms(price, np.zeros(len(price)), np.zeros(len(price), int))
        twin, plant = (monthly_costs(self.tank, t.record(), terms) for t in (self.twin, self.plant))
        self._saving = float(twin.sum() - plant.sum())

    def messages(self, topic):
        """Those that wait for a broker."""
        query = "SELECT payload FROM outbox WHERE topic = ? ORDER BY id"
        return [json.loads(p) for (p,) in self.database.read(query, f"edgecast/test/{topic}")]

    def _by_quarter(self, name):
        record = self.plant.record()
        if name == "taken_kw":
            return self.load_kw.repeat(4)[: len(record.unmet_kw)] - record.unmet_kw
        return getattr(record, name)

    def _run_quarter(self, start):
        if start % (6 * HOUR) == 0 or self.clock.error != self._told_error:
            self.work()
            self._told_error = self.clock.error  # so that a wrong clock has prices too
            self.send("weather", native_weather(self.weather.run(start)))
            rows, first = range(self.n_hours, self.n_hours + 30), self.start_time + self.clock.error
            times = [stamp(first // HOUR * HOUR + row * HOUR) for row in (*rows, rows.stop)]
            slots = zip(times, times[1:], self.prices[rows].tolist(), strict=False)
            self.send(
                "prices", {"prices": [{"start": s, "end": e, "price": p} for s, e, p in slots]}
            )
        devices = {"tank": self.states or Reports(), **self.meters}
        arrivals = {name: one.between(start, start + QUARTER) for name, one in devices.items()}
        for time in sorted({start}.union(*arrivals.values())):
            self.clock.skip(time - self.clock.monotonic())
            for name, device in devices.items():
                is_read = name not in self.silent and time - device.late >= self.start_time
                if is_read and time in arrivals[name]:
                    self._report(name, device, time - device.late)
            self.work()
            if time == start:
                self._heed()
        self.clock.skip(start + QUARTER - self.clock.monotonic())

    def _heed(self):
        order = FOLLOW
        if self.service and self.obeys:
            retained = self.service._link.retained.get(f"edgecast/test/setpoint/{self.tank.id}")
            order = order_of(self.tank, json.loads(retained)) if retained else FOLLOW
        self._obey(order)

    def _make_plant(self):
        self.plant, self.twin = (
            SimulatedTank(self.tank, self.load_kw, self.outdoor, self.prices.mean()) for _ in "ab"
        )
        self._levels = [self.plant.state().values]

    def _obey(self, order):
        self._orders.append(order)
        self.plant.run_quarter(order)
        self.twin.run_quarter(FOLLOW)
        self._levels.append(self.plant.state().values)
        if self.plant.n_quarters % 4 == 0:
            self._bill()

    def _report(self, name, device, time):
        quarters, told = (time - self.start_time) / QUARTER, {}
        if device.late:
            told["time"] = stamp(time + self.clock.error)
        if name == "tank":
            levels = np.transpose(self._levels)
            values = [np.interp(quarters, range(len(row)), row).round(2) for row in levels]
            quantity = self.plant.state().quantity
            told[quantity] = values if quantity == "temperature" else values[0]
            self.send(f"tank/{self.tank.id}", told)
            return
        load_kw = (device.share * self._by_quarter(device.counts)).tolist() or [0.0]
        counter = SimulatedCounter(load_kw, 4, 5003.4, device.step_kwh, power=lambda _, kw: kw)
        kwh, kw = counter.shows(quarters / 4)
        self.send(f"in/{name}", told | {"kwh": kwh, "kw": kw if device.has_power else None})
