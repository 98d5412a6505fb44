"""A tank controller that obeys edgecast's setpoint. Replace the two functions with your plant's.

It is for a tank with `control: power`.

usage: python controller.py HOST PORT SITE TANK
"""

import json
import sys
import time
from datetime import UTC, datetime

from paho.mqtt import client as mqtt


def run_at(power_kw: float, heater_kw: float, backup_kw: float) -> None:
    """The plan counts on all three, so a heater or a backup must be run as well."""
    others = {"heater": heater_kw, "backup": backup_kw}
    too = "".join(f", the {name} at {kw:.1f} kW" for name, kw in others.items() if kw)
    print(f"run at {power_kw:.1f} kW{too}", flush=True)


def use_thermostat() -> None:
    """The machine meets the load by its own control, and starts a heater or a backup if it must.

    With an ice store this means the chiller alone. No timer may make or melt ice.
    """
    print("local thermostat", flush=True)


def obey(setpoint: dict, now: datetime) -> None:
    # valid_until is what protects the plant when the gateway or the network has gone.
    is_valid = setpoint and now < datetime.fromisoformat(setpoint["valid_until"])
    if is_valid and setpoint["mode"] == "plan" and setpoint.get("action") != "follow":
        run_at(setpoint["power_kw"], setpoint.get("heater_kw", 0), setpoint.get("backup_kw", 0))
    else:
        use_thermostat()


def listen(host: str, port: str, site: str, tank: str) -> tuple[mqtt.Client, dict]:
    """A client, and the setpoint that it keeps up to date."""
    setpoint = {}
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.suppress_exceptions = True  # a garbled message must not end the network thread
    client.on_connect = lambda *_: client.subscribe(f"edgecast/{site}/setpoint/{tank}", qos=1)
    client.on_message = lambda _client, _data, message: setpoint.update(json.loads(message.payload))
    client.connect_async(host, int(port))
    client.loop_start()
    return client, setpoint


if __name__ == "__main__":
    _, newest = listen(*sys.argv[1:])
    while True:
        obey(dict(newest), datetime.now(UTC))
        time.sleep(1)
