"""A simulated site as a gateway meets it: a meter to poll, and weather on a broker."""

import numpy as np

from edgecast.series import HOUR, Floats, stamp
from edgecast.simulation.client import Client, native_weather
from edgecast.simulation.clock import FastClock
from edgecast.simulation.meter import SimulatedEastron, SimulatedMultical
from edgecast.simulation.weather import SimulatedWeather

_FIRST_COUNT_KWH = 12_345.678
_HOURS_BETWEEN_RUNS = 6


class SimulatedSite:
    """It starts at the beginning of the weather's first hour."""

    def __init__(
        self,
        weather: SimulatedWeather,
        load_kw: Floats,
        meter: SimulatedMultical | SimulatedEastron,
        client: Client,
    ) -> None:
        self.weather, self.load_kw, self.meter, self.client = weather, load_kw, meter, client
        self.start = (int(weather.hours[0]) - 1) * HOUR
        self._energy_kwh = _FIRST_COUNT_KWH + np.concatenate([[0.0], np.cumsum(load_kw)])
        self.clock = FastClock(self.start, self._turn_meter)

    @property
    def n_hours_passed(self) -> int:
        return int(self.clock.monotonic() - self.start) // HOUR

    def energy_kwh(self, time: float) -> float:
        row, seconds = divmod(time - self.start, HOUR)
        return float(self._energy_kwh[int(row)] + self.load_kw[int(row)] * seconds / HOUR)

    def pass_hour(self, forecast_topic: str) -> None:
        """Run one hour. Time stands still while a message is on its way."""
        row = self.n_hours_passed
        middle = self.start + row * HOUR + HOUR // 2
        if row % _HOURS_BETWEEN_RUNS == 0:
            self.clock.run_until(middle)
            self.client.publish("weather", native_weather(self.weather.run(middle)), retain=True)
            self.client.wait_for(forecast_topic, lambda payload: payload["issued"] == stamp(middle))
        end = middle + HOUR // 2
        self.clock.run_until(end)
        self.client.wait_for(forecast_topic, lambda payload: payload["issued"] == stamp(end))

    def _turn_meter(self, time: float) -> None:
        self.meter.set(self.energy_kwh(time), self.load_kw[int(time - self.start) // HOUR])
