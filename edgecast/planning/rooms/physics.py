"""The building as two parts that follow an offset to the rooms' setpoint, each at its own pace.

The mass is the floor and the walls, and the quick part the radiators and the air. Only the
difference from the unshifted building is modelled. Kelvin are signed so that more is fuller,
which makes cooling the mirror of heating.
"""

from typing import NamedTuple

import numpy as np

from edgecast.series import Floats

QUICK_HOURS = 0.5  # the time constant of the quick part
STEADY_FLOW = 1.4  # K of flow for each that the rooms stay warmer, on a usual heating curve


class Response(NamedTuple):
    gain: float  # kW for each kelvin of the gap between the offset and the mass
    hours: float  # its time constant
    lag: float  # 1 if the room moves with the mass, and 0 if it does not wait for that
    quick_kwh: float = 0.0  # for each kelvin
    quick_lag: float = 0.0
    flow: float = 0.0  # K by which the flow temperature moves for each of the gap
    is_known: bool = False
    is_absent: bool = False  # whether it is known that there is next to none

    @property
    def mass_kwh(self) -> float:
        """For each kelvin."""
        return self.gain * self.hours

    @property
    def first_kw(self) -> float:
        """The mean of the first hour at +1 K."""
        quick_kw = self.quick_kwh / QUICK_HOURS * closing(1.0, QUICK_HOURS)
        return float(self.gain * closing(1.0, self.hours) + quick_kw)

    @property
    def steady_flow(self) -> float:
        """K by which the flow stays moved for each of the mass."""
        return min(self.flow, STEADY_FLOW)

    def room_rise(self, mass: Floats, gap: Floats) -> Floats:
        """Once the quick part has settled."""
        return mass + (1 - self.lag) * gap

    def flow_rise(self, mass: Floats, gap: Floats) -> Floats:
        return self.flow * gap + self.steady_flow * mass


class Heating(NamedTuple):
    """What the plant is doing for the unshifted building. Powers are in kW."""

    load: Floats
    most: Floats
    loss: Floats  # for each kelvin of the mass
    reach: Floats  # the share that is answered. A thermostat that is far from calling gives none


def extra_kw(heating: Heating, mass: Floats, drawn_kw: Floats) -> Floats:
    """What the building takes beyond its own demand, while its gaps would draw so much."""
    wanted = (heating.loss * mass + drawn_kw) * heating.reach
    return np.minimum(np.maximum(wanted, -heating.load), heating.most - heating.load)


def closing(hours: Floats | float, constant: Floats | float) -> Floats:
    """The mean of a gap over some time, as a share of what it was at the start."""
    return np.asarray(-np.expm1(-hours / constant) * constant / hours)
