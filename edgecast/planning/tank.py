"""A hot-water or ice tank, and the machine that charges it."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Literal

import numpy as np

from edgecast.checks import Identifier, between
from edgecast.errors import InputError
from edgecast.planning.tariff import Tariff
from edgecast.series import Floats, LoadProfile

_WATER_KWH_PER_LITRE_KELVIN = 4.18 / 3600
_ICE_KWH_PER_KG = 334 / 3600

Size = Annotated[float, between(1e-3, 1e9)]
Amount = Annotated[float, between(0, 1e9)]
Share = Annotated[float, between(0.05, 1)]
Temperature = Annotated[float, between(-60, 200)]
Cop = Annotated[float, between(0.1, 30)]

_ONLY_FOR = {
    "hot-water": ("volume_litres", "min_temperature", "max_temperature", "heater_kw"),
    "ice": (
        *("ice_kg", "ice_cop_share", "ice_output_share"),
        *("max_charge_kw", "charge_share_when_full", "max_melt_kw", "melt_share_when_empty"),
    ),
}


@dataclass(frozen=True, kw_only=True)
class Tank:
    id: Identifier = "tank"
    meter: Identifier | None = None
    kind: Literal["hot-water", "ice"]
    capacity_kwh: Size | None = None
    loss_per_hour: Annotated[float, between(0, 0.5)] = 0.0
    max_output_kw: Size
    cop: Cop | dict[Temperature, Cop]
    backup_price: Amount | None = None  # per kWh of heat or cold from another source

    volume_litres: Size | None = None
    min_temperature: Temperature | None = None
    max_temperature: Temperature | None = None
    heater_kw: Amount = 0.0

    ice_kg: Size | None = None
    ice_cop_share: Share = 0.8
    ice_output_share: Share = 0.7
    max_charge_kw: Size | None = None
    charge_share_when_full: Share = 0.6  # thick ice insulates the coils
    max_melt_kw: Size | None = None
    melt_share_when_empty: Share = 0.4  # the last ice has little surface

    min_output_kw: Amount = 0.0
    stages_kw: tuple[Size, ...] = ()
    min_run_hours: Annotated[int, between(1, 8)] = 1
    grid_tariff: Tariff = ()
    peak_charge_per_kw: Amount = 0.0  # on each month's highest hour

    def __post_init__(self) -> None:
        defaults = {field.name: field.default for field in fields(self)}
        for kind, keys in _ONLY_FOR.items():
            for key in keys:
                if kind != self.kind and getattr(self, key) != defaults[key]:
                    raise InputError(f"'{key}' is for a tank of the kind {kind}")
        if [self.capacity_kwh, self.volume_litres, self.ice_kg].count(None) != 2:
            other = "ice_kg" if self.kind == "ice" else "volume_litres"
            raise InputError(f"give either 'capacity_kwh' or '{other}'")
        low, high = self.min_temperature, self.max_temperature
        is_needed = self.volume_litres or (low, high) != (None, None)
        if is_needed and (low is None or high is None or high - low < 1):
            raise InputError(
                "give 'min_temperature', and a 'max_temperature' at least 1 K above it"
            )
        if not self.cop:
            raise InputError("the curve of 'cop' is empty")
        if self.min_output_kw and self.stages_kw:
            raise InputError("give either 'min_output_kw' or 'stages_kw'")
        if max([self.min_output_kw, *self.stages_kw]) > self.max_output_kw:
            raise InputError("'min_output_kw' and 'stages_kw' cannot be above 'max_output_kw'")
        if self.stages_kw and (
            max(self.stages_kw) != self.max_output_kw or len(self.stages_kw) > 8
        ):
            raise InputError("'stages_kw' lists up to 8 outputs, the largest being 'max_output_kw'")
        if self.min_run_hours > 1 and not self.lowest_output_kw:
            raise InputError("'min_run_hours' needs 'min_output_kw' or 'stages_kw'")

    @cached_property
    def capacity(self) -> float:
        if self.volume_litres:
            return self.volume_litres * _WATER_KWH_PER_LITRE_KELVIN * self._temperatures()[1]
        return self.capacity_kwh or (self.ice_kg or 0) * _ICE_KWH_PER_KG

    @property
    def lowest_output_kw(self) -> float:
        return min(self.stages_kw, default=self.min_output_kw)

    @property
    def charge_cop_share(self) -> float:
        """The COP for what goes into the tank, against that for what is used at once."""
        return self.ice_cop_share if self.kind == "ice" else 1

    @property
    def charge_line(self) -> tuple[float, float]:
        """The limit on making ice in kW: when empty, and its change with each kWh of content."""
        empty = self.max_charge_kw or self.ice_output_share * self.max_output_kw
        return empty, -empty * (1 - self.charge_share_when_full) / self.capacity

    @property
    def melt_line(self) -> tuple[float, float]:
        """The same for melting."""
        full = self.max_melt_kw or self.max_output_kw
        empty = full * self.melt_share_when_empty
        return empty, (full - empty) / self.capacity

    def cop_at(self, temperature: Floats) -> Floats:
        """A curve is flat beyond its ends. An unknown temperature is taken to be at its middle."""
        if not isinstance(self.cop, dict):
            return np.full(temperature.shape, self.cop)
        points, cops = zip(*sorted(self.cop.items()), strict=True)
        known = np.where(np.isnan(temperature), (points[0] + points[-1]) / 2, temperature)
        return np.asarray(np.interp(known, points, cops))

    def demand_per_kw(self, profile: LoadProfile, temperature: Floats) -> Floats:
        """An electricity meter sees the compressor, whose COP gives the heat or cold behind it."""
        is_electric = profile in ("refrigeration", "electricity")
        return self.cop_at(temperature) if is_electric else np.ones(temperature.shape)

    def content_at(self, temperatures: list[float]) -> float:
        """From sensors in layers of equal volume. Water below `min_temperature` is of no use."""
        low, span = self._temperatures()
        return self.capacity * float(np.clip((np.array(temperatures) - low) / span, 0, 1).mean())

    def _temperatures(self) -> tuple[float, float]:
        if self.min_temperature is None or self.max_temperature is None:
            raise InputError("temperatures need the tank's 'min_temperature' and 'max_temperature'")
        return self.min_temperature, self.max_temperature - self.min_temperature
