"""The keys of a tank and of the machine that charges it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

import numpy as np

from edgecast.checks import Identifier, between
from edgecast.planning.cylinder.wishes import Comfort, HotBy, Hygiene
from edgecast.planning.rooms.band import STEP_KELVIN, Band, widest
from edgecast.planning.tank_checks import BOOST_KELVIN, check_keys, doubts_about
from edgecast.planning.tariff import Period, Price, Tariff
from edgecast.series import ELECTRIC_PROFILES, Floats, LoadProfile

WATER_KWH_PER_LITRE_KELVIN = 4.18 / 3600
_ICE_KWH_PER_KG = 334 / 3600
# Between the flow and the tank's mean. The water that comes back from the load is cooler than the
# supply, so a tank at rest has its mean this far under the supply, and it is charged this far over.
FLOW_OVER_MEAN = 3.5
ROOM, LABEL_KELVIN = 20.0, 45.0  # of the energy label's standing loss

Size = Annotated[float, between(1e-3, 1e9)]
Amount = Annotated[float, between(0, 1e9)]
Share = Annotated[float, between(0.01, 1)]
Temperature = Annotated[float, between(-60, 200)]
Cop = Annotated[float, between(0.1, 30)]
Kelvin = Annotated[float, between(1, 100)]
ControlName = Literal["power", "temperature", "offset", "sg-ready", "relay"]
KindName = Literal["hot-water", "chilled-water", "ice", "tap-water"]
CONTROL_WORDS: dict[ControlName, str] = {
    "power": "a power",
    "temperature": "a target temperature",
    "offset": "an offset to its curve",
    "sg-ready": "SG-Ready",
    "relay": "a relay",
}

_OVER_ELEMENT, _OVER_COIL = 0.87, 0.9  # the share of a cylinder that is heated
_OVER_TAP_KELVIN = 10.0  # of a cylinder's lowest target, if the site file gives none
_USUAL_LIFT = 0.72  # from the mains to its thermostat, of the water around its coil
_LEAST_BAND_KELVIN = 4.0
_PIPE_HOURS = 1e-9  # of its output, that a machine with no tank is taken to hold
_USUAL_FLOW_COST = 0.025  # of a heat pump whose COP is not given by the flow


@dataclass(frozen=True, kw_only=True)
class Tank:
    id: Identifier = "tank"
    meter: Identifier | None = None
    # `machine` is a heat meter before the tank, or a meter on the machine's electricity.
    meter_side: Literal["building", "machine"] = "building"
    electricity_meter: Identifier | None = None  # on the machine, beside a heat meter
    kind: KindName
    capacity_kwh: Size | None = None
    loss_per_hour: Annotated[float, between(0, 0.5)] = 0.0
    max_output_kw: Size | dict[Temperature, Size]
    cop: Cop | dict[Temperature, Cop] | None = None
    backup_price: Amount | None = None  # per kWh of heat or cold from another source

    control: ControlName = "power"
    boost_kelvin: Kelvin | None = None  # what the machine adds in SG-Ready's state 3
    max_offset_kelvin: Kelvin | None = None
    room_band_kelvin: Band = 0.0  # by which the rooms' setpoint may be moved, either way

    volume_litres: Size | None = None
    min_temperature: Temperature | None = None
    max_temperature: Temperature | None = None
    supply_temperature: Temperature | dict[Temperature, Temperature] | None = None
    cop_by_flow: dict[Temperature, Cop | dict[Temperature, Cop]] | None = None
    # The share of the electricity for each kWh that is saved at a quarter of the highest output.
    part_load_gain: Annotated[float, between(0, 0.5)] = 0.0
    standing_loss_watts: Amount = 0.0
    heater_kw: Amount = 0.0
    sensor_heights: tuple[Annotated[float, between(0, 1)], ...] = ()  # 0 is the bottom

    normal_temperature: Annotated[float, between(30, 95)] | None = None  # of its own thermostat
    deadband_kelvin: Annotated[float, between(0, 20)] = 5.0
    tap_temperature: Annotated[float, between(25, 65)] = 40.0  # under which water is cold
    mains_temperature: Annotated[float, between(1, 30)] = 10.0
    comfort: Comfort = "normal"
    hygiene: Hygiene | None = None
    hot_by: tuple[HotBy, ...] = ()
    shared_with: Identifier | None = None  # a tank on the same heat pump, or `heating`

    ice_kg: Size | None = None
    chillers: Annotated[int, between(1, 16)] = 1
    ice_cop_share: Share = 0.8
    ice_output_share: Share = 0.7
    max_charge_kw: Size | None = None
    charge_share_when_full: Share = 0.6  # thick ice insulates the coils
    max_melt_kw: Size | None = None
    melt_share_when_empty: Share = 0.4  # the last ice has little surface

    min_output_kw: Amount = 0.0
    stages_kw: tuple[Size, ...] = ()
    min_run_hours: Annotated[int, between(1, 8)] = 1
    blocked: tuple[Period, ...] = ()
    grid_tariff: Tariff = ()
    peak_charge_per_kw: Amount = 0.0  # on each month's highest hour
    import_limit_kw: Size | None = None
    export_price: Price = 0.0

    # Where the service finds the site's other electricity.
    site_meter: Identifier | None = None
    other_meter: Identifier | None = None
    solar_peak_kw: Size | None = None

    def __post_init__(self) -> None:
        check_keys(self)

    @cached_property
    def is_cylinder(self) -> bool:
        return self.kind == "tap-water"

    @cached_property
    def has_store(self) -> bool:
        """A machine may serve its rooms with no tank between them."""
        return any((self.capacity_kwh, self.volume_litres, self.ice_kg))

    @cached_property
    def widest_band(self) -> float:
        return widest(self.room_band_kelvin)

    @cached_property
    def has_rooms(self) -> bool:
        return self.widest_band >= STEP_KELVIN

    @cached_property
    def flow_follows_rooms(self) -> bool:
        """Whether the machine works harder for a room's offset. A tank may stand in between."""
        is_unknown = not self.has_store and self.supply_temperature is None
        return (self.has_heating_curve or is_unknown) and not self.is_kept_full

    @cached_property
    def may_lack_state(self) -> bool:
        return self.is_cylinder and not self.sensor_heights

    @cached_property
    def is_heat_pump(self) -> bool:
        return bool(self.cop_by_flow) or max(curve_values(self.cop or 1.0)) > 1.2

    @cached_property
    def sign(self) -> int:
        """Of the change in temperature as it is charged."""
        return 1 if self.kind in ("hot-water", "tap-water") else -1

    @cached_property
    def full_temperature(self) -> float | None:
        if self.is_cylinder and (self.control == "relay" or self.max_temperature is None):
            return self.thermostat
        return self.max_temperature if self.sign > 0 else self.min_temperature

    @cached_property
    def thermostat(self) -> float:
        """A cylinder's own target."""
        return self.normal_temperature or self.max_temperature or 0.0

    @cached_property
    def lowest_target(self) -> float:
        """That a cylinder may be given."""
        usual = min(self.tap_temperature + _OVER_TAP_KELVIN, self.thermostat)
        return usual if self.min_temperature is None else self.min_temperature

    @cached_property
    def band_kelvin(self) -> float:
        """Under its target, within which a cylinder counts as heated."""
        return max(self.deadband_kelvin, _LEAST_BAND_KELVIN)

    @cached_property
    def cooling_per_hour(self) -> float:
        """Of a cylinder's temperature over its room's. Without a label, it is one of class C."""
        litres = self.volume_litres or 1
        watts = self.standing_loss_watts or 14 + 7 * litres**0.4  # EU regulation 812/2013
        kw_per_kelvin = watts / 1000 / LABEL_KELVIN
        return self.loss_per_hour or kw_per_kelvin / (litres * WATER_KWH_PER_LITRE_KELVIN)

    @cached_property
    def rated_kw(self) -> float:
        return max(curve_values(self.max_output_kw))

    @cached_property
    def lowest_output_kw(self) -> float:
        return min(self.stages_kw, default=self.min_output_kw)

    @cached_property
    def heated_share(self) -> float:
        return (_OVER_COIL if self.is_heat_pump else _OVER_ELEMENT) if self.is_cylinder else 1.0

    @cached_property
    def kwh_per_kelvin(self) -> float:
        """Zero for a tank without temperatures."""
        if self.volume_litres:
            return self.heated_share * self.volume_litres * WATER_KWH_PER_LITRE_KELVIN
        return 0.0 if self.full_temperature is None else (self.capacity_kwh or 0) / self.span

    @cached_property
    def capacity(self) -> float:
        """The most that it can hold. A higher supply temperature leaves less."""
        if self.volume_litres:
            return self.kwh_per_kelvin * self.span
        if self.ice_kg:
            return self.ice_kg * _ICE_KWH_PER_KG
        return self.capacity_kwh or _PIPE_HOURS * self.rated_kw

    @cached_property
    def flow_over_mean(self) -> float:
        """With no supply temperature, water is of use down to the empty tank's temperature."""
        return 0.0 if self.supply_temperature is None else FLOW_OVER_MEAN

    @cached_property
    def has_heating_curve(self) -> bool:
        """Whether the supply temperature goes by the weather."""
        return len(set(curve_values(self.supply_temperature or 0.0))) > 1

    @cached_property
    def goes_by_weather(self) -> bool:
        """Whether any of its keys is a curve."""
        curves = self.supply_temperature, self.max_output_kw, self.cop
        return any(isinstance(one, dict) for one in (*curves, *(self.cop_by_flow or {}).values()))

    @cached_property
    def is_kept_full(self) -> bool:
        """By the machine's own control. A thermostat behind a relay is set to the full tank."""
        return self.control == "relay" and not self.has_heating_curve

    @cached_property
    def most_raise_kelvin(self) -> float:
        """By how much a boost or an offset can raise the machine's own temperature."""
        if self.control == "sg-ready":
            return self.boost_kelvin or BOOST_KELVIN
        return self.max_offset_kelvin or self.span

    @cached_property
    def led_by(self) -> str:
        """Its control, in words."""
        words = CONTROL_WORDS[self.control] if self.has_store else "its rooms' setpoint"
        if self.control == "sg-ready" and self.kwh_per_kelvin:
            return f"{words} with a boost of {self.most_raise_kelvin:g} K"
        return f"{words} of up to {self.max_offset_kelvin:g} K" if self.max_offset_kelvin else words

    def capacity_at(self, outdoor: Floats, rise: Floats | float = 0.0) -> Floats:
        """`rise` is what an offset in the rooms adds to the heating curve, towards full."""
        if self.supply_temperature is None or not self.has_store:
            return np.full(outdoor.shape, self.capacity)
        span = self.sign * ((self.full_temperature or 0) - self.empty_temperature(outdoor, rise))
        return self.kwh_per_kelvin * np.maximum(span, 0.1)

    def empty_temperature(self, outdoor: Floats, rise: Floats | float = 0.0) -> Floats:
        """The mean temperature at which it is of no more use."""
        if self.is_cylinder:
            return np.full(outdoor.shape, self.mains_temperature)
        bound = self.min_temperature if self.sign > 0 else self.max_temperature
        if self.supply_temperature is None:
            return np.full(outdoor.shape, bound, float)
        empty = on_curve(self.supply_temperature, outdoor) + self.sign * (rise - FLOW_OVER_MEAN)
        return (
            empty if bound is None else self.sign * np.maximum(self.sign * empty, self.sign * bound)
        )

    def usual_flow(self, outdoor: Floats) -> Floats:
        """Under its own control. A cylinder's coil lies in water that is still to be heated."""
        if self.is_cylinder:
            lift = _USUAL_LIFT * (self.thermostat - self.mains_temperature)
            return np.full(outdoor.shape, self.mains_temperature + lift)
        return self.empty_temperature(outdoor) + self.sign * FLOW_OVER_MEAN

    def cop_at(self, outdoor: Floats, flow: Floats | None = None) -> Floats:
        """By default at the usual flow. It goes on in a line beyond the listed flows."""
        if not self.cop_by_flow:
            return on_curve(self.cop or 1.0, outdoor) + (0 if flow is None else 0 * flow)
        if flow is None:
            flow = self.usual_flow(outdoor)
        flows = np.array(sorted(self.cop_by_flow))
        cops = np.array([on_curve(self.cop_by_flow[listed], outdoor) for listed in flows.tolist()])
        row, column = np.searchsorted(flows[1:-1], flow), np.arange(len(outdoor))
        below, above = cops[row, column], cops[row + 1, column]
        cop = below + (above - below) * (flow - flows[row]) / (flows[row + 1] - flows[row])
        return np.asarray(np.maximum(cop, cops.min(axis=0) / 2))

    def flow_cost(self, outdoor: Floats) -> Floats:
        """The share more electricity for each kelvin by which the flow is more demanding."""
        if not self.cop_by_flow:
            return np.full(outdoor.shape, _USUAL_FLOW_COST * self.is_heat_pump)
        flow = self.usual_flow(outdoor)
        milder, harder = (self.cop_at(outdoor, flow + self.sign * kelvin) for kelvin in (-2, 2))
        return np.asarray(np.log(milder / harder) / 4)

    def demand_per_kw(self, profile: LoadProfile, outdoor: Floats) -> Floats:
        """An electricity meter sees the compressor, whose COP gives the heat or cold behind it."""
        return self.cop_at(outdoor) if profile in ELECTRIC_PROFILES else np.ones(outdoor.shape)

    def warnings(self) -> list[str]:
        return doubts_about(self)

    @cached_property
    def span(self) -> float:
        """From the emptiest to full, in K."""
        curve = self.supply_temperature
        outdoor = np.array(list(curve) if isinstance(curve, dict) else [0.0])
        return float(
            np.max(self.sign * ((self.full_temperature or 0) - self.empty_temperature(outdoor)))
        )


def on_curve(curve: float | dict[float, float], outdoor: Floats) -> Floats:
    """A curve is flat beyond its ends. An unknown temperature is taken to be at its middle."""
    if not isinstance(curve, dict):
        return np.full(outdoor.shape, curve, float)
    points, values = zip(*sorted(curve.items()), strict=True)
    known = np.where(np.isnan(outdoor), (points[0] + points[-1]) / 2, outdoor)
    return np.asarray(np.interp(known, points, values))


def curve_values(curve: float | dict[float, float]) -> list[float]:
    return list(curve.values()) if isinstance(curve, dict) else [curve]


def mapped(
    curve: float | dict[float, float], change: Callable[[float], float]
) -> float | dict[float, float]:
    if isinstance(curve, dict):
        return {outdoor: change(value) for outdoor, value in curve.items()}
    return change(curve)
