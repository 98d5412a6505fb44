from edgecast.series import Floats, Integers

def track(
    values: Floats, slots: Integers, rate: float, means: Floats, counts: Floats, ahead: Floats
) -> None: ...
