"""Validate a site file and the files that it names. No meter or broker is contacted."""

import argparse
import logging
from contextlib import closing, suppress

from edgecast.cli import site_options
from edgecast.errors import InputError
from edgecast.gateway.config import Config, Meter, load_config
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.outputs.wording import cylinder, rooms
from edgecast.gateway.outputs.wording.plant import COP_NEEDS, learnable
from edgecast.gateway.parts import check_extras
from edgecast.series import ELECTRIC_PROFILES
from edgecast.store.ownership import find_unowned
from edgecast.store.read_only import ReadOnlyDatabase

add_arguments = site_options.add_arguments

log = logging.getLogger(__name__)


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
        if link := meter.link:
            source = f"{_counter(config, meter)} at {link}, {link.meter}"
            print(f"meter {meter.id}: {source}, every {meter.poll_seconds:g} s")
            if warning := link.battery_warning(meter.poll_seconds):
                log.warning("meter %s: %s.", meter.id, warning)
        elif meter.mqtt:
            print(f"meter {meter.id}: readings from {meter.mqtt.topic}")
    for series in config.series.values():
        print(f"forecast by {series.settings.model} to {config.topic('forecast', series.id)}")
    for tank in config.tanks:
        _describe_tank(config, tank)
    if config.tanks or config.price_bridge:
        print(f"prices {_prices(config)}")
    _warn_of_unowned_histories(config)


def _describe_tank(config: Config, tank: SiteTank) -> None:
    metered = config.metered_by(tank)
    is_electric = metered.settings.profile in ELECTRIC_PROFILES
    print(f"tank {tank.id}: {_outline(config, tank)}")
    source = f"{metered.id} times the COP" if is_electric else metered.id
    print(f"  its demand is {_demand(tank, source)}")
    if tank.has_rooms:
        print(f"  {rooms.description(tank)}")
        print(
            f"  the room's temperature comes from {config.room_topic(tank)}, "
            f"at least every {tank.room.stale_minutes:g} minutes"
        )
    for line in cylinder.description(tank) if tank.is_cylinder else [_lessons(tank)]:
        print(f"  {line}")
    for warning in tank.warnings():
        log.warning("%s.", warning)
    if is_electric and not tank.demand_id:
        log.warning(
            "tank '%s' takes its demand from '%s', which counts electricity. If that is the "
            "machine's, the forecast learns the plan, so give the tank 'meter_side: machine'.",
            tank.id,
            metered.id,
        )


def _outline(config: Config, tank: SiteTank) -> str:
    duty = f"for {config.series_of(tank).id}; led by {tank.led_by}"
    if not tank.has_store:
        return f"a machine with no tank, {duty}"
    size = f"{tank.volume_litres:g} l" if tank.is_cylinder else f"{tank.capacity:.4g} kWh"
    source = tank.state.modbus or config.tank_topic(tank)
    return f"{size} {duty}; state{', if any,' * tank.may_lack_state} from {source}"


def _demand(tank: SiteTank, source: str) -> str:
    unshifted = ", as it would be without the rooms' offsets" * tank.has_rooms
    if not tank.has_store:  # so the meter has no side
        return source + unshifted
    if tank.meter_side == "building":
        return f"{source}, on the building's side{unshifted}"
    if tank.shared_with:
        return f"its own part of {source}, less what the tank takes"
    return f"{source}, at the machine, less what the tank takes{unshifted}"


def _lessons(tank: SiteTank) -> str:
    *values, last = learnable(tank)
    cop = "" if tank.electricity_meter else f"; the COP {COP_NEEDS}"
    listed = f"{', '.join(values)} and {last}" if values else last
    building = ", and how the building answers an offset" * tank.has_rooms
    return f"it can learn its {listed}{building}{cop}"


def _prices(config: Config) -> str:
    if config.prices.fixed:
        return "by the fixed tariff"
    source = f"from {config.input_topic('prices')}"
    if not (bridge := config.price_bridge):
        return source
    return (
        f"{source}, where the bridge puts those of {bridge.provider} for {config.prices.area}, "
        f"plus {bridge.markup:g} per kWh and {bridge.vat_percent:g} % VAT"
    )


def _warn_of_unowned_histories(config: Config) -> None:
    """A database that is missing or closed to this user says nothing against the site file."""
    owned = config.histories
    with suppress(InputError), closing(ReadOnlyDatabase(config.state_dir)) as database:
        for history in find_unowned(database, owned):
            log.warning("%s.", history.advice())


def _counter(config: Config, meter: Meter) -> str:
    if meter.modbus:
        return f"the {config.counter(meter)} counter of {meter.device}"
    if meter.mbus and meter.mbus.record:
        return f"the record {meter.mbus.record} over M-Bus"
    if meter.mbus:
        return f"the {meter.thermal_counter or 'main'} counter over M-Bus"
    return f"the {meter.thermal_counter or 'heat'} counter over KMP"
