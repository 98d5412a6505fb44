"""Which orders a machine can be given, and how the setpoint spells them."""

from edgecast.planning.controls.alone import Alone
from edgecast.planning.controls.base import Control
from edgecast.planning.controls.contacts import Relay, SgReady
from edgecast.planning.controls.power import Power
from edgecast.planning.controls.temperatures import Offset, Temperature
from edgecast.planning.controls.thermostat import Thermostat
from edgecast.planning.tank import ControlName, Tank

CONTROLS: dict[ControlName, type[Control]] = {
    "power": Power,
    "temperature": Temperature,
    "offset": Offset,
    "sg-ready": SgReady,
    "relay": Relay,
}


def make_control(tank: Tank) -> Control:
    if not tank.has_store:
        return Alone(tank)
    return (Thermostat if tank.is_cylinder else CONTROLS[tank.control])(tank)
