"""A simulated site as a gateway meets it: a meter to poll, and weather on a broker."""

from collections.abc import Callable

import numpy as np

from edgecast.series import HOUR, QUARTER, Floats, stamp
from edgecast.simulation.client import Client, native_weather
from edgecast.simulation.clock import FastClock
from edgecast.simulation.meter import SimulatedEastron, SimulatedMultical
from edgecast.simulation.weather import SimulatedWeather

FIRST_COUNT_KWH = 12_345.678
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
        self._energy_kwh = FIRST_COUNT_KWH + np.concatenate([[0.0], np.cumsum(load_kw)])
        # The kWh so far and the kW, at a time. A meter that sits elsewhere has them from there.
        self.metered: Callable[[float], tuple[float, float]] = self._taken
        self.clock = FastClock(self.start, self._turn_meter)

    @property
    def n_hours_passed(self) -> int:
        return int(self.clock.monotonic() - self.start) // HOUR

    def energy_kwh(self, time: float) -> float:
        row, seconds = divmod(time - self.start, HOUR)
        return float(self._energy_kwh[int(row)] + self.load_kw[int(row)] * seconds / HOUR)

    def pass_hour(
        self, forecast_topic: str, on_quarter: Callable[[], object] | None = None
    ) -> None:
        """Run one hour. Time stands still while a message is on its way, and for `on_quarter`."""
        row = self.n_hours_passed
        middle = self.start + row * HOUR + HOUR // 2
        for time in range(middle - HOUR // 2, middle + HOUR // 2, QUARTER):
            if time == middle and row % _HOURS_BETWEEN_RUNS == 0:
                self._send_weather(forecast_topic, time)
            if on_quarter:
                self.clock.run_until(time)
                on_quarter()
        end = middle + HOUR // 2
        self.clock.run_until(end)
        self.client.wait_for(forecast_topic, lambda payload: payload["issued"] == stamp(end))

    def _send_weather(self, forecast_topic: str, time: int) -> None:
        self.clock.run_until(time)
        self.client.publish("weather", native_weather(self.weather.run(time)), retain=True)
        self.client.wait_for(forecast_topic, lambda payload: payload["issued"] == stamp(time))

    def _taken(self, time: float) -> tuple[float, float]:
        return self.energy_kwh(time), self.load_kw[int(time - self.start) // HOUR]

    def _turn_meter(self, time: float) -> None:
        self.meter.set(*self.metered(time))
