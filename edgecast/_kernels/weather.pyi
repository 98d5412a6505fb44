from edgecast.series import Floats

STATE_SIZE: int

def complete(
    outlook: Floats,
    first_slot: int,
    shape_rate: float,
    persistence: float,
    state: Floats,
) -> None: ...
