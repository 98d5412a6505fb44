"""The site file. These dataclasses are its schema."""

import os
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from edgecast import documents
from edgecast.calendar import check_country, find_zone
from edgecast.checks import Identifier
from edgecast.errors import InputError, suggest
from edgecast.feeds.closed import parse_days
from edgecast.feeds.weather import WeatherUnits
from edgecast.forecast.settings import check_position
from edgecast.gateway.config.bridge import BridgeSettings, PriceBridgeSettings
from edgecast.gateway.config.broker import MqttSettings, Topic
from edgecast.gateway.config.meters import Meter, Series, Sum
from edgecast.gateway.config.outputs import HomeAssistantSettings, WebSettings
from edgecast.gateway.config.tanks import PriceSettings, SiteTank
from edgecast.meters.link import check_shared
from edgecast.meters.modbus.profile import DeviceProfile, load_profile
from edgecast.series import ELECTRIC_PROFILES

__all__ = ["Config", "Meter", "MeterKind", "Series", "load_config"]

MAX_METERS, MAX_TANKS = 250, 20
MeterKind = Literal["heat", "electricity"]
_UNPLANNED = "heating"  # that a cylinder's heat pump also serves


def _closed_days(given: str | tuple[str, ...]) -> tuple[date, ...]:
    return parse_days([given] if isinstance(given, str) else given)


@dataclass(frozen=True)
class Site:
    id: Identifier
    timezone: Annotated[str, find_zone]
    country: Annotated[str, check_country] | None = None
    latitude: float | None = None
    longitude: float | None = None
    closed: Annotated[str, _closed_days] | Annotated[tuple[str, ...], _closed_days] = ()

    def __post_init__(self) -> None:
        check_position(self.latitude, self.longitude)

    @property
    def closed_days(self) -> tuple[date, ...]:
        return _closed_days(self.closed)


@dataclass(frozen=True)
class Topics:
    """Input topics, where they are not the ones under edgecast/<site>/."""

    weather: Topic | None = None
    observation: Topic | None = None
    prices: Topic | None = None
    solar: Topic | None = None
    closed: Topic | None = None


@dataclass(frozen=True)
class Config:
    site: Site
    meters: tuple[Meter, ...]
    sums: tuple[Sum, ...] = ()
    tanks: tuple[SiteTank, ...] = ()
    state_dir: Path = field(
        default_factory=lambda: Path(os.environ.get("STATE_DIRECTORY", "/var/lib/edgecast"))
    )
    mqtt: MqttSettings = field(default_factory=MqttSettings)
    topics: Topics = field(default_factory=Topics)
    weather_units: WeatherUnits = field(default_factory=WeatherUnits)
    prices: PriceSettings = field(default_factory=PriceSettings)
    web: bool | WebSettings = True
    home_assistant: bool | HomeAssistantSettings = True
    weather_bridge: BridgeSettings | None = None
    price_bridge: PriceBridgeSettings | None = None
    devices: dict[str, DeviceProfile] = field(init=False, default_factory=dict)
    series: dict[str, Series] = field(init=False, default_factory=dict)  # all that is forecast

    def __post_init__(self) -> None:
        if not 1 <= len(self.meters) <= MAX_METERS:
            raise InputError(f"meters: give 1 to {MAX_METERS} meters, not {len(self.meters)}")
        if len(self.tanks) > MAX_TANKS or len(self.sums) > MAX_METERS:
            raise InputError(f"give at most {MAX_TANKS} tanks and {MAX_METERS} sums")
        if self.weather_bridge and self.site.latitude is None:
            raise InputError("weather_bridge needs the site's 'latitude' and 'longitude'")
        if self.price_bridge:
            self.price_bridge.check_market(self.prices)
        place = {
            key: value for key, value in vars(self.site).items() if key not in ("id", "closed")
        }
        series = [series for meter in self.meters for series in meter.series(place)]
        series += [total.series(place, list(map(self.meter, total.meters))) for total in self.sums]
        _check_distinct("meters: the id", [one.id for one in series])
        self.series.update({one.id: one for one in series})
        _check_distinct("tanks: the id", [tank.id for tank in self.tanks])
        for tank in self.tanks:
            self._check_meters_of(tank)
            self._check_kind(tank)
        self._add_demands()

        topics = [self.input_topic(name) for name in vars(self.topics)]
        topics += [self.tank_topic(tank) for tank in self.tanks]
        topics += {self.room_topic(tank) for tank in self.tanks if tank.has_rooms}
        topics += {meter.mqtt.topic for meter in self.meters if meter.mqtt}  # meters may share one
        _check_distinct("the topic", topics)
        links = [meter.link for meter in self.meters] + [tank.state.modbus for tank in self.tanks]
        check_shared(filter(None, links))

    @property
    def web_address(self) -> tuple[str, int] | None:
        """Where the status page listens, unless it is turned off."""
        web = WebSettings() if self.web is True else self.web
        return (web.host, web.port) if web else None

    @property
    def discovery_prefix(self) -> str | None:
        """Home Assistant's, unless discovery is turned off."""
        settings = HomeAssistantSettings() if self.home_assistant is True else self.home_assistant
        return settings.prefix.rstrip("/") if settings else None

    def topic(self, *levels: str) -> str:
        return "/".join(["edgecast", self.site.id, *levels])

    def input_topic(self, name: str) -> str:
        return getattr(self.topics, name) or self.topic(name)

    def tank_topic(self, tank: SiteTank) -> str:
        return tank.state.topic or self.topic("tank", tank.id)

    def room_topic(self, tank: SiteTank) -> str:
        return tank.room.topic or self.topic("room", tank.id)

    def meter(self, meter_id: str) -> Meter:
        meters = {meter.id: meter for meter in self.meters}
        if meter_id not in meters:
            raise InputError(f"the site has no meter {meter_id!r}; {suggest(meter_id, meters)}")
        return meters[meter_id]

    def find_series(self, series_id: str) -> Series:
        if series_id not in self.series:
            raise InputError(
                f"the site has no meter {series_id!r}; {suggest(series_id, self.series)}"
            )
        return self.series[series_id]

    @property
    def histories(self) -> list[str]:
        """The ids of all that is stored by the hour."""
        return [one.id for one in self.series.values() if one.histories == (one.id,)]

    def series_of(self, tank: SiteTank) -> Series:
        """Whose forecast the tank is planned on."""
        return self.series[tank.demand_id] if tank.demand_id else self.metered_by(tank)

    def metered_by(self, tank: SiteTank) -> Series:
        """What its `meter` names."""
        if tank.meter is None and len(self.meters) > 1:
            raise InputError(f"tank '{tank.id}' needs a 'meter', as the site has several")
        return self.find_series(tank.meter or self.meters[0].id)

    def meters_of(self, tank: SiteTank) -> dict[MeterKind, tuple[str, ...]]:
        """Those that its balance goes by. The first gives the demand."""
        metered, found = self.metered_by(tank), dict[MeterKind, tuple[str, ...]]()
        if metered.settings.profile not in ELECTRIC_PROFILES:
            if metered.is_counted:
                found["heat"] = metered.meters
        elif tank.meter_side == "machine":
            found["electricity"] = metered.meters
        if tank.electricity_meter:
            found["electricity"] = self.series[tank.electricity_meter].meters
        return found

    def counter(self, meter: Meter) -> str:
        """Which of the device's energy counters a Modbus meter is read from."""
        counters = self.devices[str(meter.device)].counters
        name = meter.counter or (
            meter.profile if meter.profile in counters else next(iter(counters))
        )
        if name not in counters:
            raise InputError(f"{meter.device} has no counter {name!r}; {suggest(name, counters)}")
        return name

    def _check_meters_of(self, tank: SiteTank) -> None:
        metered = self.metered_by(tank)
        taken = {metered.id}
        for key in "site_meter", "other_meter", "electricity_meter":
            if (name := getattr(tank, key)) is None:
                continue
            if key == "site_meter":
                self.meter(name)  # a sum has no readings of its own
            if self.find_series(name).settings.profile not in ELECTRIC_PROFILES:
                raise InputError(f"tank '{tank.id}': its {key} needs the profile electricity")
            if name in taken:
                raise InputError(
                    f"tank '{tank.id}' names the meter {name!r} twice: 'meter' gives its demand, "
                    "'electricity_meter' is the machine's beside a heat meter, 'site_meter' the "
                    "whole import, and 'other_meter' all but the machine"
                )
            taken.add(name)
        if tank.electricity_meter and metered.settings.profile in ELECTRIC_PROFILES:
            raise InputError(
                f"tank '{tank.id}': 'electricity_meter' goes beside a heat meter, but its meter "
                f"{metered.id!r} counts electricity too"
            )
        if tank.demand_id and not metered.is_counted:
            which = "on the machine's side" if tank.meter_side == "machine" else "on led rooms"
            raise InputError(
                f"tank '{tank.id}': a meter {which} cannot tell space heating from "
                f"hot water, so name the whole meter {metered.meters[0]!r}"
            )

    def _check_kind(self, tank: SiteTank) -> None:
        buffers = [one.id for one in self.tanks if one.kind == "hot-water"]
        if tank.shared_with not in (None, _UNPLANNED, *buffers):
            raise InputError(
                f"tank '{tank.id}': 'shared_with' names a hot-water tank of the site, or is "
                f"{_UNPLANNED}; {suggest(str(tank.shared_with), [*buffers, _UNPLANNED])}"
            )
        is_electric = self.metered_by(tank).settings.profile in ELECTRIC_PROFILES
        if (tank.is_cylinder or tank.has_rooms) and is_electric and tank.meter_side != "machine":
            what = "heater's electricity and not the draws"
            what = what if tank.is_cylinder else "machine's electricity and not the rooms' load"
            raise InputError(
                f"tank '{tank.id}': its meter counts the {what}, so give it 'meter_side: machine'"
            )

    def _add_demands(self) -> None:
        """A meter on the machine or on led rooms counts the plan, so the demand is kept apart."""
        on_machines: list[tuple[str, str]] = []  # the tank that names a machine, and a meter
        for tank in self.tanks:
            owner = tank.id if tank.shared_with in (None, _UNPLANNED) else str(tank.shared_with)
            if tank.electricity_meter:
                on_machines += [(owner, m) for m in self.series[tank.electricity_meter].meters]
            if not (name := tank.demand_id):
                continue
            if name in self.series:
                raise InputError(f"the id {name!r} is kept for the demand on tank '{tank.id}'")
            metered = self.metered_by(tank)
            settings = metered.settings
            on_machines += [(owner, meter) for meter in metered.meters]
            if settings.profile == "electricity":
                settings = replace(settings, profile="heat" if tank.sign > 0 else "cooling")
            self.series[name] = Series(
                name, settings, (name,), metered.meters, follows_a_plan=tank.is_cylinder
            )
        machines = [meter for _, meter in dict.fromkeys(on_machines)]
        _check_distinct("tanks: each machine needs meters of its own, but the meter", machines)
        needed = {
            name for tank in self.tanks for name in (self.series_of(tank).id, tank.other_meter)
        }
        for meter in map(self.meter, set(machines) - needed):
            self.series[meter.id] = meter.at_machine(self.series[meter.id])


def load_config(path: Path) -> Config:
    """Read a site file, and the device profiles that it names."""
    config = documents.load(Config, path)
    for meter in config.meters:
        try:
            if meter.device:
                if meter.device not in config.devices:
                    config.devices[meter.device] = load_profile(meter.device, path.parent)
                config.counter(meter)
        except InputError as error:
            raise InputError(f"{path}: meter '{meter.id}': {error}") from None
    return config


def _check_distinct(what: str, names: list[str]) -> None:
    for name, n_uses in Counter(names).items():
        if n_uses > 1:
            raise InputError(f"{what} {name!r} is used twice")
