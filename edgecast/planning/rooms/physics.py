"""The building as one mass, which follows an offset to the rooms' setpoint.

Only the difference from the unshifted building is modelled. Kelvin are signed so that more is
fuller, which makes cooling the mirror of heating.
"""

from typing import NamedTuple

import numpy as np

from edgecast.series import Floats

STEADY_FLOW = 1.4  # K of flow for each that the rooms stay warmer, on a usual heating curve


class Response(NamedTuple):
    gain: float  # kW for each kelvin of the gap between the offset and the mass
    hours: float  # the time constant
    lag: float  # 1 if the room moves with the mass, and 0 if it jumps with the offset
    flow: float = 0.0  # K by which the flow temperature moves for each of the gap
    is_known: bool = False
    is_absent: bool = False  # whether it is known that there is next to none

    @property
    def kwh_per_kelvin(self) -> float:
        return self.gain * self.hours

    def room_rise(self, mass: Floats, gap: Floats) -> Floats:
        return mass + (1 - self.lag) * gap

    def flow_rise(self, mass: Floats, gap: Floats) -> Floats:
        return self.flow * gap + min(self.flow, STEADY_FLOW) * mass


class Heating(NamedTuple):
    """What the plant is doing for the unshifted building. Powers are in kW."""

    load: Floats
    most: Floats
    loss: Floats  # for each kelvin of the mass
    reach: Floats  # the share of a raise that is answered. A thermostat far from calling gives none


def extra_kw(response: Response, heating: Heating, mass: Floats, gap: Floats) -> Floats:
    """The heat or cold that the building takes beyond its own demand."""
    wanted = heating.loss * mass + response.gain * np.minimum(gap, gap * heating.reach)
    return np.minimum(np.maximum(wanted, -heating.load), heating.most - heating.load)


def closing(hours: Floats | float, constant: Floats | float) -> Floats:
    """The mean of a gap over some time, as a share of what it was at the start."""
    return np.asarray(-np.expm1(-hours / constant) * constant / hours)
