"""What a store and its machine do with an order. `base` has the balance, and each kind a file."""

from edgecast.planning.steps import Outlook, Steps
from edgecast.planning.stores.base import Store
from edgecast.planning.stores.direct import Direct
from edgecast.planning.stores.ice import Ice
from edgecast.planning.stores.tap import Tap
from edgecast.planning.stores.water import Water
from edgecast.planning.tank import KindName, Tank

_STORES: dict[KindName, type[Store]] = {
    "hot-water": Water,
    "chilled-water": Water,
    "ice": Ice,
    "tap-water": Tap,
}


def make_store(tank: Tank, outlook: Outlook, steps: Steps) -> Store:
    return (_STORES[tank.kind] if tank.has_store else Direct)(tank, outlook, steps)
