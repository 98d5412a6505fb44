from edgecast.series import Floats, Integers

def smooth(
    values: Floats, rates: Floats, means: Floats, counts: Floats, result: Floats
) -> None: ...
def track(
    values: Floats,
    slots: Integers,
    rate: float,
    borrows: bool,
    means: Floats,
    counts: Floats,
    before: Floats,
    ahead: Floats,
) -> None: ...
