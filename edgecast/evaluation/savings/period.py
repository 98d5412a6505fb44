"""The hours that the strategies are compared on, and what was known in each."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, time, timedelta

import numpy as np

from edgecast.calendar import Calendar
from edgecast.errors import InputError
from edgecast.forecast.pipeline import Pipeline
from edgecast.forecast.published.persistence import SameHour
from edgecast.forecast.replay import replay
from edgecast.forecast.settings import Settings
from edgecast.forecast.smoothing import Level, or_else
from edgecast.planning.prices import PAST_HOURS, hourly_prices, with_tail
from edgecast.planning.reserve import spread
from edgecast.planning.tank import Tank
from edgecast.planning.tariff import tariff_prices
from edgecast.series import HOUR, Floats, History, Prices, WeatherRun, stamp, to_datetime

PUBLICATION_HOUR = 13  # local; from then on, tomorrow's prices are known
_WEEK = 168 * HOUR

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Expectation:
    """Row t holds what was expected, just before hour t, of that hour and the ones after it."""

    demand_kw: Floats
    sigma_kw: Floats
    cop: Floats


@dataclass(frozen=True)
class Period:
    hours: range
    starts: list[datetime]  # local
    demand_kw: Floats
    cop: Floats
    price: Floats  # tariffs included
    expected_price: Floats  # like an Expectation
    expectations: dict[str, Expectation]


def make_period(
    settings: Settings, tank: Tank, history: History, runs: Iterable[WeatherRun], prices: Prices
) -> Period:
    """From the hour after the first load to the last, as far as the prices reach."""
    horizon, calendar = settings.horizon, Calendar(settings.timezone, settings.country)
    hours = _shared_hours(history, prices)
    rows = slice(hours.start - history.first_hour, hours.stop - history.first_hour)
    issues = slice(rows.start - 1, rows.stop - 1)
    blocks = [
        (f.load_kw, spread(f.quantiles), f.temperature)
        for f in replay(Pipeline(settings), history, runs)
    ]
    mean, sigma, expected_temperature = (
        np.concatenate(parts)[issues] for parts in zip(*blocks, strict=True)
    )
    measured = history.measured_kw
    yesterday = SameHour()(measured, np.arange(len(history) + horizon))[issues]
    daily_change = np.concatenate([np.full(24, np.nan), measured[24:] - measured[:-24]])[
        : len(history)
    ]
    yesterday_sigma = np.sqrt(or_else(Level(1 / 336)(daily_change**2), 0.0))[issues, None]

    load = history.load_kw[rows]
    if n_missing := np.isnan(load).sum():
        log.warning("%d hours have no load; that of the day before stands in.", n_missing)
    observed = history.observed.get("temperature", np.full(len(history), np.nan))[rows]
    temperature = or_else(observed, expected_temperature[:, 0])
    if isinstance(tank.cop, dict) and np.isnan(temperature).all():
        log.warning("There is no outdoor temperature, so the COP is that of its curve's middle.")
    demand = np.maximum(or_else(load, yesterday[:, 0]), 0) * tank.demand_per_kw(
        settings.profile, temperature
    )
    cop, expected_cop = tank.cop_at(temperature), tank.cop_at(expected_temperature)
    per_kw = tank.demand_per_kw(settings.profile, expected_temperature)

    # Past the end, the planner with perfect knowledge expects the last day again.
    ahead = np.arange(len(hours))[:, None] + np.arange(horizon)
    truth = np.concatenate([demand, np.resize(demand[-24:], horizon)])[ahead]
    expectations = {
        "persistence": Expectation(
            np.maximum(yesterday, 0) * per_kw, yesterday_sigma * per_kw, expected_cop
        ),
        "edgecast": Expectation(mean * per_kw, sigma * per_kw, expected_cop),
        "perfect": Expectation(truth, np.zeros(truth.shape), expected_cop),
    }
    starts = [to_datetime((hour - 1) * HOUR).astimezone(calendar.zone) for hour in hours]
    tariff = or_else(
        tariff_prices(tank.grid_tariff, calendar, range(hours.start, hours.stop + horizon)), 0.0
    )
    expected_price = _expected_prices(prices, hours, starts, horizon) + tariff[ahead]
    return Period(hours, starts, demand, cop, expected_price[:, 0], expected_price, expectations)


def shifted(prices: Prices, history: History) -> Prices:
    """Prices moved by whole weeks to cover a history, in the same season if they reach."""
    start, end = (history.first_hour - 1) * HOUR, history.last_hour * HOUR
    latest, earliest = (start - prices.start[0]) // _WEEK, -((prices.end[-1] - end) // _WEEK)
    weeks = np.arange(latest, min(earliest, latest) - 1, -1)
    years = weeks * 7 / 365.25
    shift = int(weeks[np.argmin(np.abs(years - years.round()).round(1))]) * _WEEK
    log.info("The prices are those from %s on.", stamp(start - shift))
    return Prices(prices.start + shift, prices.end + shift, prices.per_kwh)


def _shared_hours(history: History, prices: Prices) -> range:
    loaded = history.first_hour + np.flatnonzero(~np.isnan(history.measured_kw))
    if len(loaded) < 2:
        raise InputError("the history needs at least two hours of measured load")
    whole = range(int(loaded[0]) + 1, int(loaded[-1]) + 1)
    priced = whole.start + np.flatnonzero(~np.isnan(hourly_prices(prices, whole)))
    if len(priced) == 0:
        raise InputError(
            f"no price falls within the history, {stamp(whole[0] * HOUR)} to "
            f"{stamp(whole[-1] * HOUR)}; --shift-prices moves them there by whole weeks"
        )
    hours = range(int(priced[0]), int(priced[-1]) + 1)
    if hours != whole:
        log.warning("The prices reach only %d of the %d hours.", len(hours), len(whole))
    if len(priced) < len(hours):
        log.warning("%d hours have no price, and were estimated.", len(hours) - len(priced))
    return hours


def _expected_prices(prices: Prices, hours: range, starts: list[datetime], horizon: int) -> Floats:
    market = hourly_prices(prices, range(hours.start - PAST_HOURS, hours.stop + 48))
    expected = np.empty((len(hours), horizon))
    known_until = None
    for t, start in enumerate(starts):
        day = start.date() + timedelta(days=2 if start.hour >= PUBLICATION_HOUR else 1)
        if day != known_until:  # one estimate serves until more prices come
            known_until, since = day, t
            n_known = (
                int(datetime.combine(day, time(), start.tzinfo).timestamp() - start.timestamp())
                // HOUR
            )
            known = market[t : t + PAST_HOURS + n_known]
            if not np.isnan(known).all():
                estimate = with_tail(known, PAST_HOURS + 26 + horizon)[PAST_HOURS:]
        expected[t] = estimate[t - since :][:horizon]
    return expected
