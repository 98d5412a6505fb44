"""A simulated year of the real service with faults at random, and 250 kills at random moments.

usage: python -m benchmarks.soak [SEED]
"""

import sys
import tempfile
from pathlib import Path

from tests.brokers import Broker
from tests.field.kills import survive_kills
from tests.field.soak import soak

MOST_GROWTH_MB = 5  # from the third tenth of the year to its end


def main(seed="0"):
    with tempfile.TemporaryDirectory() as scratch, Broker(Path(scratch)) as broker:
        counts, error_kwh, memory = soak(
            Path(scratch), broker, 8760, fault_rate=0.01, seed=int(seed)
        )
    print(f"a year: {counts.total()} faults of {len(counts)} kinds; off by {error_kwh:+.1f} kWh")
    print("resident MB, with the rig:", *(f"{mb:.0f}" for mb in memory))
    with tempfile.TemporaryDirectory() as scratch, Broker(Path(scratch)) as broker:
        n_hours = survive_kills(Path(scratch), broker, n_kills=250, seed=int(seed))
    print(f"250 kills: {n_hours} hours stored, none lost or counted twice")
    if memory[-1] - memory[2] > MOST_GROWTH_MB:
        sys.exit("missed: memory grew")


if __name__ == "__main__":
    main(*sys.argv[1:])
