"""A building's signature by the Q-algorithm: fitted to the odd days, and tested on the even ones.

This describes a building. It is no backtest, since it uses measured weather and later days.
"""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgecast.calendar import Calendar
from edgecast.errors import InputError
from edgecast.evaluation import metrics
from edgecast.files.daily import DailyHistory, midnights
from edgecast.forecast.published.lumbreras import equation
from edgecast.forecast.published.lumbreras.screening import day_of_year, is_explained, longest_run
from edgecast.forecast.published.lumbreras.tree import Conditions, Tree
from edgecast.series import HOUR, Booleans, Floats, History, Integers

FEWEST_DAYS = 7  # of each kind, odd and even

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Signature:
    """The arrays have an item for each hour or day that has a load and its weather."""

    step: str  # hour or day
    n_incomplete: int
    weather: dict[str, Floats]
    day: Integers
    load: Floats
    modelled: Floats
    is_odd: Booleans
    is_outlier: Booleans
    tree: Tree

    @property
    def scores(self) -> dict[str, dict[str, float]]:
        parts = {
            "characterisation": self.is_odd & ~self.is_outlier,
            "prediction": ~self.is_odd & ~self.is_outlier,
            "prediction_with_outliers": ~self.is_odd,
        }
        return {
            name: {
                "count": int(rows.sum()),
                "r2": metrics.r2(self.load[rows], self.modelled[rows]),
                "yec": metrics.yec(self.load[rows], self.modelled[rows]),
            }
            for name, rows in parts.items()
        }

    @property
    def summer(self) -> dict[str, str] | None:
        """Its first and last day; of several years' summers, the longest."""
        days = np.arange(self.day[0], self.day[-1] + 1)
        dates = days.astype("datetime64[D]")[longest_run(self.tree.season(days) == 1)]
        return {"first": str(dates[0]), "last": str(dates[-1])} if len(dates) else None

    @property
    def equations(self) -> dict[str, dict[str, Any]]:
        """In kW and the weather's own units: of all days, and of each season if there are two."""
        names = ["all", "rest", "summer"] if self.summer else ["all"]
        return {name: self._in_units(self.tree.equations[name]) for name in names}

    def _in_units(self, fitted: Floats) -> dict[str, Any]:
        usual, unit = np.array(list(equation.INPUTS.values())).T
        slopes = fitted[equation.SLOPES] / unit
        by_name = dict(zip(equation.INPUTS, slopes.tolist(), strict=True))
        return {
            "q_ref_kw": float(fitted[equation.Q_REF]),
            "constant_kw": float(fitted[equation.CONSTANT]),
            "intercept_kw": float(fitted[equation.INTERCEPT] - slopes @ usual),
            "slopes": {name: by_name[name] for name in self.weather},
        }


class _ScreenedTree(Tree):
    """For loads whose outliers are already left out."""

    def is_outlier(self, when: Conditions, load: Floats) -> Booleans:
        return np.zeros(len(load), dtype=bool)


def of_hours(history: History, calendar: Calendar) -> Signature:
    hours = calendar.hours(history.first_hour, len(history))
    first_day, n_days = history.first_hour // 24 - 2, len(history) // 24 + 5  # room for any zone
    starts = midnights(first_day, n_days, calendar.zone)
    day = first_day + np.searchsorted(starts, (hours.number - 1) * HOUR, side="right") - 1
    calendars = day, hours.weekday, hours.of_day
    return _fit("hour", calendars, history.measured_kw, history.observed)


def of_days(history: DailyHistory, calendar: Calendar) -> Signature:
    noons = midnights(history.first_day, len(history), calendar.zone)[:-1] // HOUR + 12
    weekday = np.concatenate([calendar.hours(noon, 1).weekday for noon in noons.tolist()])
    day = history.first_day + np.arange(len(history), dtype=np.int64)
    return _fit("day", (day, weekday, 0 * day), history.load_kw, history.observed)


def _fit(
    step: str,
    calendars: tuple[Integers, Integers, Integers],
    load: Floats,
    observed: dict[str, Floats],
) -> Signature:
    weather = _usable_weather(load, observed)
    whole = ~np.isnan(np.sum([load, *weather.values()], axis=0))
    when, load = Conditions(*calendars, equation.scaled(weather, load.shape))[whole], load[whole]
    is_odd = day_of_year(when.day) % 2 == 0  # the first of January is odd
    n_odd, n_even = (len(np.unique(when.day[rows])) for rows in (is_odd, ~is_odd))
    if min(n_odd, n_even) < FEWEST_DAYS:
        raise InputError(
            f"a signature needs load and weather on {FEWEST_DAYS} odd and {FEWEST_DAYS} even days "
            f"of the year; the history has them on {n_odd} and {n_even}"
        )
    hours_a_day = 24 if step == "hour" else 1
    rough, tree = Tree(hours_a_day), _ScreenedTree(hours_a_day)
    rough.fit(when[is_odd], load[is_odd])
    # The paper's rule looks at the load alone, and would drop the hours that size the plant.
    is_outlier = rough.is_outlier(when, load) & ~is_explained(load, rough.predict(when), is_odd)
    tree.fit(when[is_odd & ~is_outlier], load[is_odd & ~is_outlier])
    return Signature(
        step,
        int((~whole).sum()),
        {name: values[whole] for name, values in weather.items()},
        when.day,
        load,
        tree.predict(when),
        is_odd,
        is_outlier,
        tree,
    )


def _usable_weather(load: Floats, observed: dict[str, Floats]) -> dict[str, Floats]:
    """A variable that is mostly missing would take most of the loads with it."""
    if np.isnan(observed.get("temperature", np.nan)).all():
        raise InputError(
            "a signature needs the outdoor temperature; "
            "add a column 'temperature', or a station's file with --observed"
        )
    wanted = ~np.isnan(load + observed["temperature"])
    weather = {}
    for name in filter(observed.__contains__, equation.INPUTS):
        if 2 * np.isnan(observed[name][wanted]).sum() > wanted.sum():
            log.warning("Left out %s, which is mostly missing.", name)
        else:
            weather[name] = observed[name]
    return weather
