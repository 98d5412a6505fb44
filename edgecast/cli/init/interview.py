"""The questions of `edgecast init`, one function for each part of the site file."""

from pathlib import Path
from typing import get_args

from edgecast.calendar import check_country, find_zone
from edgecast.checks import Identifier
from edgecast.cli.init import defaults
from edgecast.cli.init.meter import ask_meter
from edgecast.cli.init.questions import Values, among, fill, number
from edgecast.cli.init.tank import ask_tank
from edgecast.gateway.config.bridge import Provider, check_contact
from edgecast.network import check_host


def interview(values: Values) -> None:
    print("Press Enter to take the answer in brackets.")
    for ask_part in _ask_site, ask_meter, _ask_broker, _ask_weather, ask_tank:
        ask_part(values)


def _ask_site(values: Values) -> None:
    fill(values, "site", "A short name for the site", defaults.host_name(), get_args(Identifier)[1])
    fill(values, "timezone", "Time zone", defaults.machine_zone(), find_zone)
    fill(values, "country", "Country, for public holidays, such as DK", "none", check_country)


def _ask_broker(values: Values) -> None:
    if values["mqtt_username"] is None:
        fill(values, "mqtt_host", "MQTT broker", defaults.BROKER, check_host)
        if fill(values, "mqtt_username", "Its user name", "none", str):
            fill(values, "mqtt_password_file", "File with its password", "none", Path)


def _ask_weather(values: Values) -> None:
    print("Open-Meteo is free for non-commercial use only. MET Norway needs a contact.")
    providers = get_args(Provider)
    provider = fill(
        values, "weather", f"Weather ({', '.join(providers)})", "none", among(*providers)
    )
    if provider == "met-norway":
        fill(values, "weather_contact", "Your email or web address", None, check_contact)
    elif provider:
        fill(values, "weather_api_key_file", "File with a key, for commercial use", "none", Path)
    north = fill(
        values, "latitude", "Degrees north", None if provider else "none", number(-90, 90, float)
    )
    if north is not None:
        fill(values, "longitude", "Degrees east", None, number(-180, 180, float))
