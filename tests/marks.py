import pytest


def slow(*values):
    """A case of a parametrised test that is left to `make slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)
