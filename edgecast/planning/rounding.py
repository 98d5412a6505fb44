"""Numbers for the payloads. A plan has thousands, so they are rounded all at once."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def tidy(values: ArrayLike) -> Any:
    """Floats of six digits, in lists of the same shape, without the dust that sums leave near 0."""
    array = np.asarray(values, float).round(9)
    decimals = 5 - np.floor(np.log10(np.maximum(np.abs(array), 1e-9)))
    # Only whole powers of ten are exact.
    up, down = 10 ** np.maximum(decimals, 0), 10 ** np.maximum(-decimals, 0)
    return (np.rint(array * up / down) * down / up + 0.0).tolist()
