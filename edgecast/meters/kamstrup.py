"""The info bits of the Multical 303, 403, 603 and 803, which KMP and M-Bus both carry."""

from edgecast.meters.display import Effect, ErrorState

_INFO_BITS = {
    0: ("supply lost", Effect.NONE),
    1: ("battery low", Effect.NONE),
    3: ("inlet sensor: open or above range", Effect.STOPS),
    4: ("outlet sensor: open or above range", Effect.STOPS),
    5: ("inlet sensor: shorted or below range", Effect.STOPS),
    6: ("outlet sensor: shorted or below range", Effect.STOPS),
    7: ("invalid temperature difference", Effect.NONE),  # as while no heat is drawn
    8: ("air in the flow sensor", Effect.STOPS),
    9: ("reverse flow", Effect.STOPS),
    11: ("flow too high", Effect.NONE),
    12: ("leak at input A", Effect.NONE),
    13: ("leak at input B", Effect.NONE),
    14: ("alarm at input A", Effect.NONE),
    15: ("alarm at input B", Effect.NONE),
}


def info_errors(bits: int) -> list[ErrorState]:
    return [
        ErrorState(*_INFO_BITS.get(bit, (f"info bit {bit}", Effect.MAY_STOP)))
        for bit in range(32)
        if bits >> bit & 1
    ]
