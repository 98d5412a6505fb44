"""No tank: the machine makes what the building takes, at the flow that the rooms ask for."""

from edgecast.planning.steps import Outlook, Steps
from edgecast.planning.stores.water import Water
from edgecast.planning.tank import Tank
from edgecast.series import Floats


class Direct(Water):
    def __init__(self, tank: Tank, outlook: Outlook, steps: Steps) -> None:
        super().__init__(tank, outlook, steps)
        dearer = 1 + tank.flow_cost(outlook.outdoor) * outlook.flow_rise
        self.cop = self.cop / dearer.clip(0.5)[steps.hour]

    def usable(self, content: Floats) -> Floats:
        return 0 * content
