"""Killing the service at random moments, on a fast clock that keeps it writing all the time.

A moment is counted in the service's own steps, so the machine's speed does not move it.
"""

import itertools
import multiprocessing
import os
import random
import resource
import signal
import sys
import threading
from contextlib import closing

import numpy as np

from edgecast.gateway.config import load_config
from edgecast.gateway.service import Service
from edgecast.meters.hours.counting import values_of
from edgecast.meters.hours.power import NEAR
from edgecast.series import HOUR, stamp
from edgecast.simulation.clock import FastClock
from edgecast.store import loads, readings
from edgecast.store.copies import beside
from edgecast.store.database import Database
from edgecast.store.durable import DurableDatabase
from tests.field.site import Field

N_HOURS_BEFORE = 6  # so that even the first kill has final hours to spare
MOST_COMMITS = 8  # of hours, in one life


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def die_after(n_calls):
    calls = itertools.count()
    return lambda *_: next(calls) < n_calls or die()


def at_a_statement(database, share):
    """Mostly inside the transaction, and else in the reads and writes that follow it."""
    database._connection.set_trace_callback(die_after(12 * share))


def before_the_outbox(database, _share):
    """The hours are written by then, and the messages that announce them are not."""
    database._connection.set_trace_callback(lambda sql: "INTO outbox" in sql and die())


def in_the_log(database, share):
    """The log is let grow by only a part of the commit, which leaves a torn page at its end."""
    size = beside(database.path, "-wal").stat().st_size + int(3 * 4096 * share)
    signal.signal(signal.SIGXFSZ, die)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    sys.setprofile(die_after(20_000))  # a log that has started over does not grow


def at_a_call(_database, share):
    """Anywhere in about an hour of the loop's work."""
    sys.setprofile(die_after(20_000 * share))


class DoomedDatabase(DurableDatabase):
    """It lets so many commits of hours pass, and sets the trap just before the next one."""

    def __init__(self, folder, n_commits, trap, share):
        super().__init__(folder)
        self._n_left, self._set_trap = n_commits, lambda: trap(self, share)
        if n_commits < 0:  # while the service starts
            self._set_trap()

    def write(self, *changes, **options):
        if any(rows and statement == loads.put("", [])[0] for statement, rows in changes):
            if self._n_left == 0:
                self._set_trap()
            self._n_left -= 1
        return super().write(*changes, **options)


def serve(path, world_time, *doom):
    def on_jump(now):
        world_time.value = now

    clock, config = FastClock(world_time.value, on_jump), load_config(path)
    service = Service(config, DoomedDatabase(config.state_dir, *doom), clock)
    threading.Thread(target=clock.run_until, args=[1e10, 600], daemon=True).start()
    service.run()


def read_stored(field):
    """The history, and how many of its hours are final.

    A change of the counter is judged from those near it, so the last few may still move energy.
    """
    with closing(Database(field.file.parent)) as database:
        changes = values_of(readings.read(database, "heat"))
    history = field.history()
    return history, changes[-NEAR - 2].since // HOUR + 1 - history.first_hour


def survive_kills(folder, broker, n_kills, seed):
    """Gives the number of hours that the killed processes had stored."""
    chance, context = random.Random(seed), multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "holidays.countries"])
    traps = itertools.cycle([at_a_statement, before_the_outbox, in_the_log, at_a_call])
    n_hours = 100 + 3 * MOST_COMMITS * n_kills
    with Field(folder, broker, timeout_seconds=60, n_hours=n_hours) as field:
        field.start()
        field.live(N_HOURS_BEFORE)
        field.stop()
        world_time = context.Value("d", field.clock.now(), lock=False)
        stored, n_final = read_stored(field)
        field.meter.before_answer = lambda: field.clock.on_jump(world_time.value)
        for n_left in reversed(range(n_kills)):
            doom = chance.randint(-1, MOST_COMMITS), next(traps), chance.random()
            child = context.Process(target=serve, args=(field.path, world_time, *doom), daemon=True)
            child.start()
            child.join(600)
            assert child.exitcode == -signal.SIGKILL, "it failed to restart"
            world_time.value += chance.choice([5, 300, 2 * HOUR])
            if chance.random() < 0.5 or not n_left:  # or else the service itself recovers the log
                before, final = stored, slice(n_final)
                assert n_final > 0
                stored, n_final = read_stored(field)
                np.testing.assert_array_equal(stored.load_kw[final], before.load_kw[final])
                np.testing.assert_allclose(stored.load_kw[: len(before)], before.load_kw, atol=1)

        field.meter.before_answer = None
        field.clock.skip(world_time.value - field.clock.now())
        field.start()
        field.live(3)
        history = field.check_history()
        field.client.wait_for(
            "load/heat", lambda load: load["end"] == stamp(history.last_hour * HOUR)
        )
        announced = {load["end"]: load["load_kw"] for load in field.client.received["load/heat"]}
        assert announced == {
            stamp(hour * HOUR): kw for hour, kw in enumerate(history.load_kw, history.first_hour)
        }
        assert not list(field.file.parent.glob("*damaged*"))
        return len(stored) - N_HOURS_BEFORE
