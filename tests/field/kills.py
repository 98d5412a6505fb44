"""Killing the service at random moments, on a fast clock that keeps it writing all the time."""

import multiprocessing
import os
import random
import threading
import time
from contextlib import closing

import numpy as np

from edgecast.gateway.config import load_config
from edgecast.gateway.service import Service
from edgecast.series import HOUR, stamp
from edgecast.simulation.clock import FastClock
from edgecast.store.durable import DurableDatabase
from tests.field.site import Field


def serve(path, world_time, pipe):
    def on_jump(now):
        world_time.value = now

    clock = FastClock(world_time.value, on_jump)
    config = load_config(path)
    pipe.send("starting")
    with closing(DurableDatabase(config.state_dir)) as database:
        service = Service(config, database, clock)
        threading.Thread(target=clock.run_until, args=[1e10, 600], daemon=True).start()
        service.run()
    os._exit(1)


def survive_kills(folder, broker, n_kills, seed):
    """Gives the number of hours that the killed processes had stored."""
    chance, context = random.Random(seed), multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "holidays.countries"])
    with Field(folder, broker, timeout_seconds=5, n_hours=200 * n_kills) as field:
        field.start()
        field.live(2)
        field.stop()
        world_time, stored = context.Value("d", field.clock.now(), lock=False), field.history()
        field.meter.before_answer = lambda: field.clock.on_jump(world_time.value)
        for _ in range(n_kills):
            ours, theirs = context.Pipe()
            child = context.Process(target=serve, args=(field.path, world_time, theirs))
            child.start()
            ours.recv()
            time.sleep(chance.uniform(0, 0.5))
            assert child.is_alive(), "it failed to restart"
            child.kill()
            child.join()
            world_time.value += chance.choice([5, 300, 2 * HOUR])
            if chance.random() < 0.5:  # or else the service itself recovers the log
                before, stored = stored, field.history()
                final = slice(max(len(before) - 24, 0))  # the last day's may be revised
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
        return len(stored) - 2
