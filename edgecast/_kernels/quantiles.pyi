from edgecast.series import Floats

def calibrate(
    load: Floats,
    mean: Floats,
    width: Floats,
    levels: Floats,
    steps: Floats,
    first_slot: int,
    offsets: Floats,
    pending: Floats,
    quantiles: Floats,
) -> None: ...
