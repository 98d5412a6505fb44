"""Keeping one meter's forecaster in step with the stored history.

The forecaster is held one hour behind. Each forecast runs the latest hour and then takes it back,
so that it can be issued again when a new weather run or a late reading comes.
"""

import copy
import hashlib
from dataclasses import replace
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
from edgecast.series import HOUR, History
from edgecast.store import loads, runs, state
from edgecast.store.database import Database

SNAPSHOT_HOURS = 168  # replaying a week takes milliseconds, and spares the SD card
_HOURS_AT_ONCE = 48  # keeps the memory that a replay takes small


class _Learned(Stateful):
    def __init__(self, settings: Settings) -> None:
        self._parts = [pipeline := Pipeline(settings), record := TrackRecord()]
        self.pipeline, self.record = pipeline, record


class Learner:
    """For the worker's thread alone. Unless resident, it lets go of its model between uses."""

    _learned: _Learned

    def __init__(self, series: Series, database: Database, *, is_resident: bool = True) -> None:
        self.series, self._database, self._is_resident = series, database, is_resident
        self._fingerprint = ""
        self._saved_hour = 0

    def catch_up(self, hour: int) -> bool:
        """Learn some of the hours before `hour`, and tell whether that was all of them."""
        self._discard_if_outdated(hour)
        pipeline = self._learned.pipeline
        if pipeline.last_hour is not None:
            first = pipeline.last_hour + 1
        elif stored := loads.span(self._database, self.series.histories):
            first = stored.start
        else:
            return True

        hours = range(first, min(hour, first + _HOURS_AT_ONCE))
        if not hours:
            return True
        history = loads.read(self._database, self.series.histories, hours)
        weather = runs.reaching(self._database, first, until=hours[-1] * HOUR)
        for forecast in replay(pipeline, history, weather):
            self._learned.record.add(forecast, history)
        if hours.stop == hour and hours[-1] - self._saved_hour >= SNAPSHOT_HOURS:
            snapshot = state.put_snapshot(self.series.id, self._fingerprint, self._learned.dump())
            self._database.write(snapshot)
            self._saved_hour = hours[-1]
        return hours.stop == hour

    def forecast(self, hour: int, now: float, stand_in_kw: float | None = None) -> Forecast | None:
        """The forecast from the end of `hour`, with the weather known now. Catch up first.

        `stand_in_kw` takes the place of that hour's load, for a meter that has had none.
        """
        history = loads.read(self._database, self.series.histories, range(hour, hour + 1))
        if stand_in_kw is not None:
            history = History(hour, np.array([stand_in_kw]), np.array([False]), history.observed)
        weather = (
            replace(run, issued=min(run.issued, hour * HOUR))
            for run in runs.reaching(self._database, hour, until=now)
        )
        pipeline = self._learned.pipeline
        before = pipeline.dump()
        (forecast,) = replay(pipeline, history, weather)
        pipeline.load(before)
        return forecast if np.isfinite(forecast.load_kw).all() else None

    def finish(self) -> TrackRecord:
        """End a round of work, with a copy of the track record."""
        record = copy.deepcopy(self._learned.record)
        if not self._is_resident:
            self.forget()
        return record

    def forget(self) -> None:
        self._fingerprint = ""
        vars(self).pop("_learned", None)

    def _discard_if_outdated(self, hour: int) -> None:
        """Start again, from a snapshot if one fits, when the past or the clock has changed."""
        fingerprint = f"{_code_digest()} {state.read_revision(self._database)} {self.series}"
        if fingerprint == self._fingerprint and (self._learned.pipeline.last_hour or 0) < hour:
            return
        self._fingerprint, self._learned = fingerprint, _Learned(self.series.settings)
        if (
            snapshot := state.read_snapshot(self._database, self.series.id, fingerprint)
        ) is not None:
            self._learned.load(snapshot)
            if (self._learned.pipeline.last_hour or 0) >= hour:
                self._learned = _Learned(self.series.settings)
        self._saved_hour = self._learned.pipeline.last_hour or 0


@cache
def _code_digest() -> str:
    """Changes with any upgrade that could give a snapshot's numbers another meaning."""
    package, digest = Path(edgecast.__file__).parent, hashlib.sha256()
    for pattern in (
        "forecast/**/*.py",
        "_kernels/*.so",
        "gateway/jobs/record.py",
        "gateway/jobs/learner.py",
    ):
        for path in sorted(package.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()
