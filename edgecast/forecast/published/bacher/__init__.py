"""Bacher, Madsen, Nielsen and Perers 2013: Short-term heat load forecasting for single family
houses. Energy and Buildings. These are the candidates of its section 4; `bacher` is its choice.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from edgecast.forecast.base import Model
from edgecast.forecast.published.bacher import inputs
from edgecast.forecast.published.bacher.inputs import SUN, TEMPERATURE, WIND, Input
from edgecast.forecast.published.bacher.model import Bacher
from edgecast.forecast.settings import Settings
from edgecast.forecast.tuning import Tuning

# The candidates at each step of the forward selection, with their names in the paper.
STEPS: tuple[dict[str, tuple[Input, ...]], ...] = (
    {"bacher-no-weather": ()},  # D
    {"bacher-temperature": (TEMPERATURE,)},  # A
    {
        "bacher-sun": (TEMPERATURE, SUN),  # A.G
        "bacher-wind": (TEMPERATURE, WIND),  # A.W
        "bacher-ventilation": (TEMPERATURE, inputs.VENTILATION),  # A.V
    },
    {
        "bacher": (TEMPERATURE, SUN, WIND),  # A.G.W
        "bacher-sun-ventilation": (TEMPERATURE, SUN, inputs.VENTILATION),  # A.G.V
        "bacher-cold-wind": (TEMPERATURE, SUN, inputs.WIND_BY_TEMPERATURE),  # A.G.Wa
        "bacher-cold-ventilation": (TEMPERATURE, SUN, inputs.VENTILATION_BY_TEMPERATURE),  # A.G.Va
        "bacher-wind-direction": (TEMPERATURE, SUN, inputs.WIND_BY_DIRECTION),  # A.G.Wd
    },
    {
        "bacher-two-inputs": (TEMPERATURE, SUN, inputs.SECOND_SUN, WIND),  # A.G2in.W
        "bacher-two-poles": (TEMPERATURE, inputs.TWO_POLE_SUN, WIND),  # A.G2po.W
        "bacher-day-thirds": (TEMPERATURE, inputs.SUN_BY_THIRDS, WIND),  # A.Gspl.W
        "bacher-vertical": (TEMPERATURE, inputs.VERTICAL_SUN, WIND),  # A.Gver.W
        "bacher-beam-diffuse": (TEMPERATURE, inputs.BEAM_AND_DIFFUSE, WIND),  # A.Gbdv.W
    },
)
INPUTS = {name: candidate for step in STEPS for name, candidate in step.items()}

# The paper tunes these for each house. They are set within the ranges of its section 6.1, which
# has none for the second, faster response to the sun.
_POLES: dict[str, Any] = {
    "temperature_pole": (0.95,),
    "radiation_pole": (0.85,),
    "second_radiation_pole": (0.3,),
    "wind_speed_pole": (0.9,),
}
DEFAULTS = {
    name: Tuning(
        name,
        forgetting=(0.995,),
        harmonics=(6,),
        **{pole: _POLES[pole] for each in candidate for pole in each.poles},
    )
    for name, candidate in INPUTS.items()
}

MODELS: dict[str, Callable[[Settings], Model]] = {
    name: partial(Bacher, INPUTS[name], DEFAULTS[name]) for name in sorted(INPUTS)
}
