"""What has been learned of a plant. A `value` is one row of the plan's `plant`."""

from edgecast.gateway.common.payloads import Payload
from edgecast.planning.observing.lessons import lessons_for
from edgecast.planning.tank import Tank

_NAMES = {
    "size": "size",
    "loss": "standing loss",
    "supply_temperature": "supply temperature",
    "full_temperature": "thermostat's temperature",
    "max_output": "highest output",
    "cop": "COP",
}
_KEYS_BY_UNIT = {
    "l": "volume_litres",
    "kg": "ice_kg",
    "kWh": "capacity_kwh",
    "W": "standing_loss_watts",
    "%/h": "loss_per_hour",
    "kW": "max_output_kw",
}
COP_NEEDS = "needs both a heat meter and an electricity meter"


def learnable(tank: Tank) -> list[str]:
    """The names of the values that its meters can show."""
    names = [lesson.name for lesson in lessons_for(tank)]
    return [_NAMES[name] for name in names if name != "cop" or _shows_cop(tank)]


def name_of(value: Payload) -> str:
    return _NAMES.get(name := str(value["name"]), name.replace("_", " "))


def condition(value: Payload) -> str:
    """Where a curve is read. It is empty for a value that is no curve."""
    return "" if value["outdoor"] is None else f"at {round(value['outdoor'])} °C outdoors"


def why_unknown(value: Payload, tank: Tank) -> str:
    return COP_NEEDS if value["name"] == "cop" and not _shows_cop(tank) else "not learned yet"


def far_off(value: Payload, tank: Tank) -> str:
    key = _KEYS_BY_UNIT.get(value["unit"], value["name"])
    if key == "cop" and tank.cop_by_flow:
        key = "cop_by_flow"
    if key == "full_temperature":
        key = "max_temperature" if tank.sign > 0 else "min_temperature"
    return (
        f"the {name_of(value)} is far from what was entered: "
        f"check `{key}` in the site file, and then the plant"
    )


def _shows_cop(tank: Tank) -> bool:
    """The site file takes an `electricity_meter` only beside a heat meter."""
    return tank.electricity_meter is not None
