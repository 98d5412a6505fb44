"""Print a site's part of mosquitto's access list, for a broker that several sites share."""

import argparse
from collections.abc import Iterator

from edgecast.cli import site_options
from edgecast.gateway.config import Config, load_config

add_arguments = site_options.add_arguments

_INPUTS = "weather", "observation", "prices", "solar", "closed", "tank/+", "room/+", "meter/+"
_REQUESTS = "acknowledge", "reset", "boost/+"


def run(arguments: argparse.Namespace) -> None:
    print("\n".join(access_list(load_config(arguments.config))))


def access_list(config: Config) -> Iterator[str]:
    """No id has a dot, so one site's controller cannot have the name of another site."""
    site, own = config.site.id, config.topic("#")
    named = [*vars(config.topics).values(), *(tank.state.topic for tank in config.tanks)]
    named += [meter.mqtt.topic for meter in config.meters if meter.mqtt]
    elsewhere = sorted(set(filter(None, named)))
    devices, births = [], []
    if prefix := config.discovery_prefix:  # a wildcard would let one site replace another's
        endings = ["", *(f"_meter_{id_}" for id_ in config.series)]
        endings += [f"_tank_{tank.id}" for tank in config.tanks]
        devices = [f"{prefix}/device/edgecast_{site}{ending}/config" for ending in endings]
        births = sorted({"homeassistant/status", f"{prefix}/status"})

    yield f"\n# The gateway of {site} and its bridge. Its site file needs 'username: {site}'."
    yield f"user {site}"
    bridged = filter(None, (config.topics.weather, config.topics.prices))
    yield from (f"topic read {topic}" for topic in (own, *elsewhere, *births))
    yield from (f"topic write {topic}" for topic in (own, *bridged, *devices))
    yield "\n# Its controllers and Home Assistant. They cannot forge a forecast or a setpoint."
    yield f"user {site}.controller"
    yield from (f"topic read {topic}" for topic in (own, *devices, *births))
    inputs = map(config.topic, (*_INPUTS, *_REQUESTS))
    yield from (f"topic write {t}" for t in (*inputs, *elsewhere, *births))
