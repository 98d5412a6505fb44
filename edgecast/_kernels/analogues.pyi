import numpy as np
from numpy.typing import NDArray

from edgecast.series import Floats, Integers

def follow(
    values: Floats,
    keys: Floats,
    weights: Floats,
    of_day: Integers,
    age_costs: Floats,
    n_neighbours: int,
    first_hour: int,
    past_values: NDArray[np.float32],
    past_keys: NDArray[np.float32],
    ahead: Floats,
    like_keys: Floats,
) -> None: ...
