"""Keeping one meter's forecaster in step with the stored history.

The forecaster is held one hour behind. Each forecast runs the latest hour and then takes it back,
so that it can be issued again when a new weather run or a late reading comes. When an hour that it
has learned is revised, it replays from its snapshot, which is kept some days behind for that.
It does the same when the closed days change.
"""

import copy
import hashlib
import zlib
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime
from functools import cache
from pathlib import Path

import numpy as np

import edgecast
from edgecast.forecast.pipeline import Forecast, Pipeline
from edgecast.forecast.replay import replay
from edgecast.forecast.settings import Settings
from edgecast.forecast.state import Stateful
from edgecast.gateway.config import Series
from edgecast.gateway.jobs.record import TrackRecord
from edgecast.series import HOUR, History, WeatherRun
from edgecast.store import loads, runs, state
from edgecast.store.database import Database

SNAPSHOT_HOURS = 336  # replaying two weeks is quick, and each snapshot writes megabytes
_REVISED_HOURS = 72  # a revision of an older hour may cost a replay of the whole history
_BLOCK_HOURS = 88  # each hour of a block takes 45 kB, and shorter blocks are slower
_HOURS_AT_ONCE = 20 * _BLOCK_HOURS  # a second's work or so, after which other jobs get their turn


class _Learned(Stateful):
    def __init__(self, settings: Settings) -> None:
        self._parts = [pipeline := Pipeline(settings), record := TrackRecord()]
        self.pipeline, self.record = pipeline, record
        self._closed_digest = np.zeros(1)

    def learn(self, history: History, weather: Iterable[WeatherRun]) -> None:
        for forecast in replay(self.pipeline, history, weather, _BLOCK_HOURS):
            self.record.add(forecast, history)
        self._closed_digest[:] = self._digest_of_closed()

    def take_closed(self, days: frozenset[date]) -> bool:
        """Go by these closed days, and tell whether all that it has learned did so too."""
        self.pipeline.calendar.closed = {day.toordinal() for day in days}
        return bool(self._closed_digest[0] == self._digest_of_closed())

    def _digest_of_closed(self) -> int:
        """Of the days that its forecasts have reached. Later ones can change at no cost."""
        pipeline, calendar = self.pipeline, self.pipeline.calendar
        if pipeline.last_hour is None:
            return 0
        last_start = (pipeline.last_hour + pipeline.horizon - 1) * HOUR
        reach = datetime.fromtimestamp(last_start, calendar.zone).toordinal()
        return zlib.crc32(repr(sorted(day for day in calendar.closed if day <= reach)).encode())


class Learner:
    """For the worker's thread alone. Unless resident, it lets go of its model between uses."""

    def __init__(self, series: Series, database: Database, *, is_resident: bool = True) -> None:
        self.series, self.database, self._is_resident = series, database, is_resident
        self._learned: _Learned | None = None
        self._fingerprint = ""
        self._saved_hour = 0

    def catch_up(self, hour: int, closed: frozenset[date]) -> bool:
        """Learn some of the hours before `hour`, and tell whether that was all of them."""
        learned = self._learned = self._usable(hour, closed)
        if (last := learned.pipeline.last_hour) is not None:
            first = last + 1
        elif stored := loads.span(self.database, self.series.histories):
            first, self._saved_hour = stored.start, stored.start - SNAPSHOT_HOURS
        else:
            return True

        saved_at = hour - _REVISED_HOURS
        is_saving = first <= saved_at >= self._saved_hour + SNAPSHOT_HOURS
        hours = range(first, min(saved_at + 1 if is_saving else hour, first + _HOURS_AT_ONCE))
        if not hours:
            return True
        history = loads.read(self.database, self.series.histories, hours)
        learned.learn(history, runs.reaching(self.database, first, until=hours[-1] * HOUR))
        if is_saving and hours[-1] == saved_at:
            snapshot = state.put_snapshot(self.series.id, self._fingerprint, learned.dump())
            self.database.write(snapshot)
            self._saved_hour = saved_at
        return hours.stop == hour

    def forecast(self, hour: int, now: float, stand_in_kw: float | None = None) -> Forecast | None:
        """The forecast from the end of `hour`, with the weather known now. Catch up first.

        `stand_in_kw` takes the place of that hour's load, for a meter that has had none.
        """
        history = loads.read(self.database, self.series.histories, range(hour, hour + 1))
        if stand_in_kw is not None:
            history = History(hour, np.array([stand_in_kw]), np.array([False]), history.observed)
        weather = (
            replace(run, issued=min(run.issued, hour * HOUR))
            for run in runs.reaching(self.database, hour, until=now)
        )
        assert self._learned
        pipeline = self._learned.pipeline
        before = pipeline.dump()
        (forecast,) = replay(pipeline, history, weather)
        pipeline.load(before)
        return forecast if np.isfinite(forecast.load_kw).all() else None

    def finish(self) -> TrackRecord:
        """End a round of work, with a copy of the track record."""
        assert self._learned
        record = copy.deepcopy(self._learned.record)
        if not self._is_resident:
            self.forget()
        return record

    def forget(self) -> None:
        self._learned = None

    def _usable(self, hour: int, closed: frozenset[date]) -> _Learned:
        """The model in memory, or else its snapshot, or else a new one."""
        fingerprint = f"{_code_digest()} {state.read_revision(self.database)} {self.series}"
        is_snapshot_due = hour - _REVISED_HOURS >= self._saved_hour + SNAPSHOT_HOURS
        before = hour - _REVISED_HOURS if is_snapshot_due else hour
        if (
            self._learned
            and fingerprint == self._fingerprint
            and self._learned.take_closed(closed)
            and self._holds(self._learned, before)
        ):
            return self._learned
        self._fingerprint, self._learned = fingerprint, None
        learned = _Learned(self.series.settings)
        if (
            snapshot := state.read_snapshot(self.database, self.series.id, fingerprint)
        ) is not None:
            learned.load(snapshot)
        if not (learned.take_closed(closed) and self._holds(learned, hour - 1)):
            learned = _Learned(self.series.settings)
            learned.take_closed(closed)
        self._saved_hour = learned.pipeline.last_hour or 0
        return learned

    def _holds(self, learned: _Learned, before: int) -> bool:
        """Whether it has learned only hours before that one, and those as they are now stored."""
        if (last := learned.pipeline.last_hour) is None:
            return True
        load_kw = learned.record.load_kw
        hours = range(last + 1 - len(load_kw), last + 1)
        stored = loads.read_load(self.database, self.series.histories, hours)
        return last < before and np.array_equal(stored.measured_kw, load_kw, equal_nan=True)


@cache
def _code_digest() -> str:
    """Changes with any upgrade that could give a snapshot's numbers another meaning."""
    package, digest = Path(edgecast.__file__).parent, hashlib.sha256()
    for pattern in (
        "calendar.py",
        "forecast/**/*.py",
        "_kernels/*.so",
        "gateway/jobs/record.py",
        "gateway/jobs/learner.py",
    ):
        for path in sorted(package.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()
