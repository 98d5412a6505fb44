from edgecast.series import Floats

def low_pass(
    outlook: Floats,
    first_pole: float,
    second_pole: float,
    state: Floats,
    filtered: Floats,
) -> None: ...
