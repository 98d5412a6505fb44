"""What has been advised so far. Where nothing is metered, the machine is taken to have obeyed."""

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Self
from zoneinfo import ZoneInfo

from edgecast.planning.sg_ready import SgReady
from edgecast.series import HOUR


@dataclass
class Advice:
    time: float = 0.0  # of the last setpoint, which holds until
    valid_until: float = 0.0
    running_since: float | None = None
    run_until: float = 0.0
    import_kw: float = 0.0
    month: str = ""
    peak_kw: float = 0.0  # the month's highest hour of import
    hour_kwh: float = 0.0  # imported in the hour of the last setpoint
    sg_ready: SgReady = field(default_factory=SgReady)
    # Each hour's cost of the last setpoint, and of following the load; and their sums since a time.
    cost_rate: float = 0.0
    following_rate: float = 0.0
    content_kwh: float = 0.0  # at the last setpoint,
    content_rate: float = 0.0  # how it was expected to change,
    kwh_cost: float = 0.0  # and what a kWh cost to make
    cost: float = 0.0
    following_cost: float = 0.0
    since: float | None = None

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> Self:
        return cls(sg_ready=SgReady(**fields.pop("sg_ready")), **fields)

    def advance(self, now: float, metered_kw: float | None, zone: ZoneInfo) -> None:
        """Book the time since the last setpoint."""
        start = self.time if 0 <= now - self.time <= 24 * HOUR else now
        heeded = max(min(now, self.valid_until) - start, 0) / HOUR
        self.cost += self.cost_rate * heeded
        self.following_cost += self.following_rate * heeded
        if now > self.valid_until:
            self.running_since, self.run_until = None, 0.0
        if start != self.time:
            self.hour_kwh = 0.0
        kw = self.import_kw if metered_kw is None else metered_kw
        for hour in range(int(start // HOUR), int(now // HOUR) + 1):
            end = (
                min(now, (hour + 1) * HOUR)
                if metered_kw is not None
                else min(now, (hour + 1) * HOUR, self.valid_until)
            )
            self.hour_kwh += kw * max(end - max(start, hour * HOUR), 0) / HOUR
            if hour < now // HOUR:
                self.peak_kw, self.hour_kwh = max(self.peak_kw, self.hour_kwh), 0.0
        local = datetime.fromtimestamp(now, zone)
        if self.month != (month := f"{local.year}-{local.month:02}"):
            self.month, self.peak_kw = month, 0.0
        self.time = now

    def correct(self, now: float, content_kwh: float) -> None:
        """Before `advance`. More content than expected is either more output, or less load."""
        if self.time <= now <= self.valid_until:
            expected = self.content_kwh + self.content_rate * (now - self.time) / HOUR
            self.cost += (content_kwh - expected) * self.kwh_cost

    def release(self, now: float) -> None:
        """The machine is left to itself."""
        self.valid_until, self.running_since, self.run_until = now, None, 0.0
        self.sg_ready.release(now)


def month_span(now: float, zone: ZoneInfo) -> tuple[int, int]:
    """The start and the end of the local month, in whole hours since the epoch."""
    first = datetime.fromtimestamp(now, zone).replace(
        day=1, hour=0, minute=0, second=0, microsecond=0, fold=0
    )
    following = (first + timedelta(days=32)).replace(day=1)
    return math.ceil(first.timestamp() / HOUR), math.ceil(following.timestamp() / HOUR)
