"""The simulation that fits a tank's kind."""

from edgecast.planning.tank import Tank
from edgecast.series import Floats
from edgecast.simulation.cylinder import SimulatedCylinder
from edgecast.simulation.draws import in_lumps
from edgecast.simulation.fabric import Building
from edgecast.simulation.rooms import SimulatedRooms
from edgecast.simulation.tank import SimulatedTank

Plant = SimulatedTank | SimulatedCylinder


def make_plant(
    tank: Tank,
    load_kw: Floats,
    outdoor: Floats,
    mean_price: float,
    building: Building | None = None,
) -> Plant:
    """The load and the weather are by hour."""
    if tank.is_cylinder:
        return SimulatedCylinder(tank, in_lumps(load_kw), outdoor)
    if tank.has_rooms:
        return SimulatedRooms(tank, load_kw, outdoor, mean_price, building or Building())
    return SimulatedTank(tank, load_kw, outdoor, mean_price)
