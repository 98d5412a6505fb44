"""The RLS kernel against padasip: 8,760 hours, 42 horizons, 24 regressors, one core.

usage: python -m benchmarks.kernel
"""

import os
import sys
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import padasip

from edgecast._kernels.rls import PATHS
from edgecast.forecast.rls import RLSBank

N_HOURS, HORIZON, N_REGRESSORS = 8760, 42, 24
FORGETTING, PRIOR = 0.995, 100.0
TARGET_RATIO = 100


def make_work():
    """Regressors that differ for every horizon, which is the kernel's worst case."""
    random = np.random.default_rng(0)
    regressors = random.normal(size=(N_REGRESSORS, HORIZON + N_HOURS, HORIZON))
    return regressors, random.normal(size=N_HOURS)


def time_padasip(regressors, load):
    """Seconds for the bare updates of all horizons, and the coefficients they end with."""
    seconds, coefficients = 0.0, []
    for k in range(HORIZON):
        rows = regressors[:, HORIZON - 1 - k : HORIZON - 1 - k + N_HOURS, k].T.copy()
        peer = padasip.filters.FilterRLS(N_REGRESSORS, mu=FORGETTING, eps=1 / PRIOR, w="zeros")
        start = time.perf_counter()
        for target, row in zip(load, rows, strict=True):
            peer.adapt(target, row)
        seconds += time.perf_counter() - start
        coefficients.append(peer.w)
    return seconds, np.array(coefficients)


def time_kernel(regressors, load, path):
    """Median seconds for the same updates and every forecast, and the final coefficients."""
    seconds = []
    for _ in range(9):
        bank = RLSBank(HORIZON, [PRIOR] * N_REGRESSORS, FORGETTING, path=path)
        start = time.perf_counter()
        bank.run([regressors], load)
        seconds.append(time.perf_counter() - start)
    return np.median(seconds), bank.coefficients


def main():
    work = make_work()
    peer_seconds, expected = time_padasip(*work)
    print(f"{'padasip':10}{peer_seconds:8.3f} s")
    for path in PATHS:
        seconds, coefficients = time_kernel(*work, path)
        ratio, difference = peer_seconds / seconds, np.abs(coefficients - expected).max()
        print(f"{path:10}{seconds:8.3f} s {ratio:5.0f} x   coefficients within {difference:.0e}")
        if path == "avx2" and ratio < TARGET_RATIO:
            sys.exit(f"missed: the target with AVX2 is {TARGET_RATIO} x")


if __name__ == "__main__":
    main()
