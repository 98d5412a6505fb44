from edgecast.series import Floats

STATE_SIZE: int

def complete(
    observed: Floats,
    expected: Floats,
    first_slot: int,
    shape_rate: float,
    persistence: float,
    state: Floats,
) -> None: ...
