"""The real service for a long simulated time, with faults of every kind at random."""

import logging
import random
from collections import Counter
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np

from edgecast.series import HOUR
from edgecast.simulation.client import native_weather
from edgecast.simulation.counter import SimulatedCounter
from tests.brokers import eventually
from tests.field.disk import failing_disk, overwrite
from tests.field.meter import LINK_FAULTS, TCP_FAULTS, VALUE_FAULTS
from tests.field.site import Field
from tests.meters.hours.bench import true_power

TANK = {"kind": "hot-water", "capacity_kwh": 25, "max_output_kw": 10, "cop": 3}
HABITS = {  # of a SimulatedCounter, from an hour on
    "frozen": lambda hour: {"frozen": [(hour, np.inf)], "power": lambda *_: 0},
    "slow refresh": lambda _: {"refresh_hours": 1},
    "stale power": lambda _: {"power": lambda *_: 0.5},
    "power in W": lambda _: {"power": lambda _, kw: 1000 * kw},
}
FAULTS = {  # one of each family can be under way at a time
    "meter": [*LINK_FAULTS, *TCP_FAULTS, *VALUE_FAULTS, "swap", "unit", "roll-over", *HABITS],
    "broker": ["cut off", "bad messages", "no weather"],
    "clock": ["ahead", "behind"],
    "storage": ["full", "read-only", "restart", "damage"],
}
STARTS_OVER = "swap", "roll-over", "spike"


class Soak:
    def __init__(self, field, relay, seed):
        self.field, self.relay, self.chance = field, relay, random.Random(seed)
        self.counts, self._under_way, self._calm_from = Counter(), {}, {}
        self.counter = SimulatedCounter(
            field.site.load_kw.tolist(), first_kwh=12_345.6, power=true_power
        )
        field.behave(self.counter)
        self.log = {}  # the faults under way in each hour
        self._queues = {family: [] for family in FAULTS}

    def hour(self, number, fault_rate):
        for family, (_, ends, stack) in list(self._under_way.items()):
            if number >= ends or not fault_rate:
                stack.close()
                del self._under_way[family]
                self._calm_from[family] = number + 3
        for family, queue in self._queues.items():
            is_free = family not in self._under_way and number >= self._calm_from.get(family, 3)
            if is_free and self.chance.random() < fault_rate:
                queue += [] if queue else self.chance.sample(FAULTS[family], len(FAULTS[family]))
                if self._is_fair(name := queue[-1], number):
                    self.counts[queue.pop()] += 1
                    (stack := ExitStack()).enter_context(self._fault(name))
                    longest = 60 if family == "broker" or name in ("full", "read-only") else 5
                    self._under_way[family] = name, number + self.chance.randint(1, longest), stack
        self.log[number] = [name for name, *_ in self._under_way.values()]
        self._feed(number)
        self.field.live(1)
        self.field.client.received.clear()

    def _is_fair(self, name, number):
        """Nobody can know the energy when a counter starts over while the time is unknown."""
        blinding = "ahead", "behind", "full", "read-only", "restart", "damage"
        others = {other for other, *_ in self._under_way.values()}
        if name in STARTS_OVER:
            return not others & set(blinding) and number >= self._calm_from.get("clock", 0)
        return name not in blinding or not (
            others & set(STARTS_OVER) or number < self._calm_from.get("meter", 0)
        )

    def _feed(self, number):
        client, names = self.field.client, {name for name, *_ in self._under_way.values()}
        if number % 6 == 0 and "no weather" not in names:
            run = self.field.site.weather.run(int(self.field.clock.monotonic()))
            client.publish("weather", native_weather(run), retain=True)
        client.publish("tank/tank", {"percent": self.chance.uniform(0, 100)})
        if "bad messages" in names:
            client.publish(
                self.chance.choice(["weather", "observation", "tank/tank"]),
                self.chance.randbytes(99),
            )

    @contextmanager
    def _fault(self, name):
        field, meter = self.field, self.field.meter
        with ExitStack() as stack:
            if name == "swap":
                meter.offset_kwh += self.chance.choice([-3000, 50_000])
            elif name == "roll-over":  # by way of a meter that is about to
                meter.offset_kwh = 10**7 - 15 - self.counter.shows(field.site.n_hours_passed)[0]
            elif name == "unit":
                meter.unit = (2, 1) if meter.unit[0] == 3 else (3, 1000)
            elif name in HABITS:
                for key, value in HABITS[name](field.site.n_hours_passed).items():
                    stack.enter_context(patch.object(self.counter, key, value))
            elif name in FAULTS["meter"]:
                meter.fault = name
                stack.callback(setattr, meter, "fault", None)
            elif name == "cut off":
                self.relay.stop()
                stack.callback(self._reconnect)
            elif name in FAULTS["clock"]:
                field.clock.ntp_is_wrong = self.chance.random() < 0.5
                size = self.chance.choice([100, 5 * HOUR, 300 * HOUR])
                field.clock.error = size if name == "ahead" else -size
                stack.callback(setattr, field.clock, "error", 0)
            elif name in ("full", "read-only"):
                stack.enter_context(failing_disk(field, name))
            elif name in ("restart", "damage"):
                field.stop(online=False)
                if name == "damage":
                    overwrite(field.file, 0, 200)
                field.clock.skip(self.chance.choice([60, HOUR]))
                field.start(online=False)
            yield

    def _reconnect(self):
        self.relay.start()
        eventually(lambda: self.field.service._link.is_connected, seconds=60)


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


def soak(folder, broker, n_hours, fault_rate, seed):
    """Gives the faults by name, the error in energy, and the memory at each tenth of the way."""
    logging.getLogger("edgecast").setLevel(logging.CRITICAL)
    site = {"timeout_seconds": 0.05, "n_hours": 2 * n_hours}
    with (
        Field(folder, broker, **site) as field,
        field.relay(tanks=[TANK], prices={"fixed": [{"price": 1}]}) as relay,
    ):
        relay.start()
        run, memory = Soak(field, relay, seed), []
        field.start()
        for number in range(n_hours):
            run.hour(number, fault_rate if number < n_hours - 12 else 0)
            if (number + 1) % (n_hours // 10) == 0:
                memory.append(resident_mb())
        history = field.history()
        field.stop()
    assert (history.first_hour, history.last_hour) == (
        field.site.start // HOUR + 1,
        field.clock.monotonic() // HOUR,
    )
    error_kwh = history.load_kw.sum() - field.site.load_kw[: len(history)].sum()
    # Each end of an hour is placed within the counter's step, of 1 kWh.
    wrong = np.abs(history.measured_kw - field.site.load_kw[: len(history)]) > 1.5
    assert not wrong.any(), [
        (h, history.load_kw[h], field.site.load_kw[h], run.log.get(h))
        for h in np.flatnonzero(wrong)
    ]
    assert history.estimated.sum() < 5 * run.counts.total() / 2
    # Where the counter starts over, or seems to, up to an hour's energy comes from the power.
    n_breaks = sum(run.counts[name] for name in STARTS_OVER)
    assert abs(error_kwh) <= 1 + n_breaks, error_kwh
    return run.counts, error_kwh, memory
