"""An ice store beside equal chillers.

Left to their own control, the chillers meet the load alone, and the ice is kept for what they lack.
A chiller that makes ice runs wholly at the ice's lower COP and output, so as few as possible do.
"""

import numpy as np

from edgecast.planning.steps import Outlook, Steps
from edgecast.planning.stores.base import DUST, Store
from edgecast.planning.tank import Tank
from edgecast.series import Floats


class Ice(Store):
    def __init__(self, tank: Tank, outlook: Outlook, steps: Steps) -> None:
        super().__init__(tank, outlook, steps)
        self.cop = tank.cop_at(outlook.outdoor)[steps.hour]
        self._each = steps.most / tank.chillers  # the output of one chiller,
        self._each_icing = self._each * tank.ice_output_share  # and of one that makes ice
        spare = np.array([self._spare(n_icing) for n_icing in range(1, tank.chillers + 1)])
        self._most_spare: Floats = np.maximum(spare.max(axis=0), 0)
        self._most_icing = spare.argmax(axis=0) + 1  # with more, the load would leave less ice
        self._freeze_kw = tank.max_charge_kw or tank.ice_output_share * tank.rated_kw
        self._melt_kw = tank.max_melt_kw or tank.rated_kw

    def loss(self, content: Floats) -> Floats:
        return self.tank.loss_per_hour * content

    def rate_limits(self, content: Floats) -> tuple[Floats, Floats]:
        """The last ice has little surface to melt from, and thick ice insulates the coils."""
        tank, share = self.tank, content / self.tank.capacity
        melt = self._melt_kw * (1 - (1 - tank.melt_share_when_empty) * (1 - share))
        freeze = self._freeze_kw * (1 - (1 - tank.charge_share_when_full) * share)
        return melt, np.minimum(freeze, self._most_spare)

    def content_to_give(self, power: Floats) -> Floats | float:
        tank = self.tank
        if tank.melt_share_when_empty == 1:
            return 0.0
        share = power / self._melt_kw - tank.melt_share_when_empty
        return tank.capacity * share / (1 - tank.melt_share_when_empty)

    def electricity(self, content: Floats, output: Floats, stored: Floats) -> Floats:
        iced = stored + self._spill_for(stored)
        iced *= stored > DUST * self.tank.rated_kw
        iced *= 1 / self.tank.ice_cop_share - 1
        return (output + iced) / self.cop

    def output_within(self, content: Floats, electricity: Floats) -> Floats:
        share, load, plain = self.tank.ice_cop_share, self.steps.load, electricity * self.cop
        frozen = (np.minimum(plain, self.steps.most / share) - load) * share
        frozen = np.maximum(frozen - self._spill_for(frozen) * (1 - share), 0)
        return np.minimum(plain, load + frozen)

    def own_output(self, content: Floats, held_kwh: Floats | float) -> Floats:
        """Told to hold ice, they make as much as they can."""
        steps = self.steps
        output = np.where(np.greater(held_kwh, 0), steps.most, np.minimum(steps.load, steps.most))
        return np.broadcast_arrays(output, content)[0]

    def bends(self, content: Floats) -> list[Floats]:
        """With some of the chillers making all the ice that they can."""
        return [self.steps.load + n * self._each_icing for n in range(1, self.tank.chillers)]

    def _spill(self, n_icing: Floats | int) -> Floats:
        """The load that the other chillers leave to those that make ice."""
        return np.maximum(n_icing * self._each + (self.steps.load - self.steps.most), 0)

    def _spare(self, n_icing: int) -> Floats:
        """The ice that so many chillers can make."""
        return n_icing * self._each_icing - self._spill(n_icing)

    def _spill_for(self, frozen: Floats) -> Floats:
        """The spill when the fewest chillers that can do so freeze at a rate."""
        dust = DUST * self.tank.rated_kw
        n_icing = np.ceil((frozen - dust) / np.maximum(self._each_icing, dust))
        return self._spill(np.minimum(n_icing, self._most_icing))
