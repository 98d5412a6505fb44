from edgecast.series import Floats

def calibrate(
    errors: Floats,
    mean: Floats,
    width: Floats,
    levels: Floats,
    steps: Floats,
    offsets: Floats,
    quantiles: Floats,
) -> None: ...
