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
    "part_load_gain": "gain at part load",
}
_BY_BOTH_METERS = "cop", "part_load_gain"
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
    return [_NAMES[name] for name in names if _can_show(name, tank)]


def worth_showing(plan: Payload) -> list[Payload]:
    """Few data sheets give a gain at part load, and a row of nothing would only puzzle."""
    return [
        value
        for value in plan.get("plant", ())
        if value["name"] != "part_load_gain" or value["entered"] or value["learned"] is not None
    ]


def name_of(value: Payload) -> str:
    return _NAMES.get(name := str(value["name"]), name.replace("_", " "))


def condition(value: Payload) -> str:
    """Where a curve is read. It is empty for a value that is no curve."""
    return "" if value["outdoor"] is None else f"at {round(value['outdoor'])} °C outdoors"


def why_unknown(value: Payload, tank: Tank) -> str:
    return "not learned yet" if _can_show(value["name"], tank) else COP_NEEDS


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


def _can_show(name: str, tank: Tank) -> bool:
    """The site file takes an `electricity_meter` only beside a heat meter."""
    return name not in _BY_BOTH_METERS or tank.electricity_meter is not None
