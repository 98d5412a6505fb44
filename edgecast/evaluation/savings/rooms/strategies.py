"""The planner leads a building by what the site measures."""

from datetime import datetime
from typing import Any

from edgecast.evaluation.savings.foresight import Foresight
from edgecast.evaluation.savings.period import Period
from edgecast.evaluation.savings.strategies import Planned
from edgecast.planning.tank import Tank
from edgecast.series import ELECTRIC_PROFILES
from edgecast.simulation.rooms import SimulatedRooms


class Led(Planned):
    """It knows nothing of the building at first. `tank` is what it is told of the plant."""

    def __init__(
        self, plant: SimulatedRooms, period: Period, foresight: Foresight, tank: Tank
    ) -> None:
        super().__init__(plant, period, foresight, tank)
        self._rooms = plant

    def _setpoint(self, now: datetime, metered_kw: float | None) -> dict[str, Any]:
        plant = self._rooms
        outdoor = float(self._period.outdoor[plant.n_quarters // 4])
        room = round(plant.room_temperature, 1), plant.room_setpoint
        self._planner.observe(now, plant.state(), outdoor, *self._readings(), *room)
        return super()._setpoint(now, metered_kw)

    def _readings(self) -> tuple[float | None, float | None]:
        """The heat and the electricity of the last quarter-hour, where the site has a meter."""
        plant = self._rooms
        if not plant.n_quarters:
            return None, None
        if self._period.settings.profile in ELECTRIC_PROFILES:
            return None, plant.electricity_kw
        heat_kw = plant.produced_kw if plant.tank.meter_side == "machine" else plant.delivered_kw
        return heat_kw, plant.electricity_kw if plant.tank.electricity_meter else None
