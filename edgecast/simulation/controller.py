"""A simulated tank whose controller follows the gateway's setpoint, and a twin on a thermostat."""

from typing import Any

import numpy as np

from edgecast.planning.tank import Tank
from edgecast.series import HOUR, LoadProfile, stamp
from edgecast.simulation.prices import spot_prices
from edgecast.simulation.site import SimulatedSite
from edgecast.simulation.tank import Order, Thermostat, run_hour

_PRICES_COME_AT = 12  # UTC


class Controller:
    def __init__(self, site: SimulatedSite, tank: Tank, profile: LoadProfile) -> None:
        self.site, self.tank = site, tank
        self.prices = spot_prices(site.weather)
        self.content_kwh = dict.fromkeys(["plan", "thermostat"], tank.capacity / 2)
        self._spent = dict.fromkeys(self.content_kwh, 0.0)
        self._thermostats = {name: Thermostat(tank) for name in self.content_kwh}
        temperature = site.weather.values["temperature"]
        self._cop = tank.cop_at(temperature)
        self._demand_kw = site.load_kw * tank.demand_per_kw(profile, temperature)

    @property
    def costs(self) -> dict[str, float]:
        """What each has paid, with what its tank lacks charged at the mean cost."""
        worth = float(np.mean(self.prices / self._cop))
        lacking = {name: self.tank.capacity / 2 - kwh for name, kwh in self.content_kwh.items()}
        return {name: spent + worth * lacking[name] for name, spent in self._spent.items()}

    def run_hour(self) -> None:
        """At the start of an hour: report, wait for the setpoint, and follow it for the hour."""
        row, now = self.site.n_hours_passed, self.site.clock.now()
        if row == 0 or now // HOUR % 24 == _PRICES_COME_AT:
            self._publish_prices(row, n_hours=48 - int(now // HOUR % 24) if row else 24)
        setpoint = self.report()
        for name, content in self.content_kwh.items():
            order = self._thermostats[name].order(content)
            if name == "plan" and setpoint["mode"] == "plan":
                order = Order(setpoint["power_kw"], setpoint["heater_kw"], setpoint["backup_kw"])
            outcome = run_hour(self.tank, content, order, self._demand_kw[row], self._cop[row])
            self.content_kwh[name] = outcome.stored_kwh
            self._spent[name] += outcome.electricity_kw * self.prices[row]

    def _publish_prices(self, row: int, n_hours: int) -> None:
        rows = slice(row, row + n_hours)
        slots = zip(self.site.weather.hours[rows].tolist(), self.prices[rows].tolist(), strict=True)
        prices = [
            {"start": stamp((h - 1) * HOUR), "end": stamp(h * HOUR), "price": p} for h, p in slots
        ]
        self.site.client.publish("prices", {"prices": prices}, retain=True)

    def report(self) -> Any:
        """Publish the tank's content, and give the setpoint that answers it."""
        now = self.site.clock.now()
        client, content = self.site.client, float(f"{self.content_kwh['plan']:.5g}")
        client.publish(f"tank/{self.tank.id}", {"content_kwh": min(content, self.tank.capacity)})
        plan = client.wait_for(
            f"plan/{self.tank.id}",
            lambda plan: (
                plan["issued"] == stamp(now) and np.isclose(plan["content_kwh"], content, rtol=1e-4)
            ),
        )
        target = plan["hours"][0]["content_kwh"]
        return client.wait_for(
            f"setpoint/{self.tank.id}",
            lambda setpoint: setpoint["issued"] == stamp(now) and setpoint["target_kwh"] == target,
        )
