"""One tank's plan, and the setpoint that follows from it. It advises; it never writes to plant."""

import logging
import math
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

from edgecast.calendar import Calendar
from edgecast.forecast.smoothing import or_else
from edgecast.gateway.common import payloads
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.config import Config
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.inputs.prices import PriceInput
from edgecast.gateway.inputs.tank_state import TankInput
from edgecast.gateway.jobs.forecasting import Forecasting
from edgecast.gateway.jobs.worker import Worker
from edgecast.planning.optimiser import Plan, Situation, plan
from edgecast.planning.reserve import spread
from edgecast.planning.sg_ready import NORMAL, SgReady, wished_state
from edgecast.planning.tariff import month_hours_left, tariff_prices
from edgecast.series import HOUR, Booleans, to_datetime
from edgecast.store import state
from edgecast.store.database import Change, Database

OVERLAP_SECONDS = 300  # for which a setpoint outlives its hour, while the next one is made
_ALARMS = {"no_prices": "prices_stale", "no_tank_state": "tank_stale", "solver": "plan_failed"}

log = logging.getLogger(__name__)


@dataclass
class Advice:
    """What has been advised so far. The machine is taken to have followed it."""

    running_since: float | None = None
    month: str = ""
    peak_kw: float = 0.0
    sg_ready: SgReady = field(default_factory=SgReady)

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Advice":
        return cls(sg_ready=SgReady(**fields.pop("sg_ready")), **fields)


class Steering:
    def __init__(
        self,
        config: Config,
        tank: SiteTank,
        forecasting: Forecasting,
        prices: PriceInput,
        database: Database,
        publish: Callable[..., None],
    ) -> None:
        self.tank, self.input = tank, TankInput(tank)
        self._profile = config.series_of(tank).settings.profile
        self._calendar = Calendar(config.site.timezone, config.site.country)
        self._forecasting, self._prices, self._publish = forecasting, prices, publish
        self._advice = state.read_note(database, f"advice/{tank.id}", Advice.from_dict) or Advice()
        self._inputs: Hashable = None
        self._reasons: list[str] = []
        self._unmet_kwh = 0.0
        self._review_at = math.inf  # of the SG-Ready state

    def next_review(self, now: float) -> float:
        times = self.input.fresh_until, self._review_at
        return min((time for time in times if time > now), default=math.inf)

    def is_due(self, now: float, is_clock_sound: bool) -> bool:
        issue = self._forecasting.latest
        if issue and issue.hour == now // HOUR - 1 and now % HOUR < OVERLAP_SECONDS:
            return False  # this hour's forecast is on its way
        return now >= self._review_at or self._inputs != self._inputs_at(now, is_clock_sound)

    def start(self, worker: Worker, now: float, is_clock_sound: bool) -> None:
        self._inputs, self._review_at = self._inputs_at(now, is_clock_sound), math.inf
        issue, hour = self._forecasting.latest, int(now // HOUR)
        forecast = issue.forecast if issue and issue.hour == hour else None
        hours = range(hour + 1, hour + 1 + (forecast.load_kw.shape[1] if forecast else 1))
        prices = self._prices.ahead(hours)
        lacking = {
            "no_forecast": forecast is None,
            "no_tank_state": not self.input.is_fresh(now),
            "no_prices": prices is None or not prices[1][0],
            "clock": not is_clock_sound,
        }
        reasons = [reason for reason, holds in lacking.items() if holds]
        if reasons or forecast is None or prices is None:
            self.fall_back(now, reasons)
            return

        tank, advice, temperature = self.tank, self._advice, forecast.temperature[0]
        local = to_datetime(now).astimezone(self._calendar.zone)
        if advice.month != f"{local:%Y-%m}":
            advice.month, advice.peak_kw = f"{local:%Y-%m}", 0.0
        per_kw = tank.demand_per_kw(self._profile, temperature)
        run_ends = (advice.running_since or -math.inf) + tank.min_run_hours * HOUR - OVERLAP_SECONDS
        must_run = tank.min_run_hours > 1 and now < run_ends <= now + tank.min_run_hours * HOUR
        situation = Situation(
            demand_kw=forecast.load_kw[0] * per_kw,
            sigma_kw=spread(forecast.quantiles[0]) * per_kw,
            price=prices[0] + or_else(tariff_prices(tank.grid_tariff, self._calendar, hours), 0.0),
            cop=tank.cop_at(temperature),
            content_kwh=self.input.content_kwh,
            first_hour_left=max(1 - now % HOUR / HOUR, OVERLAP_SECONDS / HOUR),
            is_running=advice.running_since is not None,
            must_run_hours=math.ceil(run_ends / HOUR) - hour if must_run else 0,
            peak_kw=advice.peak_kw,
            month_ends=(month_hours_left(local),),
        )
        worker.submit(
            partial(plan, tank, situation), partial(self._finish, now, situation, prices[1])
        )

    def fall_back(self, now: float, reasons: list[str]) -> None:
        """Tell the controller to use its own thermostat."""
        self._reasons, self._unmet_kwh, self._advice.running_since = reasons, 0.0, None
        self._advice.sg_ready.release(now)
        payload = payloads.fallback(
            self.tank.id, now, _hour_end(now) + OVERLAP_SECONDS, reasons, NORMAL
        )
        self._publish(payload, "setpoint", self.tank.id)

    def changes(self) -> list[Change]:
        return [state.put_note(f"advice/{self.tank.id}", asdict(self._advice))]

    def alarms(self, now: float) -> Alarms:
        for reason in _ALARMS.keys() & self._reasons:
            cause = self.input.error if reason == "no_tank_state" else None
            yield Alarm(_ALARMS[reason], self.tank.id, cause or "the local thermostat is in charge")
        if self._unmet_kwh > 1e-3 * self.tank.capacity:
            yield Alarm(
                "shortfall", self.tank.id, f"the plan leaves {self._unmet_kwh:.3g} kWh unmet"
            )

    def _finish(
        self, now: float, situation: Situation, is_known: Booleans, job: Future[Plan]
    ) -> None:
        tank, advice = self.tank, self._advice
        if error := job.exception():
            log.error("planning %s failed", tank.id, exc_info=error, extra={"kind": tank.id})
            self.fall_back(now, ["solver"])
            return
        made = job.result()
        self._publish(payloads.plan(tank, now, situation, is_known, made), "plan", tank.id)
        if not made.is_optimised:
            self.fall_back(now, ["solver"])
            return

        self._reasons, self._unmet_kwh = [], float(made.unmet_kw.sum())
        output, charge = (
            made.output_kw[0] / tank.max_output_kw,
            made.charge_kw[0] / tank.max_output_kw,
        )
        advice.running_since = (advice.running_since or now) if output > 1e-6 else None
        advice.peak_kw = max(
            advice.peak_kw, float(made.electricity_kw[0]) * situation.first_hour_left
        )
        sg_ready = advice.sg_ready.request(wished_state(output, charge), now)
        self._review_at = advice.sg_ready.next_review(now)
        valid_until = min(_hour_end(now) + OVERLAP_SECONDS, self.input.fresh_until)
        self._publish(
            payloads.setpoint(tank, now, valid_until, made, sg_ready), "setpoint", tank.id
        )

    def _inputs_at(self, now: float, is_clock_sound: bool) -> Hashable:
        tank = self.input.time, self.input.content_kwh, self.input.is_fresh(now)
        return now // HOUR, self._forecasting.version, tank, self._prices.version, is_clock_sound


def _hour_end(now: float) -> float:
    return now - now % HOUR + HOUR
