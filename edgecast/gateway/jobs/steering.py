"""When a tank is planned, and from what. It advises; it never writes to plant."""

import logging
import math
from collections.abc import Callable, Hashable
from dataclasses import asdict
from typing import Any

from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.config import Config
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.inputs.prices import PriceInput
from edgecast.gateway.inputs.tank_state import TankInput
from edgecast.gateway.jobs.forecasting import Forecasting
from edgecast.gateway.jobs.grid import Grid
from edgecast.planning.advice import OVERLAP_SECONDS, Advice
from edgecast.planning.planner import Planner, resume
from edgecast.series import HOUR, QUARTER, stamp, to_datetime
from edgecast.store import state
from edgecast.store.database import Change, Database

_ALARMS = {"no_prices": "prices_stale", "no_tank_state": "tank_stale", "solver": "plan_failed"}

log = logging.getLogger(__name__)


class Steering:
    def __init__(
        self,
        config: Config,
        tank: SiteTank,
        forecasting: Forecasting,
        prices: PriceInput,
        grid: Grid,
        database: Database,
        publish: Callable[..., None],
    ) -> None:
        self.tank, self.input = tank, TankInput(tank, database)
        self._profile = config.series_of(tank).settings.profile
        self._forecasting, self._prices, self._grid = forecasting, prices, grid
        self._publish = publish
        self._advice = state.read_note(database, f"advice/{tank.id}", Advice.from_dict) or Advice()
        self._planner = Planner(tank, timezone=config.site.timezone, country=config.site.country)
        resume(self._planner, self._advice)
        for warning in tank.warnings():
            log.warning("%s.", warning, extra={"kind": warning})
        self._inputs: Hashable = None
        self._priced: Hashable = None
        self._reasons: list[str] = []
        self._unmet_kwh = 0.0
        self._review_at = math.inf  # of the SG-Ready state

    def next_review(self, now: float) -> float:
        times = self.input.fresh_until, self._review_at, now - now % QUARTER + QUARTER
        return min(time for time in times if time > now)

    def is_due(self, now: float, is_clock_sound: bool) -> bool:
        issue = self._forecasting.latest
        if issue and issue.hour == now // HOUR - 1 and now % HOUR < OVERLAP_SECONDS:
            return False  # this hour's forecast is on its way
        return now >= self._review_at or self._inputs != self._inputs_at(now, is_clock_sound)

    def advise(self, now: float, is_clock_sound: bool) -> None:
        self._inputs, self._review_at = self._inputs_at(now, is_clock_sound), math.inf
        issue = self._forecasting.latest
        lacking = {
            "no_forecast": not (issue and issue.forecast and issue.hour == now // HOUR),
            "no_tank_state": not self.input.is_fresh(now),
            "no_prices": not self._prices.has(now),
            "clock": not is_clock_sound,
        }
        if reasons := [reason for reason, holds in lacking.items() if holds]:
            self.fall_back(now, reasons)
            return
        try:
            setpoint, plan = self._plan(now)
        except Exception:
            log.exception("planning %s failed", self.tank.id, extra={"kind": self.tank.id})
            self.fall_back(now, ["solver"])
            return
        self._reasons, self._unmet_kwh = [], plan["unmet_kwh"]
        self._review_at = self._advice.sg_ready.next_review(now)
        setpoint["valid_until"] = min(setpoint["valid_until"], stamp(self.input.fresh_until))
        self._grid.note(now, setpoint["electricity_kw"])
        self._publish(plan, "plan", self.tank.id)
        self._publish(setpoint, "setpoint", self.tank.id)

    def fall_back(self, now: float, reasons: list[str]) -> None:
        """Tell the controller to use its own control."""
        self._reasons, self._unmet_kwh = reasons, 0.0
        self._grid.note(now, None)
        self._publish(self._advice.fall_back(self.tank.id, now, reasons), "setpoint", self.tank.id)

    def changes(self) -> list[Change]:
        advice = state.put_note(f"advice/{self.tank.id}", asdict(self._advice))
        return [advice, *self.input.changes(), *self._grid.changes()]

    def alarms(self, now: float) -> Alarms:
        for reason in _ALARMS.keys() & self._reasons:
            cause = self.input.error if reason == "no_tank_state" else None
            yield Alarm(_ALARMS[reason], self.tank.id, cause or "the local thermostat is in charge")
        if self._unmet_kwh > 0.05 * self.tank.capacity:
            yield Alarm(
                "shortfall", self.tank.id, f"the plan leaves {self._unmet_kwh:.3g} kWh unmet"
            )

    def _plan(self, now: float) -> tuple[dict[str, Any], dict[str, Any]]:
        issue = self._forecasting.latest
        assert issue
        assert issue.forecast
        if now < self._advice.time:
            self._advice.rewind(now)
        if self._priced != (priced := (self._prices.version, now // HOUR)):
            self._priced = priced
            self._planner.add_prices(*self._prices.around(now))
        outdoor = issue.forecast.temperature[0]
        per_kw = self.tank.demand_per_kw(self._profile, outdoor)
        setpoint = self._planner.update(
            to_datetime(now),
            self.input.state,
            issue.forecast.load_kw[0] * per_kw,
            issue.forecast.quantiles[0] * per_kw[:, None],
            outdoor,
            **self._grid.outlook(now, len(outdoor)),
        )
        plan = self._planner.plan()
        assert plan
        return setpoint, plan

    def _inputs_at(self, now: float, is_clock_sound: bool) -> Hashable:
        tank = self.input.time, self.input.version, self.input.is_fresh(now)
        versions = self._forecasting.version, self._prices.version, self._grid.version
        return now // QUARTER, versions, tank, is_clock_sound
