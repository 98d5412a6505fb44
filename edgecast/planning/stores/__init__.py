"""What a store and its machine do with an order. `base` has the balance, and each kind a file."""

from edgecast.planning.steps import Outlook, Steps
from edgecast.planning.stores.base import Store
from edgecast.planning.stores.ice import Ice
from edgecast.planning.stores.water import Water
from edgecast.planning.tank import Tank


def make_store(tank: Tank, outlook: Outlook, steps: Steps) -> Store:
    return (Ice if tank.kind == "ice" else Water)(tank, outlook, steps)
