"""One meter's stored readings, and the stored hours that are kept in step with them."""

from bisect import bisect_right
from dataclasses import asdict, dataclass

import numpy as np

from edgecast.gateway.common import payloads
from edgecast.gateway.common.timekeeping import Step, Timekeeper
from edgecast.gateway.config import Config, Meter
from edgecast.meters.hours import Derived, derive
from edgecast.meters.hours.hot_water import hot_water_kw
from edgecast.meters.hours.power import NEAR
from edgecast.meters.hours.window import SLOT_SECONDS, Sample, Window
from edgecast.meters.reading import Reading
from edgecast.series import DAY, HOUR, Booleans, Floats
from edgecast.store import loads, misdated, readings, state
from edgecast.store.database import Change, Database

_OPEN_SECONDS = DAY  # for which an hour can be revised, or longer while the counter stands
_LONGEST_GAP_SECONDS = 2 * 365 * DAY  # after a longer one, the history starts anew
_SUSPECT_GAP_SECONDS = 3 * HOUR
_PEAK_HOURS = 5 * 168


@dataclass
class _Marks:
    sealed: int = 0  # hours up to this one are final
    newest: int = 0  # the last hour that was derived


class Ledger:
    def __init__(self, config: Config, meter: Meter, database: Database) -> None:
        self._config, self._meter, self._database = config, meter, database
        self.window = Window(readings.read(database, meter.id))
        self.derived: Derived | None = None
        self.version = 0  # counts the commits that changed hours
        self._key = f"meter/{meter.id}"
        self._marks = state.read_note(database, self._key, lambda n: _Marks(**n)) or _Marks()
        self._saved, self._revision = set(self.window.samples), state.read_revision(database)
        self._derived_from: Sample | None = None
        # For each history, the first hour and the values that were last compared with the store.
        self._compared: dict[str, tuple[int, Floats]] = {}
        self._wraps_at_kwh: float | None = None
        self._has_news = False

    def add(self, time: int, reading: Reading) -> None:
        self.window.add(time, reading)
        self._wraps_at_kwh, self._has_news = reading.wraps_at_kwh, True

    @property
    def derived_at(self) -> int | None:
        """The time of the last reading that `derived` knows."""
        return self._derived_from.time if self._derived_from else None

    @property
    def is_due(self) -> bool:
        """At the turn of an hour, and at a change that may revise what was foreseen for it."""
        if not self._has_news or not (then := self._derived_from) or not self.derived:
            return self._has_news
        now, turn = self.window.samples[-1], then.time - then.time % HOUR
        is_foreseen = self.derived.runs[-1][-1].since < turn - SLOT_SECONDS / 2
        has_changed = now.kwh != then.kwh and now.time // SLOT_SECONDS > then.time // SLOT_SECONDS
        return now.time >= turn + HOUR or (is_foreseen and has_changed)

    def derive(self) -> Derived:
        hour = self.window.samples[-1].time // HOUR
        peak_kw = loads.peak_kw(self._database, self._meter.id, range(hour - _PEAK_HOURS, hour))
        return derive(self.window.samples, peak_kw, self._wraps_at_kwh)

    def changes(self, clock: Timekeeper) -> list[Change]:
        """Hours and readings go into one commit, so that no energy is lost or counted twice."""
        changes, revision = [], state.read_revision(self._database)
        if revision != self._revision:  # the database may have been replaced
            changes.append(readings.remove(self._meter.id))
            self._saved, self._revision, self._compared = set(), revision, {}
        if self.is_due:
            self._forget_before_gap(clock.unvouched_start)
            self.derived, self._derived_from = self.derive(), self.window.samples[-1]
            changes += self._revise(self.derived)
            if not clock.may_redate:
                self._seal(self.derived)
            changes.append(state.put_note(self._key, asdict(self._marks)))
        saved, self._saved, self._has_news = self._saved, set(self.window.samples), False
        changes.append(readings.remove(self._meter.id, saved - self._saved))
        return [*changes, readings.put(self._meter.id, self._saved - saved)]

    def redate(self, step: Step) -> list[Change]:
        """Move the readings that a wrong clock dated. Their hours are set aside and redone."""
        samples, marks, seconds = self.window.samples, self._marks, round(step.seconds)
        if not samples:
            return []
        before = [sample for sample in samples if sample.time < int(step.since)]
        moved = [sample._replace(time=sample.time + seconds) for sample in samples[len(before) :]]
        last_right = max(marks.sealed, (before[-1] if before else samples[0]).time // HOUR)
        changes = []
        for name in self._meter.histories:
            first = max(last_right, loads.kept_until(self._database, name)) + 1
            changes += misdated.set_aside(name, range(first, marks.newest + 1))
        marks.newest = min(marks.newest, last_right) if before else 0
        if not before:
            marks.sealed += seconds // HOUR if marks.sealed else 0
        elif before[-1].time >= step.since + seconds:
            # The hours to come were lived before, under a wrong date. What is stored of them stays.
            changes += [loads.keep_until(name, last_right) for name in self._meter.histories]
            before, marks.sealed = [], 0
        self.window.samples[:] = before + moved
        self._derived_from, self._has_news, self._compared = None, bool(moved), {}
        return changes

    def _forget_before_gap(self, unvouched_start: float | None) -> None:
        """Nothing is spread over years, or over a gap that seems to be only the clock's."""
        samples = self.window.samples
        for i in range(len(samples) - 1, 0, -1):
            before, after = samples[i - 1], samples[i]
            if (gap := after.time - before.time) < _SUSPECT_GAP_SECONDS:
                continue
            is_false = gap > _LONGEST_GAP_SECONDS
            if unvouched_start and before.time <= unvouched_start <= after.time + 1:
                earlier = next(s for s in samples if s.time >= before.time - HOUR)
                kw = (before.kwh - earlier.kwh) / max(before.time - earlier.time, 1)
                is_false |= abs(after.kwh - before.kwh) < 0.03 * kw * gap  # it hardly counted on
            if is_false:
                del samples[:i]
                return

    def _revise(self, derived: Derived) -> list[Change]:
        series = [derived.load_kw]
        if self._meter.split_hot_water:
            water_kw = hot_water_kw(derived)
            series += [(derived.load_kw - water_kw).round(6), water_kw]
        changes = []
        for name, load_kw in zip(self._meter.histories, series, strict=True):
            rows = self._differences(name, derived.hours, load_kw, derived.estimated)
            changes += [loads.put(name, rows), post_hours(self._config, name, rows)]
            self.version += bool(rows)
        self._marks.newest = max([self._marks.newest, *derived.hours[-1:]])
        return changes

    def _differences(
        self, name: str, hours: range, load_kw: Floats, estimated: Booleans
    ) -> list[tuple[int, float, bool]]:
        """The hours to write. A measurement from elsewhere is never replaced."""
        marked = np.where(estimated, -1 - load_kw, load_kw)
        start, before = self._compared.get(name, (0, marked))
        self._compared[name] = hours.start, marked
        if start == hours.start:  # an idle summer's hours are not looked up again
            n_both = min(len(before), len(marked))
            same = int(np.cumprod(before[:n_both] == marked[:n_both]).sum())
            hours, load_kw, estimated = hours[same:], load_kw[same:], estimated[same:]
        numbers = np.arange(hours.start, hours.stop)
        stored_kw, was_estimated = loads.read_meter(self._database, name, hours)
        is_new = ~(np.abs(stored_kw - load_kw) < 5e-6) | (was_estimated != estimated)
        is_foreign = numbers <= loads.kept_until(self._database, name)
        is_foreign &= ~(np.isnan(stored_kw) | was_estimated)
        taken = np.flatnonzero(is_new & (numbers > self._marks.sealed) & ~is_foreign)
        return [(hours[i], float(load_kw[i]), bool(estimated[i])) for i in taken]

    def _seal(self, derived: Derived) -> None:
        """Let go of old readings, but for the few that give the open hours their context."""
        changed_at = [value.since for run in derived.runs for value in run]
        if len(changed_at) > 3:
            sealed = min(changed_at[-1] - _OPEN_SECONDS, changed_at[-3]) // HOUR
            if (first := bisect_right(changed_at, sealed * HOUR) - NEAR - 3) > 0:
                self._marks.sealed = max(self._marks.sealed, sealed)
                self.window.samples[:] = [
                    s for s in self.window.samples if s.time >= changed_at[first]
                ]


def post_hours(config: Config, series: str, rows: list[tuple[int, float, bool]]) -> Change:
    """Have some hours of a series published, once they are stored."""
    messages = (payloads.load(series, *row) for row in rows[-payloads.UNDELIVERED_HOURS :])
    encoded = [payloads.encode(config.site.id, message) for message in messages]
    return state.post(config.topic("load", series), encoded)
