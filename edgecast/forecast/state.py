"""Learned state: arrays of fixed size, so that it never grows and can be saved without pickle."""

from collections.abc import Iterable, Iterator

import numpy as np

from edgecast.series import Floats


class Stateful:
    """A part whose learned state is its private arrays, and the state of its private parts.

    Settings are public attributes. The arrays are made in __init__ and only changed in place.
    """

    def dump(self) -> Floats:
        """A copy of all that is learned. It fits only the same settings and the same code."""
        return np.concatenate([array.ravel() for array in self.arrays()])

    def load(self, state: Floats) -> None:
        start = 0
        for array in self.arrays():
            array[...] = state[start : start + array.size].reshape(array.shape)
            start += array.size

    def arrays(self) -> Iterator[Floats]:
        return _walk(value for name, value in vars(self).items() if name.startswith("_"))


def _walk(values: Iterable[object]) -> Iterator[Floats]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, Stateful):
            yield from value.arrays()
        elif isinstance(value, dict):
            yield from _walk(value.values())
        elif isinstance(value, list):
            yield from _walk(value)
        else:
            raise TypeError(f"a {type(value).__name__} cannot be saved as learned state")
