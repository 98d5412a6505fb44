"""The tree of section 2.3: an equation for each season, day of the week and hour of the day."""

from dataclasses import dataclass

import numpy as np

from edgecast.forecast.published.lumbreras import equation
from edgecast.forecast.published.lumbreras.screening import (
    N_BATCHES,
    batch_of,
    fences,
    find_summer,
)
from edgecast.forecast.published.refitting import rounded
from edgecast.forecast.state import Stateful
from edgecast.series import Booleans, Floats, Integers

# A year gives a leaf some twenty examples for six parameters, so each node leans on its parent.
FIRMNESS = 1.0
_ROOT_FIRMNESS = 1e-3  # only enough to set aside an input that never varies


@dataclass(frozen=True)
class Conditions:
    """Of some hours or days, in arrays of one shape."""

    day: Integers  # counted from 1970
    weekday: Integers
    hour: Integers  # of the day; 0 for daily loads
    inputs: Floats  # scaled, along one more axis

    def __getitem__(self, rows: slice | Booleans | Integers) -> "Conditions":
        return Conditions(self.day[rows], self.weekday[rows], self.hour[rows], self.inputs[rows])


class Tree(Stateful):
    """It predicts NaN until it is fitted."""

    def __init__(self, hours_a_day: int) -> None:
        self._summer = np.zeros(N_BATCHES)
        self._fences = np.full((2, hours_a_day, 2), np.nan)
        self._root = np.full(equation.SIZE, np.nan)
        self._seasons = np.full((2, equation.SIZE), np.nan)
        self._leaves = np.full((2, hours_a_day, 7, equation.SIZE), np.nan)

    @property
    def equations(self) -> dict[str, Floats]:
        """Those above the leaves, each fitted to all hours and weekdays."""
        return {"all": self._root, "rest": self._seasons[0], "summer": self._seasons[1]}

    def season(self, day: Integers) -> Integers:
        """1 in summer, and 0 in the rest of the year."""
        return self._summer[batch_of(day)].astype(np.int64)

    def is_outlier(self, when: Conditions, load: Floats) -> Booleans:
        limits = self._fences[self.season(when.day), when.hour]
        outside: Booleans = (load < limits[..., 0]) | (load > limits[..., 1])
        return outside

    def predict(self, when: Conditions) -> Floats:
        leaves = self._leaves[self.season(when.day), when.hour, when.weekday]
        return equation.evaluate(leaves, when.inputs)

    def fit(self, when: Conditions, load: Floats) -> None:
        """There is a load, and none is missing."""
        size = float(np.abs(load).max())
        order = np.argsort(load, kind="stable")
        when, load = when[order], rounded(load[order] / (size or 1))
        self._summer[:] = find_summer(when.day, load)
        season = self.season(when.day)
        # Over all hours at once, every morning's showers would be outliers.
        for s, hour in np.ndindex(self._fences.shape[:2]):
            self._fences[s, hour] = fences(load[(season == s) & (when.hour == hour)])
        kept = ~self.is_outlier(when, load)
        self._grow(when[kept], load[kept], season[kept])
        for in_kw in self._root, self._seasons, self._leaves:
            in_kw *= size
        self._fences += np.array([-1e-7, 1e-7])  # so that rounding puts no load beyond them
        self._fences *= size or 1

    def _grow(self, when: Conditions, load: Floats, season: Integers) -> None:
        """Hours split before weekdays. The leaves are the same, and their parents more alike."""

        def node(rows: Integers, parent: Floats) -> Floats:
            if not len(rows):
                return parent
            return equation.search(when.inputs[rows], load[rows], parent, FIRMNESS)

        self._root[:] = equation.search(when.inputs, load, np.zeros(equation.SIZE), _ROOT_FIRMNESS)
        for s, hours in enumerate(self._leaves):
            in_season = np.flatnonzero(season == s)
            self._seasons[s] = node(in_season, self._root)
            for hour, weekdays in enumerate(hours):
                rows = in_season[when.hour[in_season] == hour]
                parent = node(rows, self._seasons[s])
                weekdays[:] = [node(rows[when.weekday[rows] == day], parent) for day in range(7)]
