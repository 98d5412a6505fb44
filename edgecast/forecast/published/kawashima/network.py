"""The neural network: one hidden layer of 2n + 1 sigmoid neurons, and one output."""

import numpy as np

from edgecast.errors import import_extra
from edgecast.forecast.base import Block
from edgecast.forecast.published.kawashima.inputs import N_INPUTS, InputModel
from edgecast.forecast.published.refitting import rounded, weekly
from edgecast.forecast.settings import Settings
from edgecast.series import Booleans, Floats

N_HIDDEN = 2 * N_INPUTS + 1
WINDOW_HOURS = 8 * 168
N_ITERATIONS = 60  # a fit goes on from the last one
WEIGHT_DECAY = 0.3  # against the sum of squared errors, in units of the usual load
_N_WEIGHTS = (N_INPUTS + 2) * N_HIDDEN + 1


class Network(InputModel):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings, WINDOW_HOURS)
        self.minimize = import_extra("scipy.optimize", "analysis").minimize
        self.threads = import_extra("threadpoolctl", "analysis").ThreadpoolController()
        self._weights = np.random.default_rng(0).normal(0, 0.2, _N_WEIGHTS)
        self._scale = np.full(1, np.nan)

    def is_due(self, block: Block) -> Booleans:
        return weekly(block)

    def fit(self, inputs: Floats, load: Floats, scale: float) -> None:
        if load.min() == load.max():  # yesterday's value is then exact
            self._scale[:] = np.nan
            return
        examples = rounded(_normalised(inputs, scale)), rounded(load / scale - 1)
        with self.threads.limit(limits=1):  # on matrices this small, threads only wait
            fit = self.minimize(
                cost,
                self._weights,
                examples,
                "L-BFGS-B",
                jac=True,
                options={"maxiter": N_ITERATIONS},
            )
        if np.isfinite(fit.fun):
            self._weights[:], self._scale[:] = fit.x, scale

    def predict(self, inputs: Floats) -> Floats:
        scale = float(self._scale[0])
        return scale * (1 + _forward(self._weights, _normalised(inputs, scale))[1])


def cost(weights: Floats, inputs: Floats, target: Floats) -> tuple[float, Floats]:
    """Half the penalised sum of squares, and its gradient by backpropagation (eq. 26 and 27)."""
    hidden, output = _forward(weights, inputs)
    error = output - target
    hidden_error = hidden * (1 - hidden) * np.outer(error, _layers(weights)[2])
    parts = inputs.T @ hidden_error, hidden_error.sum(axis=0), error @ hidden, error.sum()
    gradient = np.concatenate(parts, axis=None) + WEIGHT_DECAY * weights
    return float(error @ error + WEIGHT_DECAY * weights @ weights) / 2, gradient


def _forward(weights: Floats, inputs: Floats) -> tuple[Floats, Floats]:
    """Eq. 24 and 25, with a linear output, so that a load can exceed all that came before."""
    first, first_bias, second, second_bias = _layers(weights)
    hidden = 0.5 + 0.5 * np.tanh((inputs @ first + first_bias) / 2)  # a sigmoid, safe from overflow
    return hidden, hidden @ second + second_bias


def _layers(weights: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    by_neuron = weights[:-1].reshape(N_INPUTS + 2, N_HIDDEN)
    return by_neuron[:-2], by_neuron[-2], by_neuron[-1], weights[-1:]


def _normalised(inputs: Floats, scale: float) -> Floats:
    """The weather comes scaled already."""
    return np.concatenate([inputs[..., :1] / scale - 1, inputs[..., 1:]], axis=-1)
