"""The ways to run a tank. Each gives the order for the next quarter-hour."""

from collections.abc import Callable
from datetime import UTC, datetime, time, timedelta
from typing import Any

import numpy as np

from edgecast.evaluation.savings.foresight import Foresight
from edgecast.evaluation.savings.period import Period
from edgecast.planning.planner import Planner
from edgecast.planning.prices import PAST_HOURS
from edgecast.planning.tank import Tank
from edgecast.series import HOUR, QUARTER, Floats
from edgecast.simulation.plants import Plant
from edgecast.simulation.tank import FOLLOW, Order, order_of

PUBLICATION_HOUR = 13  # local; from then on, tomorrow's prices are known
_NIGHT_HOURS = range(6)
_QUARTER = timedelta(seconds=QUARTER)

# It is told the site's mean electricity over the last quarter-hour.
Strategy = Callable[[float | None], Order]


def following(_plant: Plant, _period: Period) -> Strategy:
    return lambda _: FOLLOW


def thermostat(plant: Plant, period: Period) -> Strategy:
    """Charging from half empty until nearly full, whatever the price."""
    capacities, is_charging = plant.tank.capacity_at(period.outdoor).tolist(), False
    charge, rest = _extremes(plant.tank)

    def order(_: float | None) -> Order:
        nonlocal is_charging
        share = plant.content_kwh / capacities[plant.n_quarters // 4]
        is_charging = share < (0.95 if is_charging else 0.5)
        return charge if is_charging else rest

    return order


def night(plant: Plant, period: Period) -> Strategy:
    charge = _extremes(plant.tank)[0]
    orders = [charge if start.hour in _NIGHT_HOURS else FOLLOW for start in period.starts]
    return lambda _: orders[plant.n_quarters // 4]


def _extremes(tank: Tank) -> tuple[Order, Order]:
    """The orders by which its control charges the tank the most, and lets it run down."""
    match tank.control:
        case "power":
            return Order(tank.rated_kw), Order(0.0)
        case "temperature":
            return Order(temperature=tank.full_temperature), FOLLOW
        case "relay":
            return FOLLOW, Order(is_blocked=True)
    return Order(raised_kelvin=tank.most_raise_kelvin), FOLLOW


class Planned:
    """Asks the planner every quarter-hour, as the service does.

    To save time, a yardstick asks only when its setpoint runs out, unless a peak is at stake.
    """

    def __init__(
        self, plant: Plant, period: Period, foresight: Foresight, tank: Tank | None = None
    ) -> None:
        tank, settings = tank or plant.tank, period.settings
        self._planner = Planner(
            tank, timezone=settings.timezone, country=settings.country, closed=settings.closed
        )
        self._plant, self._period, self._foresight = plant, period, foresight
        self._start = period.starts[0].astimezone(UTC)
        self._n_prices = 0  # of the period's market, that the planner has been given
        self._is_patient = foresight.is_yardstick and not tank.peak_charge_per_kw
        self._order, self._valid_until = FOLLOW, self._start

    def __call__(self, metered_kw: float | None) -> Order:
        row, part = divmod(self._plant.n_quarters, 4)
        if part == 0:
            self._publish_prices(row)
        now = self._start + self._plant.n_quarters * _QUARTER
        if not (self._is_patient and now + _QUARTER <= self._valid_until):
            setpoint = self._setpoint(now, metered_kw)
            self._order = order_of(self._planner.tank, setpoint)
            self._valid_until = datetime.fromisoformat(setpoint["valid_until"])
        return self._order

    def _setpoint(self, now: datetime, metered_kw: float | None) -> dict[str, Any]:
        row, seen = self._plant.n_quarters // 4, self._foresight
        other_kw = None if seen.solar_kw is None else -seen.solar_kw[row]
        outlook = *self._demand(row), seen.outdoor[row], other_kw
        return self._planner.update(now, self._plant.state(), *outlook, metered_kw)

    def _demand(self, row: int) -> tuple[Floats, Floats | None]:
        """Its forecast: the mean, and the quantiles."""
        seen = self._foresight
        return seen.demand_kw[row], None if seen.quantiles is None else seen.quantiles[row]

    def _publish_prices(self, row: int) -> None:
        start = self._period.starts[row]
        n_days = 2 if start.hour >= PUBLICATION_HOUR else 1
        if self._foresight.knows_prices:
            n_days = 2 + self._foresight.demand_kw.shape[1] // 24
        end = datetime.combine(start.date() + timedelta(days=n_days), time(), start.tzinfo)
        n_due = int(end.timestamp() - self._start.timestamp() + PAST_HOURS * HOUR) // QUARTER
        if len(prices := self._period.market[self._n_prices : n_due]):
            if not np.isnan(prices).all():
                first = self._start + (self._n_prices - 4 * PAST_HOURS) * _QUARTER
                self._planner.add_prices(first, prices)
            self._n_prices = n_due
