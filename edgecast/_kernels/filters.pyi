from edgecast.series import Floats

def low_pass(
    observed: Floats,
    expected: Floats,
    first_pole: float,
    second_pole: float,
    state: Floats,
    filtered: Floats,
) -> None: ...
