"""The one planner: the service, `edgecast savings` and other programs all run this object."""

import math
from collections.abc import Hashable, Mapping
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edgecast import documents
from edgecast.calendar import Calendar
from edgecast.errors import InputError
from edgecast.feeds.tank import TankState
from edgecast.planning import inputs
from edgecast.planning.advice import Advice, month_span
from edgecast.planning.course import OVERLAP_SECONDS, Course, fallback
from edgecast.planning.model import Model, Outlook, Peak
from edgecast.planning.prices import PriceBook, quarter_prices
from edgecast.planning.tank import Tank
from edgecast.planning.tariff import by_quarter
from edgecast.series import DAY, HOUR, QUARTER, Prices, stamp

MAX_PRICE_DAYS = 400


class Planner:
    """Plans a tank against electricity prices, and gives its controller a setpoint.

    `tank` has the keys of a tank in the site file. `timezone` is an IANA name, and `country` an
    ISO code for public holidays; tariffs, blocked hours and the month of a peak charge go by them.
    """

    def __init__(
        self, tank: Mapping[str, Any] | Tank, *, timezone: str = "UTC", country: str | None = None
    ) -> None:
        if isinstance(tank, Mapping):
            tank = {key: value for key, value in tank.items() if key != "state"}
        self.tank = (
            tank if isinstance(tank, Tank) else documents.from_values(Tank, tank, "the tank")
        )
        self.advice = Advice()
        self._calendar, self._prices = Calendar(timezone, country), PriceBook()
        self._course: Course | None = None
        self._solved: tuple[Hashable, Model] | None = None
        self._given: tuple[object, Outlook] | None = None

    def add_prices(self, start: datetime, prices: ArrayLike, minutes: float = 15) -> None:
        """Prices per kWh, without the grid tariff, for slots from `start` on. NaN is unknown."""
        first = round(inputs.seconds(start, "start"))
        per_kwh = inputs.numbers("prices", prices, (-1e6, 1e6), may_lack=True)
        length = round(60 * float(inputs.numbers("minutes", minutes, (1, 1440), ())))
        if length * len(per_kwh) > MAX_PRICE_DAYS * DAY:
            raise InputError(f"prices cover more than the limit of {MAX_PRICE_DAYS} days")
        known = np.flatnonzero(~np.isnan(per_kwh))
        slots = Prices(first + length * known, first + length * (known + 1), per_kwh[known])
        quarters = range(first // QUARTER, -(-(first + length * len(per_kwh)) // QUARTER))
        self._prices.add(quarters, quarter_prices(slots, quarters))

    def update(
        self,
        time: datetime,
        state: Mapping[str, Any] | TankState | None,
        load_kw: ArrayLike,
        quantiles: ArrayLike | None = None,
        temperature: ArrayLike | None = None,
        other_kw: ArrayLike | None = None,
        metered_kw: float | None = None,
        month_peak_kw: float | None = None,
    ) -> dict[str, Any]:
        """The setpoint from now on. Call it at least every quarter-hour.

        time: now, with a time zone.
        state: as on the topic tank/<id>, such as {"temperatures": [52, 47, 35]}.
        load_kw: the forecast of the heat or cold, by hour from the running one.
        quantiles: of that forecast, (n_hours, 7), as in a Forecast.
        temperature: outdoors, by hour.
        other_kw: the site's other electricity less its solar power, by hour.
        metered_kw: the site's mean electricity since the last call.
        month_peak_kw: the site's highest hour so far this month, if it is known from elsewhere.
        """
        now, advice = inputs.seconds(time, "time"), self.advice
        known = inputs.tank_state(self.tank, state)
        outlook = self._outlook(load_kw, quantiles, temperature, other_kw)
        metered_kw, month_peak_kw = (
            None if kw is None else float(inputs.power(name, kw))
            for name, kw in (("metered_kw", metered_kw), ("month_peak_kw", month_peak_kw))
        )
        if known:
            content_kwh = inputs.content_kwh(self.tank, known, float(outlook.capacity_kwh[0]))
            advice.correct(now, content_kwh)
        advice.advance(now, metered_kw, self._calendar.zone)
        advice.peak_kw = advice.peak_kw if month_peak_kw is None else month_peak_kw
        reasons = ["no_tank_state"] * (known is None) + ["no_prices"] * (not self.has_price(now))
        if known is None or reasons:
            return self.fall_back(now, reasons)

        self._course = Course(self._model(now, outlook, content_kwh), now, content_kwh, advice)
        return self._course.advise(advice)

    def plan(self) -> dict[str, Any] | None:
        """The plan behind the last setpoint, with the keys of the topic plan/<id>."""
        if self._course is None:
            return None
        first = int(self._course.now // HOUR) * 4
        _, is_known = self._prices.ahead(
            range(first, first + 4 * len(self._course.model.capacities))
        )
        advice = self.advice
        saved = advice.following_cost - advice.cost, advice.following_cost
        return self._course.plan(is_known, stamp(advice.since or advice.time), *saved)

    def has_price(self, now: float) -> bool:
        return int(now // QUARTER) in self._prices

    def fall_back(self, now: float, reasons: list[str]) -> dict[str, Any]:
        """The setpoint that tells the controller to use its own control."""
        self._course = None
        self.advice.release(now)
        return fallback(self.tank.id, now, now - now % HOUR + HOUR + OVERLAP_SECONDS, reasons)

    def _outlook(self, load_kw: ArrayLike, *others: ArrayLike | None) -> Outlook:
        """The same arrays mostly come four times in a row, and are then checked only once."""
        given = [_identity(values) for values in (load_kw, *others)]
        if self._given is None or self._given[0] != given:
            self._given = given, inputs.outlook(self.tank, load_kw, *others)
        return self._given[1]

    def _model(self, now: float, outlook: Outlook, content_kwh: float) -> Model:
        tank, hour, advice = self.tank, int(now // HOUR), self.advice
        peak_kw = advice.peak_kw if tank.peak_charge_per_kw else 0
        key = hour, self._prices.version, peak_kw, *(v.tobytes() for v in vars(outlook).values())
        if self._solved is None or self._solved[0] != key:
            quarters = range(4 * hour, 4 * (hour + len(outlook.load_kw)))
            price = self._prices.ahead(quarters)[0] + by_quarter(
                tank.grid_tariff, self._calendar, quarters
            )
            model = Model(tank, outlook, price, by_quarter(tank.blocked, self._calendar, quarters))
            hours_left = (
                month_span(now, self._calendar.zone)[1] - hour
                if tank.peak_charge_per_kw
                else math.inf
            )
            model.solve(content_kwh, Peak(peak_kw, hours_left))
            self._solved = key, model
        return self._solved[1]


def _identity(values: ArrayLike | None) -> object:
    if isinstance(values, np.ndarray) and values.dtype == float:
        return values.shape, values.tobytes()
    return None if values is None else object()
