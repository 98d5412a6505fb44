from edgecast.series import Floats, Integers

def by_slot(
    outlooks: Floats,
    target: Floats,
    slots: Integers,
    ridge: Floats,
    forgetting: float,
    moments: Floats,
    coefficients: Floats,
    before: Floats,
    ahead: Floats,
) -> None: ...
