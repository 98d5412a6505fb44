"""The site file. These dataclasses are its schema."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from edgecast import documents
from edgecast.checks import Identifier, between
from edgecast.errors import InputError, suggest
from edgecast.feeds.weather import WeatherUnits
from edgecast.forecast.calendar import check_country, find_zone
from edgecast.forecast.models import DEFAULT_MODEL, find_model
from edgecast.forecast.settings import HORIZON, LoadProfile, Settings, check_position
from edgecast.gateway.mqtt_settings import MqttSettings, Topic
from edgecast.meters.modbus_settings import ModbusSettings, check_shared
from edgecast.meters.profile import DeviceProfile, load_profile

MAX_METERS = 250


@dataclass(frozen=True)
class Site:
    id: Identifier
    timezone: Annotated[str, find_zone]
    country: Annotated[str, check_country] | None = None
    latitude: float | None = None
    longitude: float | None = None

    def __post_init__(self) -> None:
        check_position(self.latitude, self.longitude)


@dataclass(frozen=True)
class Meter:
    id: Identifier
    device: str
    modbus: ModbusSettings
    profile: LoadProfile = "heat"
    model: Annotated[str, find_model] = DEFAULT_MODEL
    counter: str | None = None
    poll_seconds: Annotated[float, between(0.1, 900)] = 30.0


@dataclass(frozen=True)
class Topics:
    """Input topics, where they are not the ones under edgecast/<site>/."""

    weather: Topic | None = None
    observation: Topic | None = None


@dataclass(frozen=True)
class Config:
    site: Site
    meters: tuple[Meter, ...]
    state_dir: Path = field(
        default_factory=lambda: Path(os.environ.get("STATE_DIRECTORY", "/var/lib/edgecast"))
    )
    mqtt: MqttSettings = field(default_factory=MqttSettings)
    topics: Topics = field(default_factory=Topics)
    weather_units: WeatherUnits = field(default_factory=WeatherUnits)
    devices: dict[str, DeviceProfile] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        if not 1 <= len(self.meters) <= MAX_METERS:
            raise InputError(f"meters: give 1 to {MAX_METERS} meters, not {len(self.meters)}")
        _check_distinct("meters: the id", [meter.id for meter in self.meters])
        _check_distinct("topics: the topic", [self.weather_topic, self.observation_topic])
        check_shared(meter.modbus for meter in self.meters)

    def topic(self, *levels: str) -> str:
        return "/".join(["edgecast", self.site.id, *levels])

    @property
    def weather_topic(self) -> str:
        return self.topics.weather or self.topic("weather")

    @property
    def observation_topic(self) -> str:
        return self.topics.observation or self.topic("observation")

    def meter(self, meter_id: str) -> Meter:
        meters = {meter.id: meter for meter in self.meters}
        if meter_id not in meters:
            raise InputError(f"the site has no meter {meter_id!r}; {suggest(meter_id, meters)}")
        return meters[meter_id]

    def counter(self, meter: Meter) -> str:
        """Which of the device's energy counters the meter is read from."""
        counters = self.devices[meter.device].counters
        name = meter.counter or (
            meter.profile if meter.profile in counters else next(iter(counters))
        )
        if name not in counters:
            raise InputError(f"{meter.device} has no counter {name!r}; {suggest(name, counters)}")
        return name

    def settings(self, meter: Meter) -> Settings:
        site = self.site
        position = site.latitude, site.longitude
        return Settings(meter.model, site.timezone, site.country, meter.profile, HORIZON, *position)


def load_config(path: Path) -> Config:
    """Read a site file, and the device profiles that it names."""
    config = documents.load(Config, path)
    for meter in config.meters:
        try:
            if meter.device not in config.devices:
                config.devices[meter.device] = load_profile(meter.device, path.parent)
            config.counter(meter)
        except InputError as error:
            raise InputError(f"{path}: meter '{meter.id}': {error}") from None
    return config


def _check_distinct(what: str, names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{what} {name!r} is used twice")
