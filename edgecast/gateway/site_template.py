"""A new site file, with comments for whoever edits it next."""

import math
import re
from collections.abc import Mapping
from typing import Any

import yaml

# A line whose <name> has no value is left out, or commented out if it has an <name=example>.
_SITE = """\
# The site file of edgecast. docs/site-file.md lists every key.
# After a change: edgecast check && systemctl restart edgecast

site:
  id: <site>  # topics begin with edgecast/ and this
  timezone: <timezone>
  country: <country=DK>  # for public holidays; with a subdivision, DE-BY
  latitude: <latitude=54.9>  # degrees north, for the weather and the sun
  longitude: <longitude=9.8>  # degrees east

state_dir: <state_dir=/var/lib/edgecast>  # holds the database

mqtt:
  host: <mqtt_host>
  port: <mqtt_port=1883>
  username: <mqtt_username=edgecast>
  password_file: <mqtt_password_file=/etc/edgecast/mqtt-password>  # its first line
  # tls: true

meters:
  - id: <meter>  # names its history and its topics
    device: <device>
    profile: <profile>  # heat, cooling, refrigeration or electricity
"""
_POLLED = """\
    # poll_seconds: <usual_poll_seconds>
    <link>:  # to try these: edgecast probe
      host: <host>
      port: <port>
      framing: <framing>
      serial: <serial>
      baudrate: <baudrate>
      parity: <parity>
      stopbits: <stopbits>
      unit: <unit>  # the meter's address; on RS-485, a Multical's is usually not 1
      address: <address>
      secondary_address: <secondary_address>  # the meter's number
      mains_powered: <mains_powered>  # a meter with no battery to spare is read more often

"""
_REPORTED = """\
    mqtt:  # docs/feeds.md lists every key
      topic: <topic>
      energy_field: <energy_field>
      energy_unit: <energy_unit>
      power_field: <power_field>
      power_unit: <power_unit>

"""
_CYLINDER = """\
tanks:  # docs/cylinder.md lists every key, and tells how to send the temperatures
  - id: cylinder
    kind: <tank>
    meter_side: <tank_meter_side=building>  # machine on the heater; building on the hot water
    control: <tank_control>  # relay or temperature
    volume_litres: <tank_litres>
    standing_loss_watts: <tank_loss_watts=60>  # from the label; otherwise it goes by the volume
    max_output_kw: <tank_output_kw>  # of heat
    stages_kw: <tank_stages_kw>  # the heat pump is either on or off
    cop: <tank_cop>
    cop_by_flow: <tank_cop_by_flow>  # by the water's temperature
    heater_kw: <tank_heater_kw>  # the backup element
    shared_with: <tank_shared>  # or the id of a tank on the same heat pump
    normal_temperature: <tank_thermostat>  # the setting of its own thermostat
    min_temperature: <tank_lowest>  # the lowest target; under 50, legionella can grow
    max_temperature: <tank_highest>  # the highest target
    sensor_heights: <tank_sensors=[0.85, 0.2]>  # in the order that they are sent; 0 is the bottom
    comfort: <tank_comfort>  # saving, normal or high
    hygiene: <tank_hygiene={temperature: 60, days: 7}>  # leave the machine's own cycle on too
    hot_by: <tank_hot_by=[{time: "6:30", days: workdays}]>
    grid_tariff: <tank_tariff=[{price: 0.12}]>  # per kWh, on top of the market's price

"""
_TANK = """\
tanks:  # docs/planning.md lists every key, and tells how to send the tank's state
  - id: tank
    kind: <tank>
    meter_side: <tank_meter_side=building>  # building after the tank; machine before it
    electricity_meter: <tank_electricity_meter=machine>  # a second meter's id, to learn the COP
    control: <tank_control=power>  # or temperature, offset, sg-ready or relay
    boost_kelvin: <tank_boost_kelvin>
    max_offset_kelvin: <tank_max_offset_kelvin>
    room_band_kelvin: <tank_room_band_kelvin=1>  # to store in the rooms too; see docs/rooms.md
    room: <tank_room>  # where their temperature comes from
    volume_litres: <tank_litres>
    ice_kg: <tank_ice_kg>
    max_temperature: <tank_max>  # when full
    min_temperature: <tank_min>  # when full
    supply_temperature: <tank_supply>  # a number, or by the outdoor temperature
    standing_loss_watts: <tank_loss_watts>
    sensor_heights: <tank_sensor_heights=[0.9, 0.5, 0.1]>  # in a tank of water; 0 is the bottom
    max_output_kw: <tank_output_kw>
    min_output_kw: <tank_min_output_kw>
    chillers: <tank_chillers>
    cop: <tank_cop>
    cop_by_flow: <tank_cop_by_flow>  # by the flow temperature, and then the outdoor one
    grid_tariff: <tank_tariff=[{price: 0.12}]>  # per kWh, on top of the market's price

"""
_NO_TANK = """\
tanks:  # a machine with no tank. docs/rooms.md tells how to send the room's temperature
  - id: building
    kind: <tank>  # hot-water heats, and chilled-water cools
    meter_side: <tank_meter_side>  # machine for a meter of electricity
    electricity_meter: <tank_electricity_meter=machine>  # a second meter's id, to learn the COP
    room_band_kelvin: <tank_room_band_kelvin>  # by which the rooms' setpoint may move, either way
    room: <tank_room>  # where their temperature comes from
    supply_temperature: <tank_supply>  # a number, or by the outdoor temperature
    max_output_kw: <tank_output_kw>
    min_output_kw: <tank_min_output_kw>
    cop: <tank_cop>
    cop_by_flow: <tank_cop_by_flow>  # by the flow temperature, and then the outdoor one
    grid_tariff: <tank_tariff=[{price: 0.12}]>  # per kWh, on top of the market's price

"""
_EXTRAS = """\
# A tank needs electricity prices. Fetch them, unless another program publishes them:
# prices: {area: DK1}
# price_bridge: {provider: energi-data-service}

# The status page serves this machine alone, unless it is opened to the network:
# web: {host: 0.0.0.0, port: 8470}

# Fetch weather forecasts, unless another program publishes them. Read the provider's terms first:
# Open-Meteo without a key is for non-commercial use only. See docs/weather-bridge.md.
"""
_BRIDGE = """\
weather_bridge:
  provider: <weather=open-meteo>  # open-meteo or met-norway
  contact: <weather_contact=you@example.org>  # told to the provider; MET Norway requires it
  api_key_file: <weather_api_key_file=/etc/edgecast/weather-key>  # for Open-Meteo's paid tier
  url: <weather_url>
"""
_SLOT = re.compile(r"<(\w+)(?:=(.*?))?>")


def site_file(values: Mapping[str, Any]) -> str:
    """The text of the file. `values` are named like the options of `edgecast init`."""
    bridge = _BRIDGE if values.get("weather") else "# " + _BRIDGE
    source = _REPORTED if "topic" in values else _POLLED
    machine = _NO_TANK if values.get("lacks_tank") else _TANK
    tank = {None: "", "tap-water": _CYLINDER}.get(values.get("tank"), machine)
    template = _SITE + source + tank + _EXTRAS + bridge
    return "".join(_filled(line, values) for line in template.splitlines(keepends=True))


def _filled(line: str, values: Mapping[str, object]) -> str:
    if not (slot := _SLOT.search(line)):
        return line
    name, example = slot.groups()
    if (value := values.get(name)) is not None:
        return line.replace(slot[0], _spelled(value))
    return re.sub(r"^ *", r"\g<0># ", line.replace(slot[0], example)) if example else ""


def _spelled(value: object) -> str:
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{_spelled(key)}: {_spelled(item)}" for key, item in value.items())
            + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(_spelled, value)) + "]"
    return _scalar(int(value) if isinstance(value, float) and value.is_integer() else value)


def _scalar(value: object) -> str:
    """Text is quoted unless every YAML reader would take it as that text: NO is not false."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if isinstance(value, int | float) or (
        re.fullmatch(r"[A-Za-z/][A-Za-z0-9_./@+-]*|[0-9]+(\.[0-9]+){3}", text)
        and yaml.safe_load(text) == text
    ):
        return text
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=math.inf).rstrip()
