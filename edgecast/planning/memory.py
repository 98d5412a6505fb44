"""What a planner carries from one call to the next.

Where nothing is metered, the machine is taken to have obeyed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from edgecast.planning.cylinder.duties import Duties
from edgecast.planning.cylinder.heater import Heater
from edgecast.planning.cylinder.layers import Layers
from edgecast.planning.observing.account import Account
from edgecast.planning.observing.journal import Advice, Journal
from edgecast.planning.observing.learning import Learned
from edgecast.planning.rooms.sensor import Sensor
from edgecast.planning.rooms.warmth import Warmth
from edgecast.planning.safeguards.obedience import Obedience
from edgecast.planning.safeguards.stillness import Stillness
from edgecast.planning.safeguards.switching import BLOCKED, BOOSTED, NORMAL, Switching
from edgecast.series import DAY, HOUR, QUARTER

OVERLAP_SECONDS = 300  # for which a setpoint outlives its time, while the next one is made
_NEAR_PEAK = 0.7  # of the month's peak, from which a setpoint tells how well a limit can be kept


@dataclass(frozen=True)
class Expectation:
    """What one setpoint should do to the tank."""

    content_rate: float = 0.0  # kWh in an hour
    is_trial: bool = False  # whether the tank would do otherwise if nothing obeyed


@dataclass
class Memory:
    """It is stored, and read by later releases, so every field needs a default."""

    time: float = 0.0  # of the last setpoint
    valid_until: float = 0.0
    running_since: float | None = None
    run_until: float = 0.0  # the end of the minimum run
    import_kw: float = 0.0  # of the site, as the last setpoint expects it
    hour_kwh: float = 0.0  # imported so far in the hour of the last setpoint
    month: str = ""
    peak_kw: float = 0.0  # the month's highest hour of import
    overshoot_kwh: float = 0.0  # the most that a setpoint has been passed by in this month
    expected: Expectation = field(default_factory=Expectation)
    advice: Advice = field(default_factory=Advice)
    journal: Journal = field(default_factory=Journal)
    learned: Learned = field(default_factory=Learned)
    account: Account = field(default_factory=Account)
    switching: Switching = field(default_factory=Switching)
    stillness: Stillness = field(default_factory=Stillness)
    obedience: Obedience = field(default_factory=Obedience)
    # Of a cylinder.
    layers: Layers = field(default_factory=Layers)
    heater: Heater = field(default_factory=Heater)
    duties: Duties = field(default_factory=Duties)
    # Of the rooms.
    warmth: Warmth = field(default_factory=Warmth)
    room: Sensor = field(default_factory=Sensor)

    @property
    def last_call(self) -> float:
        return max(self.time, self.journal.time)

    def as_values(self) -> dict[str, Any]:
        return {name: _plain(value) for name, value in vars(self).items()}

    def advance(self, now: float, metered_kw: float | None, zone: ZoneInfo) -> None:
        """Book the time since the last setpoint."""
        holds = now <= self.valid_until
        if now - self.time > DAY:
            self.hour_kwh = 0.0
        else:
            heeded = max(min(now, self.valid_until) - self.time, 0)
            change_kwh = self.expected.content_rate * heeded / HOUR
            self.stillness.expect(change_kwh, heeded, is_led=bool(self.advice.led))
            self.obedience.expect(change_kwh * self.expected.is_trial, now - self.time)
            if metered_kw is None:
                self._import(self.import_kw, self.time + heeded, now)
            else:
                self._note_overshoot(metered_kw, heeded)
                self._import(metered_kw, now, now)
        if not holds:
            self.running_since, self.run_until = None, 0.0
        if now > self._awaited_until:
            self.switching.lapse(self.valid_until, now)
            self.warmth.switching.lapse(self.valid_until, now)
        if self.month != (month := f"{datetime.fromtimestamp(now, zone):%Y-%m}"):
            self.month, self.peak_kw, self.overshoot_kwh = month, 0.0, 0.0
        self.time = now

    def let_go(self, now: float) -> None:
        """The machine is left to its own control."""
        # The clock may be wrong, but the controller lets go between these times.
        now = min(max(now, self.time), self._awaited_until)
        self.valid_until, self.running_since, self.run_until = min(self.valid_until, now), None, 0.0
        self.switching.set(NORMAL, now)
        self.warmth.switching.set(NORMAL, now)

    def shift(self, seconds: float) -> None:
        """What was left of a run, a block or a rest still is."""
        if (self.time + seconds) // HOUR != self.time // HOUR:
            self.hour_kwh = 0.0
        self.time += seconds
        self.valid_until += seconds
        self.run_until += seconds
        self.switching = self.switching.shifted(seconds)
        self.stillness.reported += seconds
        self.layers.forget()  # the water may have stood for as long as the clock has jumped
        self.heater.valve_time += seconds
        self.duties.shift(seconds)
        self.warmth.shift(seconds)
        self.room.shift(seconds)
        self.account.since = self.account.since and min(self.account.since, self.time)
        self.learned.since = min(self.learned.since, self.time)
        self.journal.forget_times()

    @property
    def _awaited_until(self) -> float:
        """The next call. A caller's quarter-hours need not be those of the clock."""
        return max(self.valid_until, self.time + QUARTER + OVERLAP_SECONDS)

    def _note_overshoot(self, metered_kw: float, seconds: float) -> None:
        if self.advice.led and self.import_kw > _NEAR_PEAK * self.peak_kw:
            # Bounded, or one wild reading would hold the machine back for the rest of the month.
            excess_kw = min(metered_kw - self.import_kw, self.import_kw)
            self.overshoot_kwh = max(self.overshoot_kwh, excess_kw * min(seconds, QUARTER) / HOUR)

    def _import(self, kw: float, until: float, now: float) -> None:
        """Count a power from the last setpoint until a time, and close the hours before now."""
        for hour in range(int(self.time // HOUR), int(now // HOUR) + 1):
            seconds = min(until, (hour + 1) * HOUR) - max(self.time, hour * HOUR)
            self.hour_kwh += kw * max(seconds, 0) / HOUR
            if hour < now // HOUR:
                self.peak_kw, self.hour_kwh = max(self.peak_kw, self.hour_kwh), 0.0


def _plain(value: Any) -> Any:
    """As `dataclasses.asdict` gives it, which takes five times as long."""
    if isinstance(value, tuple):
        return value if value and isinstance(value[0], float) else tuple(map(_plain, value))
    if isinstance(parts := getattr(value, "__dict__", value), dict):
        return {name: _plain(part) for name, part in parts.items()}
    return value


def upgraded(stored: Any) -> Any:
    """The fields of a memory, from those of any release."""
    if not isinstance(stored, Mapping) or not isinstance(old := stored.get("sg_ready"), Mapping):
        return stored
    # Up to 0.2.0, the only setting was the SG-Ready state.
    setting = BLOCKED if old.get("state") == 1 else BOOSTED if old.get("state") == 3 else NORMAL
    switching = {"setting": setting, "since": old.get("since"), "blocks": old.get("blocks")}
    kept = {key: stored[key] for key in stored if key not in ("sg_ready", "expected")}
    return kept | {"switching": switching, "account": _carried(stored.get("account"))}


def _carried(account: Any) -> Any:
    """The saving of 0.2.0 was the planner's own guess, so all of it is uncertain."""
    match account:
        case {"since": float(since), "cost": float(cost), "following_cost": float(following)}:
            total = {"cost": cost, "following_cost": following}
            total["uncertainty"] = abs(following - cost)
            return {"since": since, "is_obeyed": True, "total": total}
    return None


def month_span(now: float, zone: ZoneInfo) -> tuple[int, int]:
    """The start and the end of the local month, in whole hours since the epoch."""
    today = datetime.fromtimestamp(now, zone)
    first = datetime(today.year, today.month, 1, tzinfo=zone)
    following = (first + timedelta(days=32)).replace(day=1)
    return math.ceil(first.timestamp() / HOUR), math.ceil(following.timestamp() / HOUR)
