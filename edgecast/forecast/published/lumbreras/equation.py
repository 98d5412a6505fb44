"""Eq. 1, and the search for Q_ref: load above it is linear in the weather, and below it constant.

An equation is an array: Q_ref, the constant, the line's intercept, and a slope for each input.
"""

from collections.abc import Mapping

import numpy as np

from edgecast.forecast.smoothing import or_else
from edgecast.forecast.weather.filling import KINDS
from edgecast.series import Floats, Integers

# The usual value and the unit of each input, by which it is scaled.
INPUTS = {
    name: (KINDS[name].usual, KINDS[name].unit)
    for name in ("temperature", "radiation", "wind_speed")
} | {"wind_direction": (180.0, 180.0)}
Q_REF, CONSTANT, INTERCEPT, SLOPES, LINE = 0, 1, 2, slice(3, None), slice(2, None)
SIZE = 3 + len(INPUTS)

_SHARES = np.linspace(0, 0.5, 50)  # of the largest load: the candidates for Q_ref


def scaled(weather: Mapping[str, Floats], shape: tuple[int, ...]) -> Floats:
    """(*shape, n_inputs). What is missing has its usual value."""
    inputs = np.zeros((*shape, len(INPUTS)))
    for column, (name, (usual, unit)) in enumerate(INPUTS.items()):
        if name in weather:
            inputs[..., column] = or_else((weather[name] - usual) / unit, 0.0)
    return inputs


def evaluate(equations: Floats, inputs: Floats) -> Floats:
    """The load is not known beforehand, so the larger branch counts."""
    line = equations[..., INTERCEPT] + (equations[..., SLOPES] * inputs).sum(axis=-1)
    load: Floats = np.maximum(line, equations[..., CONSTANT])
    return load


def search(inputs: Floats, load: Floats, prior: Floats, firmness: float) -> Floats:
    """The equation with the least absolute error. `load` is in rising order.

    The line is drawn towards that of the equation `prior`, each slope as if by `firmness` examples.
    """
    candidates = _SHARES * max(load[-1], 0)
    n_below = np.minimum(np.searchsorted(load, candidates), len(load) - 1)
    n_below, first = np.unique(n_below, return_index=True)  # many candidates split alike

    design = np.column_stack([np.ones(len(load)), inputs])
    ridge = firmness * np.array([0.1] + [1.0] * len(INPUTS))
    squares = _sums_from(n_below, design[:, :, None] * design[:, None, :]) + np.diag(ridge)
    moments = _sums_from(n_below, design * load[:, None]) + ridge * prior[LINE]
    lines = np.linalg.solve(squares, moments[:, :, None])[:, :, 0]

    constants = load.cumsum()[n_below - 1] / np.maximum(n_below, 1)
    constants[n_below == 0] = min(prior[CONSTANT], load[0])
    # A matrix product would start threads, which on a busy machine is several times slower.
    fitted = np.maximum(np.einsum("ci,ni->cn", lines, design), constants[:, None])
    errors = np.abs(fitted - load).sum(axis=1)
    best = errors.argmin()
    return np.concatenate([[candidates[first[best]], constants[best]], lines[best]])


def _sums_from(starts: Integers, values: Floats) -> Floats:
    """The sum of the rows from each start on. The starts rise."""
    return np.add.reduceat(values, starts)[::-1].cumsum(axis=0)[::-1]
