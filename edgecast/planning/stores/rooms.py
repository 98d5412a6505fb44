"""The mass of a building, as `rooms/physics.py` has it.

It is half full where the thermostat would hold it, and empty or full at the edge of its band. The
quick part needs no content of its own, as it fills or empties with each change of the offset.
"""

import numpy as np

from edgecast.planning.rooms.comfort import Limits
from edgecast.planning.rooms.physics import Heating, Response, closing, extra_kw
from edgecast.planning.steps import Outlook, Steps
from edgecast.planning.stores.base import DUST, Store
from edgecast.planning.tank import FLOW_OVER_MEAN, Tank
from edgecast.series import Floats

_INDOORS, _GAINS_KELVIN = 21.0, 3.0  # the second is what people and the sun add
_LEAST_KELVIN, _USUAL_KELVIN = 10.0, 15.0  # of the load, over the loss for each
_LEAST_LOSS, _LEAST_SEASON = 0.01, 0.05  # of the machine's output
_WARMEST_OUTDOORS = 16.0  # as a day's mean. A load that is left then is the taps'
_FULL_REACH = 0.25  # of the usual load


class Rooms(Store):
    last_quantile = 0.5  # nobody can pick the hour in which a building gives back what it holds

    def __init__(
        self, tank: Tank, outlook: Outlook, steps: Steps, response: Response, limits: Limits
    ) -> None:
        super().__init__(tank, outlook, steps)
        self.response, self.limits = response, limits
        self.own_kwh = response.mass_kwh * tank.widest_band
        self.capacity = np.full(len(steps.hour), 2 * self.own_kwh)
        self.band_kwh = max(FLOW_OVER_MEAN * tank.kwh_per_kelvin, tank.lowest_output_kw / 6)
        self.cop = tank.cop_at(outlook.outdoor)[steps.hour]
        self.flow_cost: Floats = tank.flow_cost(outlook.outdoor)[steps.hour]
        # What the machine cannot meet is the tank's affair, or goes short with any offset.
        steps.most = np.maximum(steps.most, steps.load - self.own_heater)

        usual_kw, outdoor = float(outlook.load_kw[:24].mean()), float(outlook.outdoor[:24].mean())
        kelvin = _LEAST_KELVIN
        if tank.sign > 0:
            kelvin = max(
                np.nan_to_num(_INDOORS - _GAINS_KELVIN - outdoor, nan=_USUAL_KELVIN), kelvin
            )
        loss = max(usual_kw / kelvin, _LEAST_LOSS * tank.rated_kw)
        self.kw_per_kelvin = min(loss, response.gain / 2)
        is_summer = tank.sign > 0 and outdoor > _WARMEST_OUTDOORS
        self.is_in_season = usual_kw > _LEAST_SEASON * tank.rated_kw and not is_summer
        reach = np.minimum(steps.load / (_FULL_REACH * usual_kw or 1), 1)
        self.reach: Floats = reach * self.is_in_season

    @property
    def heating(self) -> Heating:
        steps, loss = self.steps, np.asarray(self.kw_per_kelvin)
        return Heating(steps.load, steps.most + self.own_heater, loss, self.reach)

    def quick_costs(self, changes: Floats) -> Floats:
        """Of changes in the offset, by step. A tank on the heating curve moves with each too."""
        steps, response = self.steps, self.response
        kwh = response.quick_kwh + self.tank.kwh_per_kelvin * response.flow
        # It takes the place of the load that follows, and so has the price of that.
        taken = np.maximum(steps.load, DUST * self.tank.rated_kw) * steps.hours
        load, cost = (np.append(0, np.cumsum(x)) for x in (taken, taken * steps.price / self.cop))
        until = np.minimum(load[:-1] + kwh + taken, load[-1])
        per_kwh = (np.interp(until, load, cost) - cost[:-1]) / (until - load[:-1])
        dearer = self.flow_cost * response.flow * changes**2 / 2
        return np.asarray(kwh * (changes * per_kwh + dearer * np.abs(per_kwh)))

    def mass(self, content: Floats) -> Floats:
        """In kelvin."""
        return (content - self.own_kwh) / self.response.mass_kwh

    def content_of(self, mass: Floats) -> Floats:
        return self.own_kwh + mass * self.response.mass_kwh

    def loss(self, content: Floats) -> Floats:
        return self.kw_per_kelvin * self.mass(content)

    def rate_limits(self, content: Floats) -> None:
        """They lie in what the machine's own control makes of an offset."""

    def electricity(self, content: Floats, output: Floats, stored: Floats) -> Floats:
        mass = self.mass(content)
        gap = (stored - self.kw_per_kelvin * mass) / self.response.gain
        dearer = np.maximum(1 + self.flow_cost * self.response.flow_rise(mass, gap), 0.5)
        return output * dearer * self.at_part_load(output) / self.cop

    def output_within(self, content: Floats, electricity: Floats) -> Floats:
        return electricity * self.cop

    def own_output(self, content: Floats, held_kwh: Floats | float) -> Floats:
        constant = self.response.hours
        drawn = (held_kwh - content) * (closing(self.steps.hours, constant) / constant)
        return self.steps.load + extra_kw(self.heating, self.mass(content), drawn)

    def bends(self, content: Floats) -> list[Floats]:
        return []
