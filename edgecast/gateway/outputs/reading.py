"""A meter's newest reading, as `health` and the status page show it."""

import math

from edgecast.gateway.common.payloads import Payload
from edgecast.meters.reading import Reading
from edgecast.series import rounded, stamp


def live_reading(reading: Reading | None, time: float | None) -> Payload | None:
    if reading is None or time is None:
        return None
    shown: Payload = {"time": stamp(time), "energy_kwh": round(reading.energy_kwh, 6)}
    for name in "power_kw", "flow_temperature", "return_temperature":
        value = getattr(reading, name)
        shown[name] = rounded(value) if value is not None and math.isfinite(value) else None
    return shown
