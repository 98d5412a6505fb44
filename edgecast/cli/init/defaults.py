"""What this machine, and the meter's profile, suggest for a new site."""

import os
import re
import socket
from contextlib import suppress
from pathlib import Path

from edgecast.calendar import find_zone
from edgecast.errors import InputError
from edgecast.forecast.settings import PROFILES
from edgecast.meters.modbus.profile import load_profile

ADAPTERS = Path("/dev/serial/by-id")
LOCALTIME = Path("/etc/localtime")
BROKER = "127.0.0.1"


def adapters() -> list[str]:
    return sorted(map(str, ADAPTERS.glob("*")))


def host_name() -> str:
    return re.sub(r"[^a-z0-9_-]", "-", socket.gethostname().split(".")[0].lower()) or "site"


def machine_zone() -> str | None:
    with suppress(OSError, InputError):
        # One link only: Europe/Copenhagen may itself be a link to Europe/Berlin.
        name = os.environ.get("TZ") or str(LOCALTIME.readlink())
        return find_zone(name.rpartition("zoneinfo/")[2].lstrip(":")).key
    return None


def usual_profile(device: str | Path | None) -> str:
    if device is None:
        return "heat"
    first_counter = next(iter(load_profile(str(device), Path()).counters))
    return first_counter if first_counter in PROFILES else "electricity"
