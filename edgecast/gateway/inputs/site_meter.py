"""The meter on the site's whole import, as a tank's plan needs it. It includes the machine."""

from zoneinfo import ZoneInfo

import numpy as np

from edgecast.gateway.inputs.metering import Metering
from edgecast.planning.memory import month_span
from edgecast.series import HOUR, QUARTER, Floats
from edgecast.store import loads, state
from edgecast.store.database import Change, Database

_PAST_HOURS = 7 * 24
_WHOLE_HOUR_SECONDS = 0.9 * HOUR  # that setpoints must cover, for an hour to tell of the rest


class SiteMeter:
    def __init__(self, tank: str, metering: Metering, zone: ZoneInfo, database: Database) -> None:
        self._key, self._metering, self._zone = f"planned/{tank}", metering, zone
        self._database = database
        # By hour: the machine's electricity less the solar power, as planned, in kW s; and seconds.
        self._planned: dict[int, list[float]] = state.read_note(database, self._key, _by_hour) or {}
        self._last_plan = 0.0, 0.0  # its time and that power
        self._last_count: tuple[float, float] | None = None  # its time and kWh

    def peak_kw(self, now: float) -> float:
        """The month's highest measured hour."""
        hours = range(month_span(now, self._zone)[0] + 1, int(now // HOUR) + 2)
        return loads.peak_kw(self._database, self._metering.meter.id, hours)

    def mean_kw(self, now: float) -> float | None:
        """The import since the last call, if the meter has been read since."""
        reading, time, before = self._metering.reading, self._metering.read_at, self._last_count
        if reading is None or time is None:
            return None
        self._last_count = time, reading.energy_kwh
        if before is None or not now - HOUR < before[0] < time or reading.energy_kwh < before[1]:
            return None
        return (reading.energy_kwh - before[1]) * HOUR / (time - before[0])

    def note_plan(self, now: float, net_kw: float | None) -> None:
        """`net_kw` is the machine's electricity less the solar power, or None on a fall-back."""
        since, kw = self._last_plan
        self._last_plan = (0.0, 0.0) if net_kw is None else (now, net_kw)
        # In a surplus the meter stands still, and tells nothing of the rest.
        if 0 < now - since <= 2 * QUARTER and kw >= 0:
            for hour in range(int(since // HOUR) + 1, int(now // HOUR) + 2):
                seconds = min(now, hour * HOUR) - max(since, (hour - 1) * HOUR)
                total, covered = self._planned.get(hour, (0.0, 0.0))
                self._planned[hour] = [total + kw * seconds, covered + seconds]
        kept = range(int(now // HOUR) + 1 - _PAST_HOURS, int(now // HOUR) + 2)
        self._planned = {hour: sums for hour, sums in self._planned.items() if hour in kept}

    def rest_kw(self, now: float, n_hours: int) -> Floats:
        """The site's other use, by hour from the running one.

        It is the median over the last week of what the meter measured beyond the plan at that time
        of day. A forecast of the meter would not do, as it learns the machine's own habits.
        """
        past = range(int(now // HOUR) + 1 - _PAST_HOURS, int(now // HOUR) + 1)
        total, covered = np.array([self._planned.get(hour, (0.0, 0.0)) for hour in past]).T
        measured = loads.read_load(self._database, [self._metering.meter.id], past).measured_kw
        rest = measured - total / np.where(covered >= _WHOLE_HOUR_SECONDS, covered, np.nan)
        usual = _median(rest, 0.0)
        day = [max(_median(rest[hour::24], usual), 0.0) for hour in range(24)]
        return np.resize(day, n_hours)

    def changes(self) -> list[Change]:
        return [state.put_note(self._key, [[hour, *sums] for hour, sums in self._planned.items()])]


def _median(values: Floats, otherwise: float) -> float:
    known = sorted(values[~np.isnan(values)].tolist())
    return float(known[len(known) // 2]) if known else otherwise


def _by_hour(note: list[list[float]]) -> dict[int, list[float]]:
    return {int(hour): [float(total), float(covered)] for hour, total, covered in note}
