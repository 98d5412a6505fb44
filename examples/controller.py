"""A tank controller that follows edgecast's setpoint. Replace the two functions with your plant's.

usage: python controller.py HOST PORT SITE TANK
"""

import json
import sys
import time
from datetime import UTC, datetime

from paho.mqtt import client as mqtt


def run_at(power_kw: float) -> None:
    print(f"run at {power_kw:.1f} kW", flush=True)


def use_thermostat() -> None:
    print("local thermostat", flush=True)


def main(host: str, port: str, site: str, tank: str) -> None:
    setpoint = {}
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.suppress_exceptions = True  # a garbled message must not end the network thread
    client.on_connect = lambda *_: client.subscribe(f"edgecast/{site}/setpoint/{tank}", qos=1)
    client.on_message = lambda _client, _data, message: setpoint.update(json.loads(message.payload))
    client.connect_async(host, int(port))
    client.loop_start()

    while True:
        # valid_until is what protects the plant when the gateway or the network has gone.
        now = dict(setpoint)
        is_valid = now and datetime.now(UTC) < datetime.fromisoformat(now["valid_until"])
        if is_valid and now["mode"] == "plan":
            run_at(now["power_kw"])
        else:
            use_thermostat()
        time.sleep(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
