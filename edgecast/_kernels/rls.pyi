from collections.abc import Iterable

from edgecast.series import Floats

GROUP_SIZE: int
PATHS: tuple[str, ...]

def run(
    terms: Iterable[Floats],
    target: Floats,
    forgetting: Floats,
    prior: Floats,
    tolerance: float,
    mean_error: Floats,
    coefficients: Floats,
    diagonal: Floats,
    upper: Floats,
    forecast: Floats,
    path: str,
) -> None: ...
