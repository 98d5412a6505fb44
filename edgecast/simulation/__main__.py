"""A simulated meter on loopback, on the real clock, to try an installation without a meter."""

import argparse
import logging
import math
import signal
import sys
import time
from contextlib import ExitStack

from edgecast.series import HOUR
from edgecast.simulation.kmp_meter import SimulatedEye
from edgecast.simulation.mbus_meter import SimulatedMbus
from edgecast.simulation.meter import SimulatedMultical

_METERS: dict[str, tuple[type[SimulatedMultical | SimulatedMbus | SimulatedEye], str]] = {
    "modbus": (SimulatedMultical, "A simulated Multical is at 127.0.0.1, port {}, unit 1."),
    "mbus": (SimulatedMbus, "A simulated M-Bus meter is at 127.0.0.1, port {}, address 1."),
    "kmp": (SimulatedEye, "A simulated Multical's optical eye is at 127.0.0.1, port {}."),
}
_MEAN_KW, _SWING_KW = 20.0, 8.0
_RADIANS_AN_HOUR = 2 * math.pi / 24
_INSTALLED = 1_735_689_600  # 2025; the counter follows the clock, so a restart does not reset it


def shown_at(now: float) -> tuple[float, float]:
    """The counter in kWh and the power in kW, of a load that peaks at 06:00 UTC each day."""
    hours = (now - _INSTALLED) / HOUR
    angle = _RADIANS_AN_HOUR * hours
    energy_kwh = _MEAN_KW * hours + _SWING_KW * (1 - math.cos(angle)) / _RADIANS_AN_HOUR
    return energy_kwh, round(_MEAN_KW + _SWING_KW * math.sin(angle), 1)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m edgecast.simulation", description=__doc__)
    parser.add_argument("--port", type=int, default=5020, help="default: %(default)s")
    parser.add_argument("--link", choices=_METERS, default="modbus", help="default: %(default)s")
    arguments = parser.parse_args()
    kind, greeting = _METERS[arguments.link]
    if not 1 <= (port := arguments.port) <= 65535:
        parser.error(f"the port must be between 1 and 65535, not {port}")
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # a traceback for each wrong unit
    for number in signal.SIGTERM, signal.SIGINT:
        signal.signal(number, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        try:
            stack.enter_context(meter := kind(port=port))
        except (OSError, RuntimeError):
            parser.error(f"cannot listen on port {port}; name another with --port")
        meter.set(*shown_at(time.time()))
        print(greeting.format(port), flush=True)
        while True:
            time.sleep(1)
            meter.set(*shown_at(time.time()))


if __name__ == "__main__":
    main()
