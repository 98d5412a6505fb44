"""The rooms as a store, with which a machine needs no tank."""

from edgecast.cli.init.questions import Values
from edgecast.planning.rooms.band import STEP_KELVIN

HINT = (
    "The rooms can be a store too. For a machine with no tank, answer hot-water if it heats or\n"
    "chilled-water if it cools, and then give the rooms a band."
)


def lacks_tank(values: Values) -> bool:
    """Once the volume has been asked for."""
    return _may_lack_tank(values) and values.get("tank_litres") is None


def amendments(name: str, values: Values) -> Values:
    """What the earlier answers change of a figure."""
    if name == "litres" and _may_lack_tank(values):
        return {"meaning": "Volume in litres, if there is a tank", "default": "none"}
    return {"default": "none"} if name == "supply" and lacks_tank(values) else {}


def _may_lack_tank(values: Values) -> bool:
    has_rooms = (values.get("tank_room_band_kelvin") or 0) >= STEP_KELVIN
    return has_rooms and values.get("tank") in ("hot-water", "chilled-water")
