"""How a building answers an offset to its rooms' setpoint, as its meter and its sensor show it.

    extra heat  = gain * gap + quick gain * quick gap + loss * mass
    room's rise = offset - lag * gap - quick lag * quick gap

Both are linear once the mass's time constant is given. They are therefore fitted by least squares
for each of several, and those are weighed by how well they fit.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from edgecast.planning.rooms.heeding import Heeding
from edgecast.planning.rooms.physics import QUICK_HOURS, Response, closing
from edgecast.series import Floats

_TRIED_HOURS = np.geomspace(1.8, 26, 10)
_HOURS = np.append(_TRIED_HOURS, QUICK_HOURS)
_USUAL_HOURS, _HOURS_DOUBT = 6.0, 0.7  # the second is of the logarithm

# The columns of the evidence, after the gap of each time constant that is tried.
_QUICK, _OFFSET, _OUTDOOR, _HEAT, _ROOM = range(len(_TRIED_HOURS), len(_TRIED_HOURS) + 5)
_N_COLUMNS = _ROOM + 1
_TERMS = np.array([[gap, _QUICK, _OFFSET, _OUTDOOR] for gap in range(len(_TRIED_HOURS))])
# By term: for the heat, in shares of the machine's output, and for the room.
_ASSUMED = np.array([[0.15, 0.1, 0.025, -0.02], [-0.8, 0.0, 1.0, 0.0]])
_DOUBTS = np.array([[0.15, 0.2, 0.015, 0.03], [0.5, 0.5, 0.1, 0.1]])
_NOISE, _NOISE_HOURS = np.array([0.06, 0.12]), 12  # and how many hours that guess is worth

_PERSISTENCE = 0.8  # of sun, wind and people from one hour to the next, which is taken out
_CORRELATED = 2.0  # hours count as one, as that does not take out all of it
_N_DAYS = 10  # that make the usual day
_N_REMEMBERED = {False: 90 * 24, True: 3 * 24}  # hours, which are few while nothing answers
_GAINS = 0.005, 2.0  # the bounds of the mass's, in shares of the output
_LEAST_ANSWER = 0.025  # in the first hour. A building's loss alone is about that
_KNOWN_SHARES = {False: 0.15, True: 0.3}  # of it, that its doubt may be: at first, and once known


@dataclass
class Evidence:
    """Each hour counts by its departure from the same hour of earlier days.

    A habit of the building, such as a night setback, is then not put down to the offset.
    """

    masses: tuple[float, ...] = ()  # in kelvin, by time constant
    end: float = 0.0  # of the last hour, in hours
    last: tuple[float, ...] = ()  # its columns
    usual: tuple[float, ...] = ()  # by the hour of the day and the column
    n_days: tuple[int, ...] = ()
    n_led_hours: int = 0
    products: tuple[float, ...] = ()  # the sums for each two columns
    n_hours: float = 0.0  # that they are of
    was_known: bool = False
    heeding: Heeding = field(default_factory=Heeding)
    has_failed: bool = False  # from when there is clearly no answer, until there clearly is one

    def is_whole(self) -> bool:
        """What was stored may be garbled."""
        sizes = [(self.masses, len(_HOURS)), (self.last, _N_COLUMNS), (self.n_days, 24)]
        sizes += [(self.usual, 24 * _N_COLUMNS), (self.products, _N_COLUMNS**2)]
        is_counted = min([*self.n_days, self.n_hours]) >= 0
        return is_counted and all(len(values) in (0, size) for values, size in sizes)

    def check(self, shift: float, surprise: float) -> None:
        """Once the building has ceased to answer, the time before tells nothing of today."""
        self.heeding.take(shift, surprise)
        if self.was_known and self.heeding.has_ceased:
            vars(self).update(vars(Evidence(self.masses, self.end)))

    def follow(self, start: float, hours: Floats, offsets: Floats) -> Floats:
        """Move the masses through some intervals, and give the mean gaps and the mean offset."""
        if abs(start - self.end) > 0.5:
            self.last = ()
        masses = np.array(self.masses or 0 * _HOURS) * np.exp(min(self.end - start, 0) / _HOURS)
        gaps = 0 * _HOURS
        for length, offset in zip(hours.tolist(), offsets.tolist(), strict=True):
            closed = (offset - masses) * closing(length, _HOURS) * length
            masses, gaps = masses + closed / _HOURS, gaps + closed
        self.masses, self.end = tuple(masses.round(4).tolist()), start + float(hours.sum())
        return np.append(gaps, offsets @ hours) / float(hours.sum())

    def take(self, of_day: int, led: Floats, outdoor: float, heat: float, room: float) -> None:
        """`led` is from `follow`, and `heat` a share of the machine's output. NaN is unknown."""
        before = self.last
        if math.isnan(outdoor):
            outdoor = before[_OUTDOOR] if before else 0.0
        columns = np.append(led, [outdoor, heat, room])
        self.last = tuple(columns.round(4).tolist()) if np.isfinite(columns).all() else ()
        if before and self.last:
            self.n_led_hours += bool(abs(columns[_OFFSET]) > 0.1)
            self._add(of_day, columns - _PERSISTENCE * np.array(before))

    def response(self, rated_kw: float) -> Response:
        """With no evidence, it is what is assumed. Its verdict is noted."""
        response, answer, doubt = _response(self._table, self.n_hours, rated_kw)
        is_known = answer > _LEAST_ANSWER and doubt < _KNOWN_SHARES[self.was_known] * answer
        self.was_known |= is_known
        self.has_failed |= max(answer, doubt) < _LEAST_ANSWER
        self.has_failed &= answer < _LEAST_ANSWER + 2 * doubt
        return response._replace(is_known=is_known, is_absent=self.has_failed)

    @property
    def _table(self) -> Floats:
        return np.reshape(self.products or np.zeros(_N_COLUMNS**2), (_N_COLUMNS, -1))

    def _add(self, of_day: int, columns: Floats) -> None:
        usual = np.reshape(self.usual or np.zeros(24 * _N_COLUMNS), (24, -1))
        n_days, news = list(self.n_days or [0] * 24), columns - usual[of_day]
        n_days[of_day] = min(n_days[of_day] + 1, _N_DAYS)
        usual[of_day] += news / n_days[of_day]
        self.usual, self.n_days = tuple(usual.ravel().round(4).tolist()), tuple(n_days)

        weight, kept = 1 - 1 / n_days[of_day], 1 - 1 / _N_REMEMBERED[self.has_failed]
        products = kept * self._table + weight * np.outer(news, news)
        self.products = tuple(products.ravel().round(5).tolist())
        self.n_hours = kept * self.n_hours + weight


def _response(products: Floats, n_hours: float, rated_kw: float) -> tuple[Response, float, float]:
    """With the answer in the first hour, and its doubt. Those are shares of the output."""
    _, _, squares = _fit(products, _NOISE**2)
    spread = _NOISE_HOURS * _NOISE**2 + np.maximum(squares.min(axis=1), 0)
    noise = _CORRELATED * spread / (_NOISE_HOURS + n_hours)
    values, precision, squares = _fit(products, noise)

    # Twice the negative logarithm of each time constant's posterior.
    misfit = squares / noise[:, None] + np.linalg.slogdet(precision)[1]
    misfit += (((values - _ASSUMED[:, None]) / _DOUBTS[:, None]) ** 2).sum(axis=2)
    misfit = misfit.sum(axis=0) + (np.log(_TRIED_HOURS / _USUAL_HOURS) / _HOURS_DOUBT) ** 2
    chances = np.exp((misfit.min() - misfit) / 2)
    chances /= chances.sum()

    # What each term adds to the first hour of an offset.
    first = np.zeros(_TERMS.shape)
    first[:, 0], first[:, 1:3] = closing(1.0, _TRIED_HOURS), (closing(1.0, QUICK_HOURS), 1.0)
    answer = float(chances @ (first * values[0]).sum(axis=1))
    variances = (first * np.linalg.solve(precision[0], first[..., None])[..., 0]).sum(axis=1)
    doubt = math.sqrt(max(chances @ variances, 0))
    (gain, quick, loss, _), (lag, quick_lag, _, _) = (chances @ values).tolist()
    lag = min(max(-lag, 0.0), 1.0)
    response = Response(
        rated_kw * min(max(gain + loss, _GAINS[0]), _GAINS[1]),
        math.exp(chances @ np.log(_TRIED_HOURS)),
        lag,
        rated_kw * min(max(quick, 0.0), _GAINS[1]) * QUICK_HOURS,
        min(max(-quick_lag, 0.0), 1 - lag),
    )
    return response, answer, doubt


def _fit(products: Floats, noise: Floats) -> tuple[Floats, Floats, Floats]:
    """By target and time constant: the coefficients, their precision, and the squares left."""
    targets = [_HEAT, _ROOM]
    terms, crossed = products[_TERMS[:, :, None], _TERMS[:, None]], products[targets][:, _TERMS]
    precision = terms / noise[:, None, None, None] + (np.eye(4) / _DOUBTS[:, None] ** 2)[:, None]
    pull = crossed / noise[:, None, None] + (_ASSUMED / _DOUBTS**2)[:, None]
    values = np.linalg.solve(precision, pull[..., None])[..., 0]
    explained = (values * (2 * crossed - (terms @ values[..., None])[..., 0])).sum(axis=2)
    return values, precision, products[targets, targets][:, None] - explained
