"""Validate a site file and the files that it names. No meter or broker is contacted."""

import argparse

from edgecast.cli import site_options
from edgecast.gateway.config import load_config
from edgecast.gateway.parts import check_extras

add_arguments = site_options.add_arguments


def run(arguments: argparse.Namespace) -> None:
    config = load_config(arguments.config)
    check_extras(config)
    config.mqtt.read_password()
    if config.weather_bridge:
        config.weather_bridge.read_key()
    security = "TLS" if config.mqtt.tls_context() else "no TLS"
    host, port = config.mqtt.address
    print(f"{arguments.config} is valid.")
    print(f"site {config.site.id}: {config.site.timezone}, stored in {config.state_dir}")
    print(f"broker {host}:{port}, {security}; weather from {config.input_topic('weather')}")
    for meter in config.meters:
        if meter.modbus:
            source = f"the {config.counter(meter)} counter of {meter.device} at {meter.modbus}"
            print(f"meter {meter.id}: {source}, unit {meter.modbus.unit}")
        elif meter.mqtt:
            print(f"meter {meter.id}: readings from {meter.mqtt.topic}")
    for series in config.series.values():
        print(f"forecast by {series.settings.model} to {config.topic('forecast', series.id)}")
    for tank in config.tanks:
        print(
            f"tank {tank.id}: {tank.capacity:.4g} kWh for {config.series_of(tank).id}; "
            f"state from {tank.state.modbus or config.tank_topic(tank)}"
        )
