"""A simulated tank whose controller heeds the gateway, and a twin that only follows the load."""

from typing import Any

import numpy as np

from edgecast.calendar import Calendar
from edgecast.planning.tank import Tank
from edgecast.planning.tariff import by_quarter
from edgecast.series import ELECTRIC_PROFILES, HOUR, QUARTER, LoadProfile, stamp
from edgecast.simulation.bill import Terms, monthly_costs, warmth_costs
from edgecast.simulation.buildings import COUNTRY, TIMEZONE
from edgecast.simulation.cylinder import SimulatedCylinder
from edgecast.simulation.fabric import Building
from edgecast.simulation.plants import make_plant
from edgecast.simulation.prices import spot_prices
from edgecast.simulation.rooms import RoomsRecord, SimulatedRooms
from edgecast.simulation.site import FIRST_COUNT_KWH, SimulatedSite
from edgecast.simulation.tank import FOLLOW, order_of

_PRICES_COME_AT = 12  # UTC


class Controller:
    def __init__(
        self,
        site: SimulatedSite,
        tank: Tank,
        profile: LoadProfile,
        building: Building | None = None,
    ) -> None:
        """`tank` is the plant as it truly is. `profile` is that of the site's meter."""
        self.site, self.tank, self._topic = site, tank, f"setpoint/{tank.id}"
        self._counts_electricity = profile in ELECTRIC_PROFILES
        if tank.meter_side == "machine":
            site.metered = self._at_machine
        self.prices = spot_prices(site.weather)
        quarters = range(site.start // QUARTER, site.start // QUARTER + 4 * len(self.prices))
        tariff = by_quarter(tank.grid_tariff, Calendar(TIMEZONE, COUNTRY), quarters)
        price = self.prices.repeat(4) + tariff
        self._terms = Terms(price, np.zeros(len(price)), np.zeros(len(price), np.int64))
        outdoor = site.weather.values["temperature"]
        demand_kw = site.load_kw * tank.demand_per_kw(profile, outdoor)
        self._planned, self._twin = (
            make_plant(tank, demand_kw, outdoor, float(price.mean()), building) for _ in range(2)
        )
        self._nudged = self._twin.nudged() if isinstance(self._twin, SimulatedRooms) else None

    @property
    def costs(self) -> tuple[float, float]:
        """By the plan, and by following the load. Ask after whole hours.

        Rooms are put at the same mean temperature.
        """
        planned, following = (
            float(monthly_costs(self.tank, tank.record(), self._terms).sum())
            for tank in (self._planned, self._twin)
        )
        if self._nudged:
            led, twin = self.rooms
            planned += warmth_costs(self.tank, led, twin, self._nudged.record(), self._terms).sum()
        return planned, following

    @property
    def rooms(self) -> list[RoomsRecord]:
        """Like the costs. A tank without rooms has none."""
        plants = self._planned, self._twin
        return [one.record() for one in plants if isinstance(one, SimulatedRooms)]

    @property
    def cold_shares(self) -> list[float]:
        """Of a cylinder's water, like the costs. Another tank has none."""
        plants = self._planned, self._twin
        return [one.record().cold_share for one in plants if isinstance(one, SimulatedCylinder)]

    def run_quarter(self) -> None:
        """At the start of a quarter-hour: report, wait for the setpoint, and heed it."""
        row, now = self.site.n_hours_passed, self.site.clock.now()
        if now == self.site.start:
            self._publish_prices(row, n_hours=24)
        setpoint = self.report()
        if now % (24 * HOUR) == _PRICES_COME_AT * HOUR:  # one message at a time, so runs repeat
            self._publish_prices(row, n_hours=48 - _PRICES_COME_AT)
            setpoint = self.site.client.wait_for(self._topic, lambda new: new is not setpoint)
        self._planned.run_quarter(order_of(self.tank, setpoint))
        self._twin.run_quarter(FOLLOW)
        if self._nudged:
            self._nudged.run_quarter(FOLLOW)

    def _at_machine(self, time: float) -> tuple[float, float]:
        """Each quarter-hour is run at its start, and the meter then counts it evenly."""
        record = self._planned.record()
        kw = record.electricity_kw if self._counts_electricity else record.produced_kw
        quarters = (time - self.site.start) / QUARTER
        kwh = np.interp(quarters, np.arange(len(kw) + 1), np.cumsum(np.append(0, kw)) / 4)
        return FIRST_COUNT_KWH + float(kwh), float(kw[: int(quarters) + 1][-1:].sum())

    def _publish_prices(self, row: int, n_hours: int) -> None:
        rows = slice(row, row + n_hours)
        slots = zip(self.site.weather.hours[rows].tolist(), self.prices[rows].tolist(), strict=True)
        prices = [
            {"start": stamp((h - 1) * HOUR), "end": stamp(h * HOUR), "price": p} for h, p in slots
        ]
        self.site.client.publish("prices", {"prices": prices}, retain=True)

    def report(self) -> Any:
        """Publish the tank's state, and give the setpoint that answers it."""
        client, state = self.site.client, self._planned.state()
        assert state, "only a tank with sensors reports"
        if isinstance(self._planned, SimulatedRooms):  # first, as the state calls for the setpoint
            client.publish(f"room/{self.tank.id}", round(self._planned.room_temperature, 1))
        value = state.values if state.quantity == "temperature" else state.values[0]
        client.publish(f"tank/{self.tank.id}", {state.quantity: value})
        del client.received[f"plan/{self.tank.id}"][:-1]  # they are large
        now = stamp(self.site.clock.now())
        return client.wait_for(self._topic, lambda setpoint: setpoint["state_time"] == now)
