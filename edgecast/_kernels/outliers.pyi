from edgecast.series import Floats

STATE_SIZE: int

def screen(
    load: Floats,
    first_slot: int,
    peak_factor: float,
    peak_memory: float,
    level_factor: float,
    wild_hours: float,
    state: Floats,
    highest: Floats,
) -> None: ...
