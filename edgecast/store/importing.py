"""Joining a history from a file to the stored one."""

from dataclasses import dataclass

import numpy as np

from edgecast.series import History, WeatherRun
from edgecast.store import loads, runs, state
from edgecast.store.database import Database


@dataclass(frozen=True)
class Imported:
    n_stored: int
    n_kept: int  # stored hours that the file contradicts
    n_runs: int


def import_history(
    database: Database, meter: str, history: History, weather: list[WeatherRun], *, replace: bool
) -> Imported:
    """Store all of it or nothing. Unless told to replace, it only fills gaps and estimates."""
    hours = range(history.first_hour, history.last_hour + 1)
    stored_kw, was_estimated = loads.read_meter(database, meter, hours)
    differs = (history.load_kw != stored_kw) | (history.estimated != was_estimated)
    differs &= ~np.isnan(history.load_kw)
    is_better = np.isnan(stored_kw) | (was_estimated & ~history.estimated)
    taken = np.flatnonzero(differs & (is_better | replace)).tolist()
    rows = [(hours[i], float(history.load_kw[i]), bool(history.estimated[i])) for i in taken]
    n_stored, _, n_runs, *_ = database.write(
        loads.put(meter, rows),
        loads.put_observed(history, replace=replace),
        runs.put(weather, replace=replace),
        # Zeros at the end may be padding for hours that are still to come.
        *[loads.keep_until(meter, hour) for hour in [h for h, kw, _ in rows if kw][-1:]],
        if_changed=state.next_revision(),
    )
    return Imported(n_stored, int(differs.sum()) - n_stored, n_runs)
