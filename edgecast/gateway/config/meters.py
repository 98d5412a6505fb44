"""The `meters:` and `sums:` of the site file, and the series that they have forecast."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, cast

from edgecast.checks import Identifier, between
from edgecast.errors import InputError
from edgecast.feeds.meter import ReadingFields
from edgecast.files.tuning import read_tuning
from edgecast.forecast.models import DEFAULT_MODEL, find_model
from edgecast.forecast.settings import Settings
from edgecast.gateway.config.broker import Topic
from edgecast.meters.kmp.settings import KmpSettings
from edgecast.meters.link import LinkSettings
from edgecast.meters.mbus.settings import MbusSettings
from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.series import LoadProfile

PollSeconds = Annotated[float, between(0.1, 3600)]
_SMALL_MODEL = "bacher"


def check_thermal_counter(name: str | None) -> None:
    if name not in (None, "heat", "cooling"):
        raise InputError(f"unknown counter {name!r}; expected heat or cooling")


@dataclass(frozen=True)
class Series:
    """A load that gets a forecast: the sum of some stored histories, which some meters write."""

    id: str
    settings: Settings
    histories: tuple[str, ...]
    meters: tuple[str, ...]
    follows_a_plan: bool = False  # so no model can be expected to fit it

    @property
    def is_counted(self) -> bool:
        """Whether its meters' counters count just this, and not a part or a tank's demand."""
        return self.histories == self.meters


@dataclass(frozen=True, kw_only=True)
class _Forecasted:
    id: Identifier
    model: Annotated[str, find_model] | None = None
    opening_hours: tuple[int, ...] = Settings.opening_hours
    tuning: Path | None = None

    def _settings(self, place: dict[str, Any], profile: LoadProfile) -> Settings:
        tuning = read_tuning(self.tuning) if self.tuning else None
        if tuning and self.model not in (None, tuning.model):
            raise InputError(f"{self.tuning} is for the model {tuning.model}, not {self.model}")
        model = self.model or (tuning.model if tuning else DEFAULT_MODEL)
        hours = cast(tuple[int, int], self.opening_hours)  # Settings checks that there are two
        return Settings(model, profile=profile, opening_hours=hours, tuning=tuning, **place)


@dataclass(frozen=True, kw_only=True)
class MqttSource(ReadingFields):
    topic: Topic


@dataclass(frozen=True, kw_only=True)
class Meter(_Forecasted):
    profile: LoadProfile = "heat"
    device: str | None = None
    counter: str | None = None
    modbus: ModbusSettings | None = None
    mbus: MbusSettings | None = None
    kmp: KmpSettings | None = None
    mqtt: MqttSource | None = None
    poll_seconds: PollSeconds = 0.0  # no file can give 0, and it becomes what suits the link
    split_hot_water: bool = False

    def __post_init__(self) -> None:
        if sum(map(bool, (self.modbus, self.mbus, self.kmp, self.mqtt))) != 1:
            raise InputError("give either 'modbus', 'mbus', 'kmp' or 'mqtt'")
        if self.modbus and not self.device:
            raise InputError("'device' is required")
        if self.mqtt and (self.device or self.counter):
            raise InputError("'device' and 'counter' go with 'modbus', not with 'mqtt'")
        if self.mbus or self.kmp:
            if self.device:
                raise InputError("'device' goes with 'modbus'; 'mbus' and 'kmp' need no profile")
            check_thermal_counter(self.counter)
        if self.mbus and self.mbus.record and self.counter:
            raise InputError("give either 'counter' or a 'record'")
        if not self.poll_seconds:
            usual = self.link.usual_poll_seconds if self.link else 30.0
            object.__setattr__(self, "poll_seconds", usual)

    @property
    def link(self) -> LinkSettings | None:
        """None for a meter that reports by itself."""
        return self.modbus or self.mbus or self.kmp

    @property
    def thermal_counter(self) -> str | None:
        """Which counter to read over M-Bus or KMP. None is the meter's main one."""
        return self.counter or ("cooling" if self.profile == "cooling" else None)

    @property
    def parts(self) -> tuple[str, ...]:
        """The ids of its space heating and its hot water, if they are split."""
        return (f"{self.id}-space-heating", f"{self.id}-hot-water") if self.split_hot_water else ()

    @property
    def histories(self) -> tuple[str, ...]:
        """The ids of all that it stores."""
        return self.id, *self.parts

    def series(self, place: dict[str, Any]) -> list[Series]:
        settings = self._settings(place, self.profile)
        return [Series(id_, settings, (id_,), (self.id,)) for id_ in self.histories]

    def at_machine(self, series: Series) -> Series:
        """Nothing is planned on its forecast, so by default it gets a model that is small."""
        model = series.settings.model if self.model or self.tuning else _SMALL_MODEL
        return replace(series, settings=replace(series.settings, model=model), follows_a_plan=True)


@dataclass(frozen=True, kw_only=True)
class Sum(_Forecasted):
    meters: tuple[Identifier, ...]

    def __post_init__(self) -> None:
        if len(self.meters) < 2 or len(set(self.meters)) < len(self.meters):
            raise InputError("a sum needs two or more different meters")

    def series(self, place: dict[str, Any], meters: list[Meter]) -> Series:
        profiles = {meter.profile for meter in meters}
        profile = profiles.pop() if len(profiles) == 1 else "electricity"  # which assumes least
        return Series(self.id, self._settings(place, profile), self.meters, self.meters)
