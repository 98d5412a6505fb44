"""What has been advised so far. Where nothing is metered, the machine is taken to have obeyed."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, Self
from zoneinfo import ZoneInfo

from edgecast.planning.account import Account, Expectation
from edgecast.planning.sg_ready import NORMAL, SgReady
from edgecast.series import DAY, HOUR, stamp

OVERLAP_SECONDS = 300  # for which a setpoint outlives its time, while the next one is made
NUMBERS = "power_kw", "heater_kw", "backup_kw", "electricity_kw", "target_kwh", "target_percent"


@dataclass
class Advice:
    """The service stores it, so every field needs a default."""

    time: float = 0.0  # of the last setpoint
    valid_until: float = 0.0
    running_since: float | None = None
    run_until: float = 0.0  # the end of the minimum run
    import_kw: float = 0.0  # of the site, as the last setpoint expects it
    hour_kwh: float = 0.0  # imported so far in the hour of the last setpoint
    month: str = ""
    peak_kw: float = 0.0  # the month's highest hour of import
    sg_ready: SgReady = field(default_factory=SgReady)
    expected: Expectation = field(default_factory=Expectation)
    account: Account = field(default_factory=Account)

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> Self:
        kinds = {"sg_ready": SgReady, "expected": Expectation, "account": Account}
        parts = {name: kind(**fields[name]) for name, kind in kinds.items() if name in fields}
        return cls(**fields | parts)

    def advance(
        self, now: float, content_kwh: float | None, metered_kw: float | None, zone: ZoneInfo
    ) -> None:
        """Book the time since the last setpoint."""
        if now - self.time > DAY:
            self.hour_kwh = 0.0
        else:
            heeded = max(min(now, self.valid_until) - self.time, 0)
            self.account.book(self.expected, heeded, content_kwh if self._holds(now) else None)
            if metered_kw is None:
                self._import(self.import_kw, self.time + heeded, now)
            else:
                self._import(metered_kw, now, now)
        if not self._holds(now):
            self.running_since, self.run_until = None, 0.0
        if self.month != (month := f"{datetime.fromtimestamp(now, zone):%Y-%m}"):
            self.month, self.peak_kw = month, 0.0
        self.time = now

    def rewind(self, now: float) -> None:
        """The clock has been set back. What was left of a minimum run still is."""
        step = self.time - now
        self.time, self.valid_until = now, self.valid_until - step
        self.run_until -= step
        self.account.since = self.account.since and min(self.account.since, now)

    def fall_back(self, tank: str, now: float, reasons: list[str]) -> dict[str, Any]:
        """The setpoint that leaves the machine to its own control."""
        self.valid_until, self.running_since, self.run_until = min(self.valid_until, now), None, 0.0
        self.expected = replace(self.expected, kwh_cost=0.0)  # the content is not its doing now
        self.sg_ready.release(now)
        return {
            "tank": tank,
            "issued": stamp(now),
            "valid_until": stamp(now - now % HOUR + HOUR + OVERLAP_SECONDS),
            "mode": "fallback",
            "reasons": reasons,
            "action": None,
            "sg_ready": NORMAL,
            **dict.fromkeys([*NUMBERS, "target_temperature"]),
        }

    def _holds(self, now: float) -> bool:
        return now <= self.valid_until

    def _import(self, kw: float, until: float, now: float) -> None:
        """Count a power from the last setpoint until a time, and close the hours before now."""
        for hour in range(int(self.time // HOUR), int(now // HOUR) + 1):
            seconds = min(until, (hour + 1) * HOUR) - max(self.time, hour * HOUR)
            self.hour_kwh += kw * max(seconds, 0) / HOUR
            if hour < now // HOUR:
                self.peak_kw, self.hour_kwh = max(self.peak_kw, self.hour_kwh), 0.0


def month_span(now: float, zone: ZoneInfo) -> tuple[int, int]:
    """The start and the end of the local month, in whole hours since the epoch."""
    today = datetime.fromtimestamp(now, zone)
    first = datetime(today.year, today.month, 1, tzinfo=zone)
    following = (first + timedelta(days=32)).replace(day=1)
    return math.ceil(first.timestamp() / HOUR), math.ceil(following.timestamp() / HOUR)
