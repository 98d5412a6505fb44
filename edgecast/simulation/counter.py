"""What a meter shows of a true load, with the habits and faults that real meters have."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

Period = tuple[float, float]  # in hours from the start


@dataclass
class SimulatedCounter:
    """Times are hours from the start, and the load is steady within each of its slots."""

    load_kw: list[float]
    slots_an_hour: int = 1
    first_kwh: float = 5000.0
    step_kwh: float = 1.0
    wraps_at_kwh: float = math.inf
    refresh_hours: float = 0.0
    refresh_phase: float = 0.0
    power: Callable[[float, float], float | None] = lambda _hours, _kw: None
    frozen: list[Period] = field(default_factory=list)  # it catches up afterwards
    strays: dict[Period, Callable[[float], float]] = field(default_factory=dict)
    swaps: dict[float, float] = field(default_factory=dict)  # when, and what is added from then on

    def __post_init__(self) -> None:
        self._totals = [0.0]
        for kw in self.load_kw:
            self._totals.append(self._totals[-1] + kw / self.slots_an_hour)

    def used_kwh(self, hours: float) -> float:
        slot = min(max(int(hours * self.slots_an_hour), 0), len(self.load_kw) - 1)
        return self._totals[slot] + self.load_kw[slot] * (hours - slot / self.slots_an_hour)

    def shows(self, hours: float) -> tuple[float, float | None]:
        """The counter in kWh, and the power in kW if it has one."""
        then = next((start for start, end in self.frozen if start <= hours < end), hours)
        if self.refresh_hours:
            then -= (then - self.refresh_phase + 1e-9) % self.refresh_hours - 1e-9
        kwh = self.first_kwh + self.used_kwh(then)
        kwh += sum(added for when, added in self.swaps.items() if when <= hours)
        kwh = math.floor(kwh / self.step_kwh + 1e-6) * self.step_kwh % self.wraps_at_kwh
        for (start, end), change in self.strays.items():
            kwh = change(kwh) if start <= hours < end else kwh
        slot = min(int(hours * self.slots_an_hour + 1e-9), len(self.load_kw) - 1)
        return round(kwh, 6), self.power(hours, self.load_kw[slot])
