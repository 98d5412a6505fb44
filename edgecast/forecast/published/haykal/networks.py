"""A perceptron on the last 30 days, or on their modes, and its grid search (section 4.2)."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edgecast.errors import import_extra
from edgecast.forecast.daily import latest
from edgecast.forecast.published.haykal.refitting import Refitted
from edgecast.forecast.published.haykal.vmd import decompose
from edgecast.forecast.settings import Settings
from edgecast.series import Floats

WINDOW = 30
DEPTHS, WIDTHS = (1, 2, 3, 4, 5), (10, 60, 110)
FINER_WIDTHS = (-20, -10, 10)  # round the best: 90 to 120 in the paper
MODE_COUNTS = (8, 10, 15, 20)
N_FOLDS = 3
_EPOCHS = 1000

Layers = tuple[int, ...]


class Mlp(Refitted):
    """One network gives all the days ahead."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._regressor = import_extra("sklearn.neural_network", "analysis").MLPRegressor
        self.layers: Layers = ()
        self._network: Any = None

    def inputs(self, windows: Floats) -> Floats:
        return windows

    def search(self, past: Floats) -> None:
        examples = self._examples(past)
        grid: list[Layers] = [(width,) * depth for depth in DEPTHS for width in WIDTHS]
        errors = {layers: self._cross_validate(layers, *examples) for layers in grid}
        best = min(errors, key=errors.__getitem__)
        finer = [(best[0] + step,) * len(best) for step in FINER_WIDTHS if best[0] + step > 0]
        errors |= {layers: self._cross_validate(layers, *examples) for layers in finer}
        self.layers = min(errors, key=errors.__getitem__)

    def fit(self, past: Floats) -> None:
        windows, targets = self._examples(past)
        self._network = self._train(self.layers, self.inputs(windows), targets)

    def predict(self, load: Floats, start: int) -> Floats:
        inputs = self.inputs(_windows(load)[start:])
        return np.reshape(self._network.predict(inputs), (-1, self.horizon))

    def _examples(self, past: Floats) -> tuple[Floats, Floats]:
        """Each whole window that a measured day follows, and the days after it."""
        filled = latest(past)
        issued = np.arange(len(past) - self.horizon)
        is_whole = np.cumsum(~np.isnan(filled))[issued] >= WINDOW
        issued = issued[is_whole & ~np.isnan(past[issued + 1])]
        return _windows(past)[issued], sliding_window_view(filled, self.horizon)[issued + 1]

    def _cross_validate(self, layers: Layers, inputs: Floats, targets: Floats) -> float:
        """Folds are stretches of time, because neighbouring windows share most of their days."""
        error = 0.0
        for fold in np.array_split(np.arange(len(inputs)), N_FOLDS):
            network = self._train(layers, np.delete(inputs, fold, 0), np.delete(targets, fold, 0))
            error += np.sum((network.predict(inputs[fold]).ravel() - targets[fold].ravel()) ** 2)
        return error

    def _train(self, layers: Layers, inputs: Floats, targets: Floats) -> Any:
        network = self._regressor(
            hidden_layer_sizes=layers,
            learning_rate_init=0.003,
            max_iter=_EPOCHS,
            early_stopping=True,
            random_state=0,
        )
        return network.fit(inputs.astype(np.float32), targets.astype(np.float32))


class VmdNetwork(Mlp):
    """The network that suits the plain windows, fed with the modes of each window (figure 5)."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.n_modes = MODE_COUNTS[0]

    def inputs(self, windows: Floats) -> Floats:
        return _modes(windows, self.n_modes)

    def search(self, past: Floats) -> None:
        super().search(past)
        windows, targets = self._examples(past)
        self.n_modes = min(
            MODE_COUNTS,
            key=lambda n: self._cross_validate(self.layers, _modes(windows, n), targets),
        )


def _windows(load: Floats) -> Floats:
    """The days up to each day. A gap takes the value before it (figure 2)."""
    return sliding_window_view(np.pad(latest(load), (WINDOW - 1, 0)), WINDOW)


def _modes(windows: Floats, n_modes: int) -> Floats:
    return decompose(windows, n_modes).reshape(len(windows), -1)
