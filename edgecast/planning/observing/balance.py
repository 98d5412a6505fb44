"""The energy balance of some past intervals: demand = heat made - the tank's rise - its loss."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from edgecast.planning.inputs import unbounded_kwh
from edgecast.planning.observing.journal import Interval, Shift
from edgecast.planning.steps import Outlook, Steps
from edgecast.planning.stores import make_store
from edgecast.planning.stores.water import charging_flow
from edgecast.planning.tank import Tank
from edgecast.series import HOUR, Floats

LONGEST_HOURS = 1.5  # that can be taken for one hour
_CREDIBLE_FACTOR = 3  # by which a meter may differ from the tank's keys
_ONE_SENSOR_ERROR = 0.7  # of the tank's rise or fall
_LEAST_CHARGE = 0.01  # of the machine's output. Less than that is a gauge's noise, and makes no ice
_SLACK_SHARE = 0.3  # of the machine's output, for the sensors' errors in an hour
_N_GUESSES = 6
_LEAST_SHIFT = 0.02  # K
_UNSHIFTED = Shift()


class Balance:
    """Its arrays are by interval, in kW and kWh, and NaN is unknown.

    The store is the planner's own, for the mean outdoor temperature of the intervals.
    """

    def __init__(self, tank: Tank, intervals: Sequence[Interval]) -> None:
        self.tank, self.intervals = tank, intervals
        self.hours = _column(one.end - one.start for one in intervals) / HOUR
        self.total_hours = float(self.hours.sum())
        outdoors = [one.outdoor for one in intervals if one.outdoor is not None]
        self.outdoor = sum(outdoors) / len(outdoors) if outdoors else math.nan
        outdoor, none = np.array([self.outdoor]), np.zeros(1)
        forecast = none + self.mean(self.advised("load_kw"))
        self.flow_rise = self.mean(self.shifted("flow_rise")) if tank.has_rooms else 0.0
        rise = none + self.flow_rise
        outlook = Outlook(
            forecast, none, outdoor, none, tank.capacity_at(outdoor, rise), none, rise
        )
        self.store = make_store(tank, outlook, Steps.unpriced(tank, outlook)).at(0)

        capacity = float(self.store.capacity)
        self.before, self.after = np.array(
            [
                unbounded_kwh(tank, one.quantity, _column([one.before, one.after]), capacity)
                for one in intervals
            ]
        ).T
        self.content = np.clip(np.nan_to_num((self.before + self.after) / 2), 0, capacity)
        self.rise = (self.after - self.before) / self.hours
        self.loss = self.store.loss(self.content)
        # With no state, a machine that is left alone is taken to make what the site takes.
        is_alone = np.array([not one.was_led_lately for one in intervals])
        self.charge = np.where(np.isnan(self.rise) & is_alone, 0.0, self.rise + self.loss)

    def measured(self, name: str) -> Floats:
        return _column(getattr(one, name) for one in self.intervals)

    def advised(self, name: str) -> Floats:
        return _column(getattr(one.advice, name) for one in self.intervals)

    def shifted(self, name: str) -> Floats:
        return _column(getattr(one.rooms or _UNSHIFTED, name) for one in self.intervals)

    def mean(self, values: Floats) -> float:
        return float(values @ self.hours) / self.total_hours

    @cached_property
    def is_advised(self) -> bool:
        """Whether each interval had a plan, and so has a price and a forecast."""
        return (
            all(one.advised_seconds for one in self.intervals) and self.total_hours < LONGEST_HOURS
        )

    @cached_property
    def is_credible(self) -> bool:
        """Whether the meters show what such a machine could do, and agree with each other."""
        tank, factor = self.tank, _CREDIBLE_FACTOR
        most_kw = tank.rated_kw + tank.heater_kw + self.mean(self.advised("load_kw"))
        most_kw += tank.capacity * tank.is_cylinder  # whose level is too rough to check an hour by
        if abs(self.mean(self.made)) > factor * most_kw:
            return False
        drawn = self.mean(self.measured("electricity_kw"))
        if math.isnan(drawn) or not self.is_heat_metered or tank.is_cylinder:
            return True
        needed = self.mean(self.electricity_for(self.made))
        slack = _SLACK_SHARE * tank.rated_kw / float(self.store.cop)
        return (needed - slack) / factor <= drawn <= (needed + slack) * factor + tank.heater_kw

    @cached_property
    def is_spread(self) -> bool:
        """If so, the output comes from the tank's own rise, and cannot check that."""
        return any(one.is_spread for one in self.intervals)

    @cached_property
    def is_led(self) -> bool:
        return any(one.advice.led for one in self.intervals)

    @cached_property
    def is_shifted(self) -> bool:
        """Whether the building has an offset, or is still coming back from one."""
        shifts = [one.rooms for one in self.intervals if one.rooms]
        return any(one.offset or abs(one.mass) > _LEAST_SHIFT for one in shifts)

    @cached_property
    def shift_kw(self) -> Floats:
        """What the building took for the offsets. That cannot be more than it took in all."""
        return np.asarray(np.fmin(self.shifted("kw"), np.maximum(self.demand, 0)))

    @cached_property
    def unshifted(self) -> "Balance":
        """As a plant would meet it whose rooms were left alone."""
        if not self.is_shifted:
            return self
        hour = Balance(self.tank, [replace(one, rooms=None) for one in self.intervals])
        hour.likely_demand = self.likely_demand - self.shift_kw
        return hour

    @cached_property
    def is_demand_metered(self) -> bool:
        return all(one.taken_kw is not None for one in self.intervals)

    @cached_property
    def is_heat_metered(self) -> bool:
        return self.is_demand_metered or all(one.made_kw is not None for one in self.intervals)

    @cached_property
    def temperature(self) -> float:
        """The mean, of a tank that has temperatures."""
        tank, content = self.tank, self.mean(self.before + self.after) / 2
        short_of_full = (float(self.store.capacity) - content) / tank.kwh_per_kelvin
        return (tank.full_temperature or 0) - tank.sign * short_of_full

    @cached_property
    def flow(self) -> Floats:
        """The temperature at which such a tank's COP is read."""
        if not self.tank.has_store:
            usual = self.tank.usual_flow(np.full(len(self.hours), self.outdoor))
            return usual + self.tank.sign * self.flow_rise
        return charging_flow(self.tank, self.store.capacity, self.content)

    @cached_property
    def demand(self) -> Floats:
        """What the building took, by the meter that is nearest to it."""
        taken, made = self.measured("taken_kw"), self.measured("made_kw")
        demand = np.where(np.isnan(taken), made - self.charge, taken)
        if np.isnan(demand).any() and np.isfinite(drawn := self.measured("electricity_kw")).any():
            return np.where(np.isnan(demand), self.made_of(drawn) - self.charge, demand)
        return demand

    @cached_property
    def likely_demand(self) -> Floats:
        """Where nothing was metered, it is the forecast."""
        return np.where(np.isnan(self.demand), self.advised("load_kw"), self.demand)

    @property
    def likely_error_kw(self) -> float:
        """The part of the demand's excess over its forecast that is put down to the sensors.

        The edge between warm and cold water passes each of them with a jump. No more than their
        usual error is put down to that, as a true peak is often far above its forecast.
        """
        if self.is_demand_metered or not (n_sensors := self.intervals[0].n_sensors):
            return 0.0
        error_kw = _ONE_SENSOR_ERROR / n_sensors**2 * abs(self.mean(self.rise))
        share = error_kw**2 / (error_kw**2 + self.mean(self.advised("sigma_kw")) ** 2 or 1)
        excess_kw = self.mean(self.likely_demand - self.advised("load_kw"))
        return min(max(share * excess_kw, -error_kw), error_kw)

    @cached_property
    def made(self) -> Floats:
        """With the heater and the backup. It may be under zero, as cutting off noise biases it."""
        return self.likely_demand + self.charge

    def electricity_for(self, made: Floats) -> Floats:
        """The heater and the backup are taken to have done as they were told, if so much came."""
        if self.tank.is_cylinder:
            return made / self._cylinder_cop
        made = made - self.backup_within(made)
        heater = np.minimum(self.advised("heater_kw"), np.maximum(made, 0))
        self.store.steps.load = np.maximum(made - self.charge, 0)
        return self.store.electricity(self.content, made - heater, self.stored) + heater

    def backup_within(self, made: Floats) -> Floats:
        return np.minimum(self.advised("backup_kw"), np.maximum(made, 0))

    def made_of(self, electricity: Floats) -> Floats:
        """The inverse. Ice has no simple one, as the load decides how many chillers make it."""
        if self.tank.is_cylinder:
            return electricity * self._cylinder_cop
        backup = self.advised("backup_kw")
        made = electricity * self.store.cop
        for _ in range(_N_GUESSES):
            needed = self.electricity_for(made + backup)
            made *= electricity / np.where(needed > 0, needed, 1)
        return np.asarray(made + backup)

    @cached_property
    def _cylinder_cop(self) -> Floats:
        """Its layers know the water around the coil, and whether the backup element ran."""
        made, drawn = self.measured("tap_made_kwh"), self.measured("tap_electricity_kwh")
        usual = np.full(len(made), float(self.store.cop))
        return np.asarray(np.divide(made, drawn, out=usual, where=np.minimum(made, drawn) > 0))

    @cached_property
    def stored(self) -> Floats:
        """The charge, where it is clearly one."""
        return self.charge * (self.charge > _LEAST_CHARGE * self.tank.rated_kw)


def _column(values: Iterable[float | None]) -> Floats:
    return np.array(list(values), float)
