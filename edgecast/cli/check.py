"""Validate a site file and the files that it names. No meter or broker is contacted."""

import argparse

from edgecast.cli import site_options
from edgecast.gateway.config import load_config

add_arguments = site_options.add_arguments


def run(arguments: argparse.Namespace) -> None:
    config = load_config(arguments.config)
    config.mqtt.read_password()
    security = "TLS" if config.mqtt.tls_context() else "no TLS"
    host, port = config.mqtt.address
    print(f"{arguments.config} is valid.")
    print(f"site {config.site.id}: {config.site.timezone}, stored in {config.state_dir}")
    print(f"broker {host}:{port}, {security}; weather from {config.weather_topic}")
    for meter in config.meters:
        print(
            f"meter {meter.id}: the {config.counter(meter)} counter of {meter.device} at "
            f"{meter.modbus}, unit {meter.modbus.unit}; forecast to "
            f"{config.topic('forecast', meter.id)}"
        )
