"""What a move costs in money, and what the plan charges itself for its risks."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from edgecast.planning.caution import CORRELATION, LEANING_SIGMAS, SURPRISE_SIGMAS
from edgecast.planning.stores.base import FOLLOW, Move, Orders, Store
from edgecast.planning.tank import Tank
from edgecast.series import Floats

# The model may be wrong, so leading must gain these shares of the usual cost of a kWh: on each
# one that is stored, and on each that is used meanwhile.
STORING_DOUBT, LEADING_DOUBT = 0.01, 0.01
_WARIER = 3  # times as much, each time that planning is found to have cost money
START_HOURS, WEAR_HOURS = 3 / 60, 4 / 60  # at the lowest output, that a start costs as much as
_LAST_PEAK_CHANCE = 1 / 3  # that a new peak stays the month's highest
# The kW that a kWh takes off a surprise which fades as the errors do, shared out over a month.
_PEAK_RESERVE_GAIN = (1 - CORRELATION) / (30 * 24)
_SURE_PEAK_SHARE = 0.2  # of the output: an hour so far over the limit is sure to be the peak
_UNMET = 3  # times the dearest kWh
_OVER_THE_LIMIT = 1000  # times what is otherwise the worst


@dataclass(frozen=True)
class Worth:
    """The measures of one plan, in money."""

    usual_kwh: float  # of heat or cold
    usual_hour: float  # of the load
    unmet_kwh: float
    last_kwh: float  # that is left at the end
    doubt: float  # times the usual shares

    @classmethod
    def of(cls, store: Store, wariness: int) -> Self:
        tank, steps = store.tank, store.steps
        costs, hours = steps.price * store.at_part_load(steps.load) / store.cop, steps.hours.sum()
        usual = float(np.abs(costs) @ steps.hours / hours) or 1e-6
        usual_kw = max(float(steps.load @ steps.hours / hours), 0.01 * tank.rated_kw)
        dearest = max(float(np.abs(steps.price).max()) + tank.peak_charge_per_kw, usual)
        if not tank.heater_kw:
            dearest /= float(store.cop.min())
        # What is left at the end is worth what it would cost in the last cheap hours.
        last = np.sort(costs[-24:])
        last_kwh = max(float(last[int(len(last) * store.last_quantile)]), 0.0)
        if store.needs and store.needs.is_away[-1]:  # it would be lost before anyone drew it
            last_kwh = 0.0
        if tank.backup_price is not None:
            last_kwh = min(last_kwh, tank.backup_price)
        return cls(usual, usual * usual_kw, _UNMET * dearest, last_kwh, _WARIER**wariness)


def hourly_cost(
    tank: Tank, price: Floats, solar: Floats | None, electricity: Floats, backup: Floats
) -> Floats:
    """Solar power that is to spare costs what exporting it would have earned."""
    total = electricity * price
    if solar is not None:
        total += np.minimum(electricity, solar) * (tank.export_price - price)
    if tank.backup_price:
        total += backup * tank.backup_price
    return total


def paid(store: Store, orders: Orders, move: Move) -> Floats:
    """For the whole step."""
    tank, steps = store.tank, store.steps
    solar = steps.room_under(0) if steps.has_surplus else None
    rate = hourly_cost(tank, steps.price, solar, move.electricity, move.short)
    if tank.lowest_output_kw:
        # Its own control makes an output under the lowest by cycling through its band.
        output = move.output[orders.own]
        off_share = np.maximum(1 - output / np.maximum(steps.lowest, 1e-9), 0)
        rate[orders.own] += output * off_share * (lost_on_start(store) / store.band_kwh)
    rate *= steps.hours
    return rate


def lost_on_start(store: Store) -> Floats:
    steps = store.steps
    return START_HOURS * steps.lowest * np.maximum(steps.price, 0) / store.cop


def start_cost(store: Store, worth: Worth) -> Floats:
    return lost_on_start(store) + WEAR_HOURS * store.tank.lowest_output_kw * worth.usual_kwh


def risked(store: Store, worth: Worth, orders: Orders, move: Move) -> Floats:
    """For the whole step."""
    tank, steps = store.tank, store.steps
    rate = np.maximum(move.output + move.heater - steps.load, 0)
    rate *= STORING_DOUBT * worth.doubt * worth.usual_kwh
    rate += LEADING_DOUBT * worth.doubt * worth.usual_hour
    rate[FOLLOW] = 0
    if tank.backup_price is None:
        rate += move.short * worth.unmet_kwh
        rate += store.discomfort(move.content) * worth.usual_kwh
    if tank.peak_charge_per_kw or tank.import_limit_kw:
        # Its own control passes a surprise in the load on to the grid.
        drawn, output = move.electricity.copy(), move.output[orders.own]
        surprise = np.minimum(SURPRISE_SIGMAS * steps.sigma, steps.most - output) / store.cop
        drawn[orders.own] += surprise * (output > 0)
        if tank.peak_charge_per_kw:
            rate += _peak_at_risk_kw(store, worth, move, drawn) * tank.peak_charge_per_kw
        if tank.import_limit_kw:
            room = steps.room_under(tank.import_limit_kw) * (1 + 1e-9)
            worst = max(worth.unmet_kwh, tank.backup_price or 0)
            rate += np.maximum(drawn - room, 0) * (_OVER_THE_LIMIT * worst)
    rate *= steps.hours
    return rate


def of_high_import(store: Store, worth: Worth, electricity: Floats) -> Floats:
    """For an hour of a store that cannot hold a limit, but can only lean against it."""
    tank, steps, rate = store.tank, store.steps, np.zeros(())
    own, high_kw = steps.load / store.cop, LEANING_SIGMAS * steps.sigma / store.cop

    def added_beyond(limit: Floats | float) -> Floats:
        """Only that is its doing, or a tight limit would cool the building."""
        return np.maximum(electricity - np.maximum(steps.room_under(limit) - 2 * high_kw, own), 0)

    if tank.peak_charge_per_kw:
        excess = np.maximum(electricity + high_kw - steps.room_under(steps.peak_limit), 0)
        # It grows with the square, as only the highest hour is paid for.
        chance = _LAST_PEAK_CHANCE * excess / (_SURE_PEAK_SHARE * tank.rated_kw / store.cop)
        rate = rate + (excess * chance + added_beyond(steps.peak_ceiling)) * tank.peak_charge_per_kw
    if tank.import_limit_kw:
        rate = rate + added_beyond(tank.import_limit_kw) * worth.unmet_kwh
    return rate


def _peak_at_risk_kw(store: Store, worth: Worth, move: Move, drawn: Floats) -> Floats:
    """What an hour of a move adds to the month's peak. `drawn` is with a surprise."""
    steps, room = store.steps, store.steps.room_under(store.steps.peak_limit)
    if store.tank.control != "power":
        # No setting keeps a high load from the grid, so only what it adds to one is its doing.
        high_kw = steps.load + store.loss(store.capacity) + SURPRISE_SIGMAS * steps.sigma
        room = np.maximum(room, high_kw / store.cop)
    at_risk = np.maximum(drawn - room, 0) * _LAST_PEAK_CHANCE
    if steps.peak_reserve.any():
        lack = np.maximum(steps.peak_reserve - move.content, 0) / store.cop
        at_risk += lack * (_PEAK_RESERVE_GAIN / worth.doubt)
    return np.asarray(at_risk)
