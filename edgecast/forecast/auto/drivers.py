"""What the weather and the calendar do to a building, as series that enter a model linearly."""

import numpy as np

from edgecast.forecast.base import Block
from edgecast.forecast.smoothing import LowPass
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import as_outlook
from edgecast.forecast.weather.filling import KINDS
from edgecast.series import Floats, LoadProfile

N_DRIVERS = 15
N_MAIN = 5  # the first drivers, which are all that the quick experts use
TEMPERATURE, SLOW_COLD, STORED_SUN, MASS, COLD, SUN = 0, 1, 2, 5, 6, 9  # places of some drivers

# In °C: where the response bends a second time, and a second place where plant may switch.
_BENDS: dict[LoadProfile, tuple[float, float]] = {
    "heat": (3, 15),
    "cooling": (22, 18),
    "refrigeration": (22, 18),
    "electricity": (22, 15),
}
_BALANCE, _SWITCH = 15, 13  # °C: the usual end of heating, and of the heating season


class Drivers(Stateful):
    def __init__(self, profile: LoadProfile) -> None:
        self.bend, self.switch = _BENDS[profile]
        self._temperature = [LowPass(pole) for pole in (0.3, 0.6, 0.9, 0.975)]
        self._sun = [LowPass(pole) for pole in (0.4, 0.9)]
        self._east_sun = LowPass(0.6)
        self._wind = LowPass(0.6)
        self._moisture = LowPass(0.5)

    def __call__(self, block: Block) -> Floats:
        """Outlooks: (N_DRIVERS, n_hours, 1 + horizon)."""
        weather, horizon = block.weather, block.horizon
        instant, fast, slow, mass = (lag(weather["temperature"]) for lag in self._temperature)
        sun, stored_sun = (lag(weather["radiation"]) for lag in self._sun)
        morning = as_outlook(np.sin((block.hours.of_day - 0.5) * np.pi / 12), horizon)
        heating, cold = _below(fast, _SWITCH, 3), _hinge(fast, _BALANCE, 2)
        # Water in the air follows from relative humidity and the saturation curve.
        moisture = (0.7 + 0.3 * weather["humidity"]) * np.exp(0.62 * weather["temperature"]) - 0.7
        return np.array(
            [
                fast,
                _hinge(slow, _BALANCE, 2),
                stored_sun,
                self._moisture(moisture),
                heating,
                mass,
                cold,
                _hinge(fast, self.bend, 4),
                _below(instant, self.switch, 1.5),
                sun,
                sun * heating,
                stored_sun * heating,
                self._east_sun(weather["radiation"] * morning) * heating,
                self._wind(weather["wind_speed"]) * cold,
                as_outlook(block.hours.is_holiday, horizon),
            ]
        )


def _hinge(temperature: Floats, knot: float, width: float) -> Floats:
    """How far it is below the knot, with the corner rounded."""
    below, rounded = _distances(temperature, knot, width)
    return (below + rounded) / 2


def _below(temperature: Floats, knot: float, width: float) -> Floats:
    """From one well below the knot to zero well above it."""
    below, rounded = _distances(temperature, knot, width)
    return (1 + below / rounded) / 2


def _distances(temperature: Floats, knot: float, width: float) -> tuple[Floats, Floats]:
    kind = KINDS["temperature"]
    below = (knot - kind.usual) / kind.unit - temperature
    return below, np.sqrt(below**2 + (width / kind.unit) ** 2)
