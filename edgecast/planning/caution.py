"""What the plan keeps to against a high load: a limit on the peak, and a reserve in the store."""

from dataclasses import dataclass

import numpy as np

from edgecast._kernels.programme import trace
from edgecast.planning.stores.base import DUST, Orders, Store
from edgecast.series import Floats

# Of the forecast's error. One surprise sets a whole month's peak, and the errors have long tails.
RESERVE_SIGMAS, SURPRISE_SIGMAS, PEAK_SIGMAS = 2.0, 4.0, 0.25
_EARLY_SIGMAS, _MONTH_HOURS = 0.25, 730  # more for the peak limit, with a whole month left
LEANING_SIGMAS = 1.0  # for the rooms
RESERVE_HOURS, CORRELATION = 12, 0.7  # the second is between the errors of neighbouring hours
_N_LIMITS, _N_ROUNDS = 12, 3  # of the search for the peak limit, each round within the last's best
_SHARES = np.linspace(0, 1, 5)[:, None]  # the contents that it works out


@dataclass(frozen=True)
class Peak:
    so_far_kw: float
    hours_left: float  # of the month, from the start of the running hour


def guard(store: Store, content_kwh: float, peak: Peak) -> None:
    """Set the limit and the reserves of a tank's steps."""
    tank = store.tank
    if tank.has_store and tank.peak_charge_per_kw:
        _limit_peak(store, content_kwh, peak)
    if tank.has_store and tank.backup_price is None and not tank.is_cylinder:
        _keep_reserve(store)


def level_peak(store: Store, peak: Peak) -> None:
    """For the rooms, which must get their mean and so can at best level the hardest day."""
    steps = store.steps
    own = steps.load / store.cop + steps.other
    high = np.bincount(steps.hour, (own + LEANING_SIGMAS * steps.sigma / store.cop) * steps.hours)
    n_hours = min(len(high), 24)
    level = float(np.convolve(high, np.ones(n_hours), "valid").max()) / n_hours
    so_far = peak.so_far_kw * (steps.quarter < 4 * peak.hours_left)
    steps.peak_limit, steps.peak_ceiling = np.maximum(level, so_far), np.maximum(own.max(), so_far)


def _limit_peak(store: Store, content_kwh: float, peak: Peak) -> None:
    """The month's peak so far is free to use, and so is the least at which the load can be met."""
    steps = store.steps
    month_end = max(int(np.searchsorted(steps.quarter, 4 * peak.hours_left)), 1)
    steps.peak_limit[:month_end], steps.peak_limit[month_end:] = peak.so_far_kw, 0
    spans = (0, month_end, peak.hours_left / _MONTH_HOURS), (month_end, len(steps.hours), 1.0)
    for first, end, left in spans:
        if first < end:
            # A margin costs the less, the likelier it is that a later day passes it anyway.
            sigmas, part = PEAK_SIGMAS + _EARLY_SIGMAS * left, store.at(slice(end))
            part.steps.load = part.steps.load + sigmas * part.steps.sigma
            steps.peak_limit[first:end] = _least_limit(part, content_kwh, first)


def _keep_reserve(store: Store) -> None:
    """One that keeps the load met, and one that only keeps the peak down and so is worth less."""
    tank, steps = store.tank, store.steps
    sigmas = SURPRISE_SIGMAS if tank.import_limit_kw else RESERVE_SIGMAS
    steps.reserve = _reserve(store, tank.import_limit_kw or np.inf, sigmas)
    steps.has_reserve = bool(steps.reserve.any())
    if tank.peak_charge_per_kw and tank.control == "power":
        steps.peak_reserve = _reserve(store, steps.peak_limit, SURPRISE_SIGMAS)


def _reserve(store: Store, limit: Floats | float, sigmas: float) -> Floats:
    """What a high load would draw from the store in the hours after each step, at the worst."""
    steps = store.steps
    most = np.minimum(steps.most, steps.room_under(limit) * store.cop) + steps.heater
    lack = steps.load + store.loss(np.zeros(1)) - most
    if np.all(lack + sigmas * steps.sigma <= 0):
        return np.zeros(len(lack))

    # A row for each step, of the steps that follow it.
    n_steps, starts = len(lack), steps.quarter / 4
    later = np.arange(1, n_steps)[:, None] + np.arange(4 * RESERVE_HOURS)
    is_ahead, later = later < n_steps, np.minimum(later, n_steps - 1)
    is_ahead &= starts[later] < starts[1:, None] + RESERVE_HOURS
    # The variance of a sum of errors whose correlation fades with the time between them.
    error, fading = (steps.sigma * steps.hours)[later], (CORRELATION**starts)[later]
    shared = np.cumsum(error / fading, axis=1) * fading
    deviation = np.sqrt(np.maximum(np.cumsum(error * (2 * shared - error), axis=1), 0))
    drawn = np.cumsum((lack * steps.hours)[later], axis=1) + sigmas * deviation
    at_once = store.content_to_give((steps.load + sigmas * steps.sigma - most)[1:])
    reserve = np.maximum((drawn * is_ahead).max(axis=1, initial=0), at_once)
    return np.asarray(np.minimum(np.append(reserve, 0), store.capacity))


def _least_limit(store: Store, content_kwh: float, first: int) -> float:
    """From the step `first` on: the lowest limit that leaves no more unmet than none would."""
    steps = store.steps
    at_most = store.electricity(store.capacity, steps.most, steps.most) + steps.heater + steps.other
    low = float(steps.peak_limit[first])
    high = max(1.01 * float(at_most[first:].max()), low)
    tolerance = DUST * store.tank.rated_kw
    for _ in range(_N_ROUNDS):
        tried = np.linspace(low, high, _N_LIMITS)
        limits = np.where(np.arange(len(at_most)) < first, steps.peak_limit, tried[:, None])
        unmet = _unmet_kwh(store, content_kwh, steps.room_under(limits))
        if not (best := int(np.argmax(unmet <= unmet[-1] + tolerance))):
            return low
        low, high = float(tried[best - 1]), float(tried[best])
    return high


def _unmet_kwh(store: Store, content_kwh: float, electricity: Floats) -> Floats:
    """For each row of `electricity`, if the machine makes all that it can of that."""
    steps = store.steps
    capacities = np.append(store.capacity[0], store.capacity)
    table = _SHARES * capacities[:-1]
    wish = np.minimum(store.output_within(table, electricity[:, None]), steps.most)
    content = trace(store.aimed_at(table, wish), capacities, content_kwh)[:, :-1]
    wish = np.minimum(store.output_within(content, electricity), steps.most)
    heater = np.minimum(np.maximum(electricity - steps.most / store.cop, 0), steps.heater)
    orders = Orders(wish, wish, heater, own=slice(0))
    return store.move(content, orders, store.aimed_at(content, wish)).short @ steps.hours
