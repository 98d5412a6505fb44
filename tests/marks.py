import pytest


def slow(*values):
    """A case of a parametrised test that is left to `make slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def cases(values, *, quick):
    """Cases for all the values, of which only those in `quick` are not slow."""
    return [value if value in quick else slow(value) for value in values]
