"""Whether a tank's keys go together, and what is doubtful about them."""

import math
from dataclasses import fields
from typing import TYPE_CHECKING

from edgecast.errors import InputError

if TYPE_CHECKING:
    from edgecast.planning.tank import Tank

ICE_CONTROLS, TAP_CONTROLS = ("power", "sg-ready"), ("relay", "temperature")
BOOST_KELVIN = 5.0  # a cautious figure, for a site file that gives none
_SAFE_STORAGE = 50.0  # °C
_MOST_TIMES = 28  # in a list of set times or of bands

_WATER_KEYS = "volume_litres", "min_temperature", "max_temperature", "supply_temperature"
_WATER_KEYS_TOO = "cop_by_flow", "standing_loss_watts", "sensor_heights"
_BUILDING_KEYS = "room_band_kelvin", "part_load_gain"
_STORE_KEYS = (
    *("control", "min_temperature", "max_temperature"),
    *("standing_loss_watts", "loss_per_hour", "sensor_heights"),
)
_CONTROL_OF = {"boost_kelvin": "sg-ready", "max_offset_kelvin": "offset"}
_KEYS_OF = {
    "hot-water": (*_WATER_KEYS, *_WATER_KEYS_TOO, *_BUILDING_KEYS, "heater_kw"),
    "chilled-water": (*_WATER_KEYS, *_WATER_KEYS_TOO, *_BUILDING_KEYS),
    "tap-water": (
        *("volume_litres", "min_temperature", "max_temperature", *_WATER_KEYS_TOO, "heater_kw"),
        *("normal_temperature", "deadband_kelvin", "tap_temperature", "mains_temperature"),
        *("comfort", "hygiene", "hot_by", "shared_with"),
    ),
    "ice": (
        *("ice_kg", "ice_cop_share", "ice_output_share", "chillers", "room_band_kelvin"),
        *("max_charge_kw", "charge_share_when_full", "max_melt_kw", "melt_share_when_empty"),
    ),
}


def check_keys(tank: "Tank") -> None:
    for field in fields(tank):
        kinds = [kind for kind, keys in _KEYS_OF.items() if field.name in keys]
        if kinds and tank.kind not in kinds and getattr(tank, field.name) != field.default:
            raise InputError(f"'{field.name}' is for a tank of the kind {' or '.join(kinds)}")
    if tank.is_cylinder:
        _check_cylinder(tank)
    if isinstance(tank.room_band_kelvin, tuple) and len(tank.room_band_kelvin) > _MOST_TIMES:
        raise InputError(f"'room_band_kelvin' lists more than the limit of {_MOST_TIMES} periods")
    if tank.has_rooms and not tank.has_store and tank.kind != "ice":
        _check_no_store(tank)
    elif [tank.capacity_kwh, tank.volume_litres, tank.ice_kg].count(None) != 2:
        other = "ice_kg" if tank.kind == "ice" else "volume_litres"
        raise InputError(f"give either 'capacity_kwh' or '{other}'")
    if tank.cop is None and tank.cop_by_flow is None:
        raise InputError("'cop' is required, or for a water tank 'cop_by_flow'")
    for key in "cop", "max_output_kw", "supply_temperature", "cop_by_flow":
        curve = getattr(tank, key)
        if curve == {} or (isinstance(curve, dict) and {} in curve.values()):
            raise InputError(f"the curve of '{key}' is empty")
    if tank.cop_by_flow and len(tank.cop_by_flow) < 2:
        raise InputError("'cop_by_flow' needs two flow temperatures or more, such as 35 and 55")
    if tank.standing_loss_watts and tank.loss_per_hour:
        raise InputError("give either 'standing_loss_watts' or 'loss_per_hour'")
    water_keys = *_WATER_KEYS, *_WATER_KEYS_TOO
    has_temperatures = any(getattr(tank, key) not in (None, 0, ()) for key in water_keys)
    if has_temperatures and tank.has_store and not tank.is_cylinder:
        _check_temperatures(tank)
    _check_machine(tank)
    _check_control(tank)


def doubts_about(tank: "Tank") -> list[str]:
    found = []
    if tank.sign > 0 and tank.full_temperature is not None and tank.full_temperature <= 20:
        found.append(
            f"tank '{tank.id}' is never over {tank.full_temperature:g} °C, and yet is read as "
            "fuller the warmer it is. If it stores cold, give it the kind chilled-water"
        )
    if tank.widest_band and not tank.has_rooms:
        found.append(
            f"tank '{tank.id}' has a room_band_kelvin under 0.5, which is the least that an "
            "offset moves by, so its rooms are left alone"
        )
    if tank.kind != "ice" and tank.has_store and not tank.cop_by_flow and tank.is_heat_pump:
        found.append(
            f"tank '{tank.id}' has no cop_by_flow, so its COP is taken to be the same however "
            "full it is. The saving is then overstated, and planning may cost money. Copy the "
            "COP at two flow temperatures from the data sheet"
        )
    if tank.control == "sg-ready" and tank.kwh_per_kelvin and not tank.boost_kelvin:
        found.append(
            f"tank '{tank.id}' has no boost_kelvin, so SG-Ready's state 3 is taken to add only "
            f"{BOOST_KELVIN:g} K. Copy the figure from the machine's SG-Ready settings"
        )
    if tank.hygiene and tank.hygiene.temperature > (tank.full_temperature or 0):
        found.append(
            f"tank '{tank.id}' has a hygiene rule of {tank.hygiene.temperature:g} °C, but is "
            f"never heated beyond {tank.full_temperature:g} °C. Only the machine's own cycle "
            "can meet the rule, so raise the thermostat or max_temperature"
        )
    if tank.is_cylinder and tank.control == "temperature" and tank.lowest_target < _SAFE_STORAGE:
        found.append(
            f"tank '{tank.id}' may be kept at {tank.lowest_target:g} °C. Legionella can grow in "
            f"water under {_SAFE_STORAGE:g} °C, so keep the machine's own hygiene cycle on"
        )
    if tank.control == "relay" and tank.has_heating_curve:
        found.append(
            f"tank '{tank.id}' follows a heating curve, so a relay can stop its machine but "
            "cannot charge it, and will save next to nothing. Choose another control"
        )
    return found


def _check_temperatures(tank: "Tank") -> None:
    full, empty = ("max", "min") if tank.sign > 0 else ("min", "max")
    has_empty = (tank.supply_temperature, getattr(tank, f"{empty}_temperature")) != (None, None)
    if tank.full_temperature is None or not has_empty or tank.span < 1:
        raise InputError(
            f"give 'supply_temperature' or '{empty}_temperature', and a '{full}_temperature' "
            f"at least 1 K {'above' if tank.sign > 0 else 'below'} it"
        )


def _check_no_store(tank: "Tank") -> None:
    for field in fields(tank):
        if field.name in _STORE_KEYS and getattr(tank, field.name) != field.default:
            raise InputError(
                f"'{field.name}' is for a tank, so give either 'capacity_kwh' or 'volume_litres'. "
                "If the machine has no tank, leave it out"
            )
    if tank.cop_by_flow and tank.supply_temperature is None:
        raise InputError("with no tank, 'cop_by_flow' needs 'supply_temperature'")


def _check_cylinder(tank: "Tank") -> None:
    if tank.control not in TAP_CONTROLS:
        raise InputError(f"a tap-water cylinder needs a 'control': {' or '.join(TAP_CONTROLS)}")
    if not (tank.volume_litres and tank.thermostat):
        raise InputError("a tap-water cylinder needs 'volume_litres' and 'normal_temperature'")
    if tank.backup_price is not None:
        raise InputError("a tap-water cylinder takes no 'backup_price'")
    highest = tank.thermostat if tank.max_temperature is None else tank.max_temperature
    if not tank.lowest_target <= tank.thermostat <= highest:
        raise InputError(
            "'normal_temperature' must lie from 'min_temperature' to 'max_temperature', "
            "which are the range of the targets that the cylinder may be given"
        )
    if not tank.mains_temperature + 5 <= tank.tap_temperature < tank.thermostat:
        raise InputError(
            f"'tap_temperature' is {tank.tap_temperature:g} °C. It must be under the "
            "thermostat's, and at least 5 K over 'mains_temperature'"
        )
    if not tank.is_heat_pump and (tank.import_limit_kw or math.inf) < tank.rated_kw:
        raise InputError("'import_limit_kw' leaves no room for the element, so it would never heat")
    if tank.shared_with and not tank.sensor_heights:
        raise InputError("a cylinder on a shared heat pump needs 'sensor_heights'")
    if len(tank.hot_by) > _MOST_TIMES:
        raise InputError(f"'hot_by' lists more than the limit of {_MOST_TIMES} times")


def _check_machine(tank: "Tank") -> None:
    if tank.min_output_kw and tank.stages_kw:
        raise InputError("give either 'min_output_kw' or 'stages_kw'")
    if max([tank.min_output_kw, *tank.stages_kw]) > tank.rated_kw:
        raise InputError("'min_output_kw' and 'stages_kw' cannot be above 'max_output_kw'")
    if tank.stages_kw and (max(tank.stages_kw) != tank.rated_kw or len(tank.stages_kw) > 8):
        raise InputError("'stages_kw' lists up to 8 outputs, the largest being 'max_output_kw'")
    if tank.min_run_hours > 1 and not tank.lowest_output_kw:
        raise InputError("'min_run_hours' needs 'min_output_kw' or 'stages_kw'")


def _check_control(tank: "Tank") -> None:
    for key, control in _CONTROL_OF.items():
        if getattr(tank, key) and tank.control != control:
            raise InputError(f"'{key}' is for a tank with 'control: {control}'")
    if tank.kind == "ice" and tank.control not in ICE_CONTROLS:
        raise InputError(f"the 'control' of an ice store is {' or '.join(ICE_CONTROLS)}")
    if tank.control in ("temperature", "offset") and not tank.kwh_per_kelvin:
        raise InputError(
            f"'control: {tank.control}' needs the tank's temperatures: give "
            "'max_temperature' and 'min_temperature', or one of them and 'supply_temperature'"
        )
