"""What a forecaster has learned, as arrays of a fixed size.

So it never grows, and it can be saved as plain numbers with no pickle. A part needs no code of
its own for that. It only keeps to one rule:

    class Total(Stateful):
        def __init__(self) -> None:
            self.rate = 0.1             # no underscore: a setting, which is not saved
            self._sum = np.zeros(1)     # an underscore: learned, and changed only in place
            self._level = Level(0.1)    # so is a part within it, or a list or dict of parts
"""

from collections.abc import Iterator

import numpy as np

from edgecast.series import Floats


class Stateful:
    def dump(self) -> Floats:
        """A copy of all that is learned, end to end. It fits only the same settings and code.

        Single-precision numbers are packed in pairs, so their arrays must have an even size.
        """
        return np.concatenate([array.ravel().view(float) for array in self.arrays()])

    def load(self, state: Floats) -> None:
        """Go back to what `dump` gave."""
        start = 0
        for array in self.arrays():
            stop = start + array.nbytes // state.itemsize
            array[...] = state[start:stop].view(array.dtype).reshape(array.shape)
            start = stop

    def arrays(self) -> Iterator[Floats]:
        """The learned arrays themselves, in the order in which they were made."""
        for name, value in vars(self).items():
            if name.startswith("_"):
                yield from _arrays_in(value)


def _arrays_in(value: object) -> Iterator[Floats]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, Stateful):
        yield from value.arrays()
    elif isinstance(value, list | dict):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _arrays_in(part)
    else:
        raise TypeError(f"a {type(value).__name__} cannot be saved as learned state")
