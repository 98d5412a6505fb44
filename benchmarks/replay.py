"""The whole `edgecast backtest` process against padasip, its scaling, and one live step.

usage: python -m benchmarks.replay [DATA_FOLDER]

With a folder it times the street site; without, a simulated year.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.kernel import make_work, time_padasip
from benchmarks.limits import exit_if_missed
from edgecast.forecast.pipeline import Pipeline
from edgecast.forecast.replay import Outlook
from edgecast.forecast.settings import Settings
from edgecast.forecast.weather import RawWeather
from tests.sites import PLACE, save, simulate

# Started by a small parent, because a child's peak memory begins at its parent's.
MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def time_backtest(history, runs, n_runs=3):
    """Median seconds, and the peak memory in MB."""
    command = [sys.executable, "-c", MEASURE, sys.executable, "-m", "edgecast", "backtest", history]
    command += ["--weather", runs, "--timezone", PLACE["timezone"], "--country", PLACE["country"]]
    results = [subprocess.check_output(command).split() for _ in range(n_runs)]
    return statistics.median(float(r[0]) for r in results), max(float(r[1]) for r in results)


def time_live_step():
    """Median seconds, and the size of the state in bytes before and after."""
    history, runs = simulate(1000)
    pipeline, seconds = Pipeline(Settings("auto", **PLACE)), []
    outlook, first_size = (
        Outlook(runs, history.first_hour, history.last_hour + 42),
        pipeline.dump().nbytes,
    )
    for t, hour in enumerate(range(history.first_hour, history.last_hour + 1)):
        observed = {name: values[t : t + 1] for name, values in history.observed.items()}
        weather = RawWeather(observed, *outlook.ahead(hour, 1, 42))
        start = time.perf_counter()
        pipeline.run(hour, history.load_kw[t : t + 1], weather)
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), first_size, pipeline.dump().nbytes


def main(folder=None):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    peer, _ = time_padasip(*make_work())
    with tempfile.TemporaryDirectory() as scratch:
        one, ten = (time_backtest(*save(Path(scratch), *simulate(n * 8760))) for n in (1, 10))
    seconds, peak = (
        time_backtest(Path(folder, "street.csv"), Path(folder, "street.weather.csv"))
        if folder
        else one
    )
    step, *sizes = time_live_step()
    print(
        f"a year     {seconds:.2f} s, {peak:.0f} MB: {seconds / peer:.0%} of padasip's {peer:.1f} s"
    )
    print(f"ten years  {ten[0] / one[0]:.1f} times one year, both simulated; {ten[1]:.0f} MB")
    print(f"live hour  {1000 * step:.2f} ms; state of {sizes[0]} bytes, then {sizes[1]}")
    exit_if_missed(
        {
            "a quarter of padasip's time": seconds <= peer / 4,
            "150 MB, for one year or ten": max(peak, ten[1]) <= 150,
            "ten years in 11 times one": ten[0] <= 11 * one[0],
            "a state of fixed size": sizes[0] == sizes[1],
        }
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
