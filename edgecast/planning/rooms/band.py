"""How far the owner lets the rooms' setpoint be moved."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from edgecast.calendar import Calendar
from edgecast.checks import between
from edgecast.planning.tariff import Period, by_quarter
from edgecast.series import Floats

STEP_KELVIN = 0.5  # of a thermostat
Width = Annotated[float, between(0, 3)]


@dataclass(frozen=True, kw_only=True)
class BandPeriod(Period):
    kelvin: Width

    @property
    def value(self) -> float:
        return self.kelvin


Band = Width | tuple[BandPeriod, ...]


def widest(band: Band) -> float:
    return max((one.kelvin for one in band), default=0.0) if isinstance(band, tuple) else band


def band_by_quarter(band: Band, calendar: Calendar, quarters: range) -> Floats:
    """It is 0 at a time that no period holds."""
    if isinstance(band, tuple):
        return by_quarter(band, calendar, quarters)
    return np.full(len(quarters), band)
