"""Which of the values that a counter showed count: each must continue from the one before."""

import math
from dataclasses import dataclass
from itertools import groupby, pairwise, takewhile

from edgecast.meters.hours.window import Sample
from edgecast.series import DAY, HOUR

FEW_STEPS = 2.5
_NIGHT = 16 * HOUR
_HEADROOM = 5  # times the highest load known, by which a counter may grow
_ANY_METER_KW, _LARGEST_METER_KW = 20, 20_000
_FEWEST_STEPS = 10**4  # that a register holds


@dataclass(slots=True)
class Value:
    kwh: float
    since: int  # the times of the first and the last reading that showed it
    until: int
    gained_kwh: float = 0.0  # on the value before it, and
    span: int = 0  # the seconds since that one was first shown


Run = list[Value]  # what one meter counted


def values_of(samples: list[Sample]) -> list[Value]:
    shown = (list(equal) for _, equal in groupby(samples, lambda sample: sample.kwh))
    return [Value(equal[0].kwh, equal[0].time, equal[-1].time) for equal in shown]


@dataclass
class Counter:
    step_kwh: float
    peak_kw: float
    wraps_at_kwh: float | None

    def runs(self, values: list[Value]) -> list[Run]:
        """A break that is taken back was a stray value. One that is kept up is another meter."""
        runs = [values[:1]]
        for i in range(1, len(values)):
            if not self._join(runs, values[i : i + 4]):
                runs = [run for run in runs[:-1] if _is_kept_up(run)] + [runs[-1], [values[i]]]
        return [run for run in runs if _is_kept_up(run)] or runs[-1:]

    def _join(self, runs: list[Run], ahead: list[Value]) -> bool:
        """Add the first value ahead to the run that it continues, and drop what came between."""
        new = ahead[0]
        for k in sorted(range(len(runs)), key=lambda k: (not _is_kept_up(runs[k]), -k)):
            run = runs[k]
            if (gained := self._growth(run[-1], ahead)) is None:
                gained = self._growth(run[-2], ahead) if len(run) > 1 else None
                if gained is None or gained >= run[-1].gained_kwh:
                    continue
                run.pop()  # which was too high, as this one takes it back
            del runs[k + 1 :]
            if gained > 0:
                new.gained_kwh, new.span = gained, new.since - run[-1].since
                self.peak_kw = max(self.peak_kw, _kw(run[-1], new))
                run.append(new)
            else:
                run[-1].until = new.until
            return True
        return False

    def _growth(self, old: Value, ahead: list[Value]) -> float | None:
        """What a counter gained from one value to the first ahead, if it can have."""
        new, gained = ahead[0], ahead[0].kwh - old.kwh
        if -1.5 * self.step_kwh < gained < FEW_STEPS * self.step_kwh:
            return gained
        rates = (_kw(*pair) for pair in pairwise(ahead))
        onward_kw = max(takewhile(lambda kw: 0 < kw < _LARGEST_METER_KW, rates), default=0.0)
        next_span = ahead[1].since - new.since if onward_kw else math.inf
        known_kw, span, unseen = (
            max(self.peak_kw, onward_kw),
            new.since - old.since,
            new.since - old.until,
        )
        if old.kwh == 0:  # which a meter shows while it starts
            seconds: float = unseen
            span = unseen
        elif old.span:  # a register may be refreshed seldom
            seconds = min(span, unseen + min(max(HOUR, old.span), DAY))
        else:  # and so be older than the first reading
            seconds = min(span, unseen + DAY) + (next_span if onward_kw else 0)
        # A counter that was frozen catches up. One that goes on standing was not frozen.
        frozen = max(span - seconds, 0) if next_span < _NIGHT else 0

        def allows(kwh: float, kw: float) -> bool:
            most = (_HEADROOM * kw * (seconds + 60) + 1.5 * known_kw * frozen) / HOUR
            return 0 < kwh <= most + FEW_STEPS * self.step_kwh

        if gained > 0 or new.kwh == 0:
            return gained if allows(gained, max(known_kw, _ANY_METER_KW)) else None
        gains = (gained + top for top in self._tops(old.kwh))
        return next((kwh for kwh in gains if allows(kwh, known_kw)), None)

    def _tops(self, kwh: float) -> list[float]:
        """Where a register that shows this may start over. Another program may hide its width."""
        widths = 1, self.step_kwh, 2**16, 2**32
        tops = (w * 10.0 ** max(math.floor(math.log10(kwh / w)) + 1, -3) for w in widths)
        near = [top for top in tops if _FEWEST_STEPS * self.step_kwh <= top < 1.25 * kwh]
        return sorted([*near, self.wraps_at_kwh or 0.0])


def _is_kept_up(run: Run) -> bool:
    return len(run) > 2 or (run[-1].kwh > 0 and run[-1].until - run[0].since > 6 * HOUR)


def _kw(old: Value, new: Value) -> float:
    return (new.kwh - old.kwh) * HOUR / max(new.since - old.since, 60)
