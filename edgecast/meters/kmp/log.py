"""A Multical's own hourly log, as a history. It rests on one source, so any doubt is a refusal."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise

import numpy as np

from edgecast.meters.display import Count, Effect
from edgecast.meters.failures import SilentError
from edgecast.meters.kmp import codec
from edgecast.meters.kmp.device import REGISTERS, count, reported_errors
from edgecast.meters.kmp.eye import Eye
from edgecast.meters.reading import MeterError
from edgecast.series import HOUR, Floats, History

_HOURLY = 5
_DATE_AND_TIME = 348
_PAGE_ROWS = 24
_EMPTY, _OUT_OF_RANGE, _OLDEST_INCLUDED = 1 << 0, 1 << 1, 1 << 6
_DOUBTS = {
    1 << 3: "lacks a register",
    1 << 5: "has changed its format",
    1 << 8: "has a memory error",
    1 << 9: "calls the request bad",
}
_SLACK = timedelta(minutes=2)
_MOST_CLOCK_ERROR = timedelta(hours=3)  # summer time, and years of drift
_MOST_KW = 1e5


@dataclass(frozen=True)
class _Entry:
    time: datetime  # by the meter's clock
    summer_time: timedelta
    count: Count
    may_stand: bool  # an error may have stopped the counter

    def seconds_after(self, earlier: "_Entry", expected: float) -> float:
        """The source does not say whether a time includes summer time, so either will do."""
        plain = self.time - earlier.time
        spans = plain, plain - (self.summer_time - earlier.summer_time)
        return min((span.total_seconds() for span in spans), key=lambda s: abs(s - expected))


class HourlyLog:
    def __init__(self, eye: Eye, counter: str | None) -> None:
        self._eye, self._counter = eye, counter or "heat"
        self._ids = [_DATE_AND_TIME, REGISTERS[self._counter]]
        count(eye.read(self._ids), self._counter)  # a sleeping eye is not to pass for "no log"
        try:
            layout = codec.read_log_layout(eye.ask(codec.ask_log_layout(_HOURLY)), _HOURLY)
        except SilentError:
            raise MeterError("this meter does not answer for its hourly log") from None
        if not layout.depth or not set(self._ids) <= set(layout.registers):
            raise MeterError(
                f"its hourly log does not hold the time and the {self._counter} counter"
            )
        info = [REGISTERS[name] for name in ("info bits", "info code")]
        self._ids += [register for register in info if register in layout.registers][:1]
        self.depth = layout.depth

    def read(
        self, n_hours: int, now: Callable[[], float], zone: tzinfo, advance: Callable[[int], object]
    ) -> History:
        """The newest `n_hours` at most. They are dated by `now`, since meters' clocks drift."""
        entries: list[_Entry] = []  # the newest first
        next_id, n_wanted = None, min(n_hours + 1, self.depth)
        while (n_rows := min(_PAGE_ROWS, n_wanted - len(entries))) > 0:
            page = self._page(next_id, n_rows if next_id is None else min(n_rows, next_id or 1))
            entries += map(self._entry, page.rows)
            if next_id is None:
                live, live_at = self._entry(self._eye.read(self._ids)), now()
            advance(len(page.rows))
            if page.flags & _OLDEST_INCLUDED or (next_id := page.first_id - len(page.rows)) < 0:
                break
        _check_run(entries)
        newest_at = live_at - _checked_age(entries, live, datetime.fromtimestamp(live_at, zone))
        return _history(entries[::-1], newest_at)

    def _page(self, first_id: int | None, n_rows: int) -> codec.LogPage:
        request = codec.ask_log_page(_HOURLY, first_id, n_rows, self._ids)
        page = codec.read_log_page(self._eye.ask(request), _HOURLY)
        if page.flags & _EMPTY:  # a row of zeros comes all the same
            raise MeterError("its hourly log is empty")
        for flag, doubt in _DOUBTS.items():
            if page.flags & flag:
                raise MeterError(f"its hourly log {doubt}")
        is_astray = page.flags & (_OUT_OF_RANGE | _OLDEST_INCLUDED) == _OUT_OF_RANGE
        if is_astray or not 0 < len(page.rows) <= n_rows or first_id not in (None, page.first_id):
            raise MeterError("its hourly log gives other records than those asked for")
        return page

    def _entry(self, registers: codec.Registers) -> _Entry:
        try:
            summer_time, time = codec.read_time(registers[_DATE_AND_TIME])
        except (KeyError, ValueError):
            raise MeterError("it gives no valid date and time") from None
        may_stand = any(error.effect != Effect.NONE for error in reported_errors(registers))
        return _Entry(time, summer_time, count(registers, self._counter), may_stand)


def _check_run(entries: list[_Entry]) -> None:
    if len(entries) < 3:
        raise MeterError("its hourly log holds too few hours to be checked")
    for n_sound, (later, earlier) in enumerate(pairwise(entries)):
        if abs(later.seconds_after(earlier, HOUR) - HOUR) > _SLACK.total_seconds():
            doubt = "is not one hour after the record before it"
        elif not 0 <= later.count.energy_kwh - earlier.count.energy_kwh <= _MOST_KW:
            doubt = "does not continue the counter of the record before it"
        else:
            continue
        remedy = f"; --hours {n_sound} takes the hours after it" if n_sound > 1 else ""
        raise MeterError(f"the record of {later.time:%Y-%m-%d %H:%M} {doubt}{remedy}")


def _checked_age(entries: list[_Entry], live: _Entry, local_time: datetime) -> float:
    """The seconds since the newest record, once the live meter has been seen to continue it."""
    if abs(live.time - local_time.replace(tzinfo=None)) > _MOST_CLOCK_ERROR:
        raise MeterError(
            f"its clock shows {live.time:%Y-%m-%d %H:%M}, and this machine's "
            f"{local_time:%Y-%m-%d %H:%M}"
        )
    newest = entries[0]
    if not 0 <= (age := live.seconds_after(newest, HOUR / 2)) <= HOUR + _SLACK.total_seconds():
        raise MeterError(f"its newest record, of {newest.time:%Y-%m-%d %H:%M}, is not of this hour")
    most_kwh = max(a.count.energy_kwh - b.count.energy_kwh for a, b in pairwise(entries))
    grown_kwh = live.count.energy_kwh - newest.count.energy_kwh
    if not 0 <= grown_kwh <= 2 * (most_kwh + live.count.resolution_kwh):
        raise MeterError(
            f"its log ends at {newest.count.energy_kwh:.12g} kWh, but its counter shows "
            f"{live.count.energy_kwh:.12g} kWh"
        )
    return age


def _history(entries: list[_Entry], newest_at: float) -> History:
    """`entries` are an hour apart, the oldest first."""
    if abs(off_the_hour := (newest_at + HOUR / 2) % HOUR - HOUR / 2) <= _SLACK.total_seconds():
        newest_at -= off_the_hour
    times = newest_at - HOUR * np.arange(len(entries))[::-1]
    energy_kwh = np.array([entry.count.energy_kwh for entry in entries])
    may_stand = np.array([entry.may_stand for entry in entries])
    is_unknown = (may_stand[1:] | may_stand[:-1]).astype(float)
    hours = np.arange(np.ceil(times[0] / HOUR), times[-1] // HOUR + 1)

    def by_hour(totals: Floats) -> Floats:
        return np.diff(np.asarray(np.interp(hours * HOUR, times, totals), np.float64))

    load_kw = by_hour(_spread(energy_kwh, entries[-1].count.resolution_kwh)).round(6)
    load_kw[by_hour(np.r_[0, is_unknown.cumsum()]) > 0] = np.nan
    return History(int(hours[1]), load_kw, np.zeros(len(load_kw), bool), {})


def _spread(energy_kwh: Floats, step_kwh: float) -> Floats:
    """A coarse counter stands while heat is drawn, so one step is spread back over its wait."""
    totals = energy_kwh.copy()
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(energy_kwh)) + 1)]):
        spread_kwh = min(step_kwh, energy_kwh[end] - energy_kwh[start])
        totals[start:end] += spread_kwh * np.arange(end - start) / (end - start)
    return totals
