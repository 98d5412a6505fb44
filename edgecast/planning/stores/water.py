"""A tank of hot or of chilled water, which is known by its mean temperature.

It is empty when it is just fit to serve the load, so what counts as empty moves with the heating
curve. The fuller it is, the further the flow is from the supply temperature, and the lower the COP.
"""

import numpy as np

from edgecast.planning.steps import Outlook, Steps, blocked_runs
from edgecast.planning.stores.base import Store
from edgecast.planning.tank import FLOW_OVER_MEAN, LABEL_KELVIN, ROOM, Tank, on_curve
from edgecast.series import Floats

_SETTLING_HOURS = 1.0  # in which a machine's own control brings the tank to where it is set
_LAYERED_KELVIN = 2  # of the first charge or the last discharge, that the water's layers give free


class Water(Store):
    def __init__(self, tank: Tank, outlook: Outlook, steps: Steps) -> None:
        super().__init__(tank, outlook, steps)
        self._loss_share = tank.loss_per_hour  # of the content, each hour
        self._drain = np.zeros(len(steps.hour))  # the loss of an empty tank
        # Of an empty, a half-full and a full tank.
        self.cop = half_full = full = tank.cop_at(outlook.outdoor)[steps.hour]
        if tank.kwh_per_kelvin:
            self.cop, half_full, full = self._take_temperatures(outlook)
        # The parabola through these three gives 1 / COP by the content.
        self._bow = 2 * (1 / self.cop + 1 / full - 2 / half_full) / self.capacity**2
        self._slope = (4 / half_full - 3 / self.cop - 1 / full) / self.capacity

    def loss(self, content: Floats) -> Floats:
        return self._drain + self._loss_share * content

    def rate_limits(self, content: Floats) -> None:
        """The pumps move as much water as the machine and the load need."""

    def electricity(self, content: Floats, output: Floats, stored: Floats) -> Floats:
        return output * (self._inverse_cop(content) * self.at_part_load(output))

    def output_within(self, content: Floats, electricity: Floats) -> Floats:
        """At the COP of the middle of the step."""
        steps = self.steps
        output = np.minimum(electricity / self._inverse_cop(content), steps.most)
        middle = content + (output - steps.load) * steps.hours / 2
        middle = np.minimum(np.maximum(middle, 0), self.capacity)
        return electricity / self._inverse_cop(middle)

    def own_output(self, content: Floats, held_kwh: Floats | float) -> Floats:
        """It meets the load, and lets the tank settle at the content that it is set to hold."""
        steps = self.steps
        need = steps.load + self.loss(content)
        # Under its lowest output it is on or off, and so rests until the tank has run down.
        cycles = need < steps.lowest
        run_down_hours = np.where(cycles, steps.hours, _SETTLING_HOURS)
        lack = held_kwh - content
        output = need + np.maximum(lack, 0) / _SETTLING_HOURS + np.minimum(lack, 0) / run_down_hours
        return np.minimum(np.maximum(output, steps.lowest * ~cycles * (output > 0)), steps.most)

    def bends(self, content: Floats) -> list[Floats]:
        """Holding what there is."""
        return [self.steps.load + self.loss(content)]

    def flow_temperature(self, content: Floats | float) -> Floats:
        """At which the machine brings the tank to a content. It is never beyond the full tank's."""
        tank = self.tank
        short_of_full = (self.capacity - content) / tank.kwh_per_kelvin - tank.flow_over_mean
        return np.asarray((tank.full_temperature or 0) - tank.sign * np.maximum(short_of_full, 0))

    def _inverse_cop(self, content: Floats) -> Floats:
        return 1 / self.cop + content * (self._slope + content * self._bow)

    def _take_temperatures(self, outlook: Outlook) -> Floats:
        """Work out the losses from them, and give the three COPs."""
        tank, hour, capacity = self.tank, self.steps.hour, outlook.capacity_kwh
        per_kelvin, sign = tank.kwh_per_kelvin, tank.sign
        span = capacity / per_kelvin
        empty = (tank.full_temperature or 0) - sign * span

        loss_kw_per_kelvin = tank.standing_loss_watts / 1000 / LABEL_KELVIN
        self._loss_share += loss_kw_per_kelvin / per_kelvin
        drain = loss_kw_per_kelvin * sign * (empty - ROOM)
        drain[1:] += capacity[:-1] - capacity[1:]  # a rising curve makes content useless
        self._drain = drain[hour]
        if tank.blocked and tank.supply_temperature is not None:
            self._lend_in_blocked_hours(_LAYERED_KELVIN * per_kelvin)

        self.band_kwh = max(FLOW_OVER_MEAN * per_kelvin, tank.lowest_output_kw / 6)
        doubt = outlook.curve_doubt
        if tank.has_heating_curve:
            doubt = doubt + np.maximum(_curve_doubt(tank, outlook.outdoor), 0)
        self.doubtful_kwh = (
            np.maximum(np.minimum(doubt, span - FLOW_OVER_MEAN), 0)[hour] * per_kelvin
        )

        flows = charging_flow(tank, capacity, np.outer([0, 0.5, 1], capacity))
        return tank.cop_at(outlook.outdoor, flows)[:, hour]

    def _lend_in_blocked_hours(self, lent_kwh: float) -> None:
        """With no pump to stir it, a tank drains further. That is made up afterwards."""
        steps = self.steps
        for first, end in blocked_runs(steps.is_blocked):
            hours = steps.hours[first:end].sum()
            self._drain[first:end] -= min(lent_kwh / hours, steps.load[first:end].min())
            if end < len(steps.hours):
                self._drain[end : end + 4] += lent_kwh / steps.hours[end : end + 4].sum()


def charging_flow(tank: Tank, capacity: Floats, content: Floats) -> Floats:
    """The temperature at which the machine's COP is read."""
    rise = np.maximum(content / tank.kwh_per_kelvin - _LAYERED_KELVIN, 0) + FLOW_OVER_MEAN
    return (tank.full_temperature or 0) + tank.sign * (rise - capacity / tank.kwh_per_kelvin)


def _curve_doubt(tank: Tank, outdoor: Floats) -> Floats:
    """The kelvin by which the machine's own curve may ask for more than the one that was entered.

    It may go on in a line beyond its most demanding point, and unknown weather may be there.
    """
    curve = tank.supply_temperature
    assert isinstance(curve, dict)
    # The curve's end in the frost for heating, and in the heat for cooling.
    (last, at_last), (before, at_before) = sorted(curve.items(), reverse=tank.sign < 0)[:2]
    beyond = np.maximum((outdoor - last) / (last - before), 0) * (at_last - at_before)
    unknown = at_last - on_curve(curve, outdoor)
    return tank.sign * np.where(np.isnan(outdoor), unknown, beyond)
