"""The one planner: the service, `edgecast savings` and other programs all run this object."""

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
from edgecast.planning.course import Course
from edgecast.planning.model import Model, Outlook, Peak
from edgecast.planning.prices import PriceBook, quarter_prices
from edgecast.planning.schedule import schedule
from edgecast.planning.setpoint import advise
from edgecast.planning.tank import Tank
from edgecast.planning.tariff import by_quarter
from edgecast.series import DAY, HOUR, QUARTER, Prices, stamp

MAX_PRICE_DAYS = 400
_MOST_VALUES = 7 * inputs.MAX_HOURS


class Planner:
    """Plans a tank against electricity prices, and gives its controller a setpoint.

    `tank` has the keys of a tank in the site file. `timezone` is an IANA name, and `country` an
    ISO code for public holidays; tariffs, blocked hours and the month of a peak charge go by them.
    """

    def __init__(
        self, tank: Mapping[str, Any] | Tank, *, timezone: str = "UTC", country: str | None = None
    ) -> None:
        if isinstance(tank, Mapping):  # where its state comes from is the service's concern
            tank = {key: value for key, value in tank.items() if key != "state"}
        if not isinstance(tank, Tank):
            tank = documents.from_values(Tank, tank, "the tank")
        if not isinstance(timezone, str) or not isinstance(country, str | None):
            raise InputError("timezone and country must be text, such as 'Europe/Oslo' and 'NO'")
        self.tank, self._calendar = tank, Calendar(timezone, country)
        self._advice, self._prices = Advice(), PriceBook()
        self._course: Course | None = None
        self._solved: tuple[Hashable, Model] | None = None
        self._given: tuple[object, Outlook] | None = None

    def add_prices(self, start: datetime, prices: ArrayLike, minutes: float = 15) -> None:
        """Prices per kWh, without the grid tariff, for slots from `start` on. NaN is unknown."""
        first = round(inputs.seconds(start, "start"))
        length = round(60 * float(inputs.numbers("minutes", minutes, (1, 1440), ())))
        most = MAX_PRICE_DAYS * DAY // length
        inputs.check_length("prices", prices, most, f"{MAX_PRICE_DAYS} days")
        per_kwh = inputs.numbers("prices", prices, (-1e6, 1e6), may_lack=True)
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
        tank, advice, now = self.tank, self._advice, inputs.seconds(time, "time")
        if now < advice.time:
            raise InputError(f"time {stamp(now)} is before the last call, at {stamp(advice.time)}")
        outlook = self._outlook(load_kw, quantiles, temperature, other_kw)
        content_kwh = None
        if known := inputs.tank_state(tank, state):
            content_kwh = inputs.content_kwh(tank, known, float(outlook.capacity_kwh[0]))
        metered_kw = inputs.optional_kw("metered_kw", metered_kw)
        month_peak_kw = inputs.optional_kw("month_peak_kw", month_peak_kw)

        advice.advance(now, content_kwh, metered_kw, self._calendar.zone)
        if month_peak_kw is not None:
            advice.peak_kw = max(month_peak_kw, 0.0)
        has_price = int(now // QUARTER) in self._prices
        if content_kwh is None or not has_price:
            self._course = None
            reasons = ["no_tank_state"] * (content_kwh is None) + ["no_prices"] * (not has_price)
            return advice.fall_back(tank.id, now, reasons)
        self._course = Course(self._model(now, outlook, content_kwh), now, content_kwh, advice)
        return advise(self._course, advice)

    def plan(self) -> dict[str, Any] | None:
        """The plan behind the last setpoint, with the keys of the topic plan/<id>.

        It is None before the first setpoint, and after one that says to fall back.
        """
        if self._course is None:
            return None
        return schedule(self._course, self._advice.account)

    def _outlook(self, load_kw: ArrayLike, *others: ArrayLike | None) -> Outlook:
        """The same arrays mostly come four times in a row, and are then checked only once."""
        given = [_identity(values) for values in (load_kw, *others)]
        if self._given is None or self._given[0] != given:
            self._given = given, inputs.outlook(self.tank, load_kw, *others)
        return self._given[1]

    def _model(self, now: float, outlook: Outlook, content_kwh: float) -> Model:
        """It is solved anew only when the hour, the prices, the peak or the outlook has changed."""
        tank, calendar, hour = self.tank, self._calendar, int(now // HOUR)
        peak_kw = self._advice.peak_kw if tank.peak_charge_per_kw else 0
        key = hour, self._prices.version, peak_kw, *(v.tobytes() for v in vars(outlook).values())
        if self._solved is None or self._solved[0] != key:
            quarters = range(4 * hour, 4 * (hour + len(outlook.load_kw)))
            market, is_known = self._prices.ahead(quarters)
            price = market + by_quarter(tank.grid_tariff, calendar, quarters)
            is_blocked = by_quarter(tank.blocked, calendar, quarters)
            model = Model(tank, outlook, price, is_known, is_blocked)
            model.solve(content_kwh, Peak(peak_kw, month_span(now, calendar.zone)[1] - hour))
            self._solved = key, model
        return self._solved[1]


def resume(planner: Planner, advice: Advice) -> None:
    """Have a new planner go on from a stored advice, and keep that up to date. For the service."""
    planner._advice = advice


def _identity(values: ArrayLike | None) -> object:
    if type(values) is np.ndarray and values.dtype == float and values.size <= _MOST_VALUES:
        return values.shape, values.tobytes()
    return None if values is None else object()
