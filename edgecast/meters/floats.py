"""Numbers that meters send as floats, read as their displays show them."""

import math
from decimal import Decimal

from edgecast.meters.reading import coarsest_step


def shortest_float32(number: float) -> Decimal:
    half_spacing = _spacing(math.nextafter(number, 0), n_bytes=4) / 2
    candidates = (f"{number:.{digits}g}" for digits in range(1, 10))
    return Decimal(next(text for text in candidates if abs(float(text) - number) < half_spacing))


def float_step(count: Decimal, kwh_per_count: Decimal, n_bytes: int) -> Decimal:
    """The coarsest step that a counter can have, in its own unit."""
    step = coarsest_step(count, kwh_per_count)
    if count:
        step = max(step, Decimal(10) ** math.ceil(math.log10(_spacing(float(count), n_bytes))))
    return step


def _spacing(number: float, n_bytes: int) -> float:
    """The distance from `number` to the next larger one that a float of this size can hold."""
    return math.ulp(number) * (2**29 if n_bytes == 4 else 1)
