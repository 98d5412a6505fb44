"""What the service takes: memory, time to be ready, idle CPU, writes to the disk, and catching up.

usage: python -m benchmarks.service
"""

import io
import socket
import statistics
import tempfile
import time
import urllib.request
from collections import deque
from contextlib import closing, contextmanager, redirect_stdout
from pathlib import Path

import numpy as np

from benchmarks.limits import exit_if_missed
from edgecast.cli import main as edgecast
from edgecast.forecast.pipeline import Pipeline
from edgecast.forecast.replay import replay
from edgecast.gateway.config import load_config
from edgecast.gateway.jobs.learner import SNAPSHOT_HOURS, Learner
from edgecast.series import HOUR, stamp
from edgecast.simulation.broker import free_port
from edgecast.simulation.client import Client, native_weather
from edgecast.simulation.meter import SimulatedMultical
from edgecast.simulation.weather import SimulatedWeather
from edgecast.store import loads, runs, state
from edgecast.store.database import Database
from tests.brokers import Broker
from tests.gateway.rig import Rig, write_site
from tests.gateway.test_process import process
from tests.sites import FIRST_HOUR, save, simulate

TANK = {"kind": "hot-water", "capacity_kwh": 25, "max_output_kw": 10, "cop": 3}
PRICES = {"fixed": [{"hours": "0-6", "price": 0.1}, {"price": 0.3}]}
# The demand is then forecast beside each meter.
ONE_METER = {"tanks": [TANK | {"meter": "m1", "meter_side": "machine"}], "prices": PRICES}
TWO_METERS = ONE_METER | {"tanks": [ONE_METER["tanks"][0] | {"electricity_meter": "m2"}]}
IDLE_SECONDS = 60


def status(pid, name):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name)) * 1024 / 1e6


def cpu_seconds(pid):
    return (
        sum(
            int(path.read_text().split()[0])
            for path in Path(f"/proc/{pid}/task").glob("*/schedstat")
        )
        / 1e9
    )


def import_history(path, meters, n_hours, last_hour):
    history, runs_file = save(path.parent, *simulate(n_hours, first_hour=last_hour - n_hours + 1))
    for meter in meters:
        weather = ["--weather", str(runs_file)] if meter == meters[0] else []
        with redirect_stdout(io.StringIO()):
            assert (
                edgecast(
                    ["import", "--config", str(path), "--meter", meter, str(history), *weather]
                )
                == 0
            )


def meters_on(bus, n_meters, keys, **more):
    """With a tank, the second counts its machine's electricity."""
    return [
        {
            "id": f"m{unit}",
            "device": "kamstrup-multical",
            "modbus": {"host": "127.0.0.1", "port": bus.port, "unit": unit},
            "profile": "electricity" if keys and unit == 2 else "heat",
            **more,
        }
        for unit in range(1, n_meters + 1)
    ]


@contextmanager
def gateway(n_meters, **keys):
    """The real process on a year of history, once it has forecast, planned and served."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        Broker(Path(scratch)) as broker,
        SimulatedMultical(units=range(1, n_meters + 1)) as bus,
        Client(broker.port, "edgecast/test") as client,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        meters = meters_on(bus, n_meters, keys)
        ids, hour, web = [meter["id"] for meter in meters], int(time.time() // HOUR), free_port()
        path = write_site(
            Path(scratch),
            broker.port,
            meters=meters,
            web={"port": web},
            home_assistant=True,
            **keys,
        )
        import_history(path, ids, 8760, hour)
        systemd.bind(f"{scratch}/notify")
        start = time.perf_counter()
        with process(path, NOTIFY_SOCKET=f"{scratch}/notify", WATCHDOG_USEC="120000000") as service:
            assert systemd.recv(99) == b"READY=1"
            ready = time.perf_counter() - start
            came = []
            for name in ids:
                client.wait_for(f"forecast/{name}")
                came.append(time.perf_counter() - start)
            run = SimulatedWeather.make(hour, 200).run(int(time.time()), n_hours=168)
            before = client.received[f"forecast/{ids[-1]}"][-1]
            client.publish("weather", native_weather(run))
            client.wait_for(f"forecast/{ids[-1]}", lambda payload: payload != before)
            if keys:
                client.publish("tank/tank", {"percent": 40})
                client.wait_for("setpoint/tank", lambda setpoint: setpoint["mode"] == "plan")
            for route in "", "metrics":
                urllib.request.urlopen(f"http://127.0.0.1:{web}/{route}").read()
            yield service.pid, ready, (came[0], came[-1])


def written_mb_a_day(n_meters, keys):
    """On a fast clock, for as long as holds one snapshot; with hourly weather runs."""

    def written():
        return int(Path("/proc/self/io").read_text().split("\nwrite_bytes:")[1].split()[0])

    with (
        tempfile.TemporaryDirectory(dir=".") as scratch,
        Broker(Path(scratch)) as broker,
        Rig(Path(scratch), broker, meter=SimulatedMultical(units=(1, 2))) as rig,
    ):
        meters = meters_on(rig.meter, n_meters, keys, poll_seconds=300)
        rig.configure(meters=meters, **keys)
        import_history(rig.path, [meter["id"] for meter in meters], 8760, FIRST_HOUR - 1)
        rig.start()
        before = written()
        for _ in range(SNAPSHOT_HOURS + 1):
            now = int(rig.clock.now())
            rig.client.publish("weather", native_weather(rig.site.weather.run(now, n_hours=168)))
            for part in range(6):
                rig.client.publish(
                    "observation", {"temperature": 3, "time": stamp(rig.clock.now())}
                )
                rig.client.publish("tank/tank", {"percent": 40 + part})  # or it counts as frozen
                rig.meter.set(*np.divide(rig.site.metered(rig.clock.now()), 3), unit=2)
                rig.settle()
                rig.run_for(1 / 6)
        rig.stop()
        return (written() - before) / 1e6 / (SNAPSHOT_HOURS / 24)


def catch_up_ratio():
    """The CPU time of relearning a stored year, over that of reading and replaying it in one go."""
    with tempfile.TemporaryDirectory() as scratch:
        import_history(path := write_site(Path(scratch)), ["heat"], 8760, FIRST_HOUR - 1)
        config = load_config(path)
        series, hours = config.series["heat"], range(FIRST_HOUR - 8760, FIRST_HOUR)

        def in_one_go(database):
            history = loads.read(database, series.histories, hours)
            weather = runs.reaching(database, hours.start, until=hours[-1] * HOUR)
            deque(replay(Pipeline(series.settings), history, weather), maxlen=0)

        def as_the_service(database):
            learner = Learner(series, database)
            while not learner.catch_up(hours.stop, frozenset()):
                pass

        def seconds(work):
            with closing(Database(config.state_dir)) as database:
                database.write(state.next_revision())  # which outdates the snapshot
                start = time.process_time()
                work(database)
                return time.process_time() - start

        return statistics.median(seconds(as_the_service) / seconds(in_one_go) for _ in range(5))


def main():
    with gateway(2, **TWO_METERS) as (pid, ready, (forecast, _)):
        before = cpu_seconds(pid)
        time.sleep(IDLE_SECONDS)
        idle, one = (cpu_seconds(pid) - before) / IDLE_SECONDS, status(pid, "VmHWM")
    print(f"two meters, one tank: {one:.1f} MB at most; ready in {ready:.1f} s; idle at {idle:.3%}")
    print(f"  the first forecast, from a replay of the year, after {forecast:.1f} s")
    written, by_two = written_mb_a_day(1, ONE_METER), written_mb_a_day(2, TWO_METERS)
    print(f"  writes {by_two:.1f} MB a day, and {written:.1f} MB with one meter")
    print(f"  catches up in {(catch_up := catch_up_ratio()):.2f} times a plain replay's time")
    with gateway(100) as (pid, _, (first, last)):
        hundred = status(pid, "VmHWM")
    print(f"100 meters: {hundred:.0f} MB at most; forecasts came from {first:.0f} to {last:.0f} s")
    exit_if_missed(
        {
            "75 MB": one <= 75,
            "ready in 2 s": ready <= 2,
            "0.5 % of a core": idle <= 0.005,
            "6 MB of writes a day": 0 < written <= by_two <= 6,
            "a catch-up in 1.3 times a plain replay": catch_up <= 1.3,
            "200 MB for 100 meters": hundred <= 200,
            "the first meter's forecast long before the last one's": first <= last / 5,
        }
    )


if __name__ == "__main__":
    main()
