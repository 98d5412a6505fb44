"""When the energy was used: each gain of a counter is spread back to the change before it."""

import math
from statistics import median_low

from edgecast.meters.hours.counting import FEW_STEPS, Run
from edgecast.meters.hours.power import NEAR, Piece, Power, agree
from edgecast.meters.hours.window import SLOT_SECONDS
from edgecast.series import HOUR

_IDLE_PACES = 4  # a counter that stands for so many times its pace had no load
_SLOWEST_PACE = 4.5 * HOUR  # and _SLOWEST_STEP: at which a counter still tells of hours
_SLOWEST_STEP = 16 * HOUR


class Spread:
    """A run of values as pieces. Change i is the one from value i - 1 to value i.

    Its span is the time since the change before. The last span is how long the counter has stood.
    """

    def __init__(self, run: Run, step_kwh: float, power: Power) -> None:
        self.run, self.step_kwh, self.power = run, step_kwh, power
        self.spans = [*(value.span for value in run), run[-1].until - run[-1].since]
        self.scales, self.remainders = power.follow(run, step_kwh)

    def pieces(self) -> list[Piece]:
        pieces: list[Piece] = []
        for i in range(1, len(self.run)):
            new = self._change(i)
            is_frozen = new[0].is_estimated and self._unseen(i) < self.spans[i]
            if is_frozen and i > 1 and self._unseen(i - 1) > SLOT_SECONDS:
                pieces[-1] = pieces[-1]._replace(is_estimated=True)  # it may have frozen in that
            pieces += new
        return pieces + self.foresee(len(self.run) - 1, self.run[-1].until)

    def foresee(self, i: int, end: float) -> list[Piece]:
        """From change i to a time at which the counter still stood, going by the past alone."""
        value, stood = self.run[i], end - self.run[i].since
        if i == 0 or stood == 0:
            return [Piece(value.since, end, 0.0, True)] if stood else []
        pace = self._pace(i, n_after=0)
        kw = value.gained_kwh * HOUR / max(value.span, pace)
        # A sound counter holds back a step, or what came since its register was refreshed.
        is_slow = self._unseen(i) < 0.7 * value.span
        most = max(self.step_kwh, kw * pace / HOUR * is_slow)
        due, is_unsure = most / kw * HOUR, i == 1 or pace > _SLOWEST_PACE
        if scale := self.scales[i]:
            kwh = scale * self.power.kwh(value.since, end)
            if kwh > max(FEW_STEPS * most, 0.05 * kw * stood / HOUR) and stood > HOUR + pace:
                return [Piece(value.since, end, 0.0, True)]  # it is stuck
            kwh, is_unsure = min(kwh, most - self.remainders[i]), is_unsure and most > self.step_kwh
            return self.power.shape(value.since, end, kwh, is_unsure)
        if stood > _IDLE_PACES * due and i > 1:
            return [Piece(value.since, end, 0.0)]
        is_unsure |= stood > 1.2 * due and due > SLOT_SECONDS
        return [Piece(value.since, end, most * min(stood / due, 1), is_unsure)]

    def _change(self, i: int) -> list[Piece]:
        start, end, kwh = self.run[i - 1].since, self.run[i].since, self.run[i].gained_kwh
        is_step = kwh < FEW_STEPS * self.step_kwh
        kwh += self.remainders[i] - self.remainders[i - 1]
        if i > 1 and max(self.spans[i - 1 : i + 1]) <= SLOT_SECONDS:
            return [Piece(start, end, kwh)]
        span, busy, sensed = end - start, self._busy(i), self.power.kwh(start, end)
        has_stood = self._unseen(i) < span
        # Until its first change, a counter may have been dead.
        is_first = i == 1 and (has_stood or self.run[1].until > end)
        is_unproven = is_first and (
            len(self.run) == 2 or span > max(HOUR, _IDLE_PACES * self.spans[2])
        )
        if is_first and not is_unproven:
            kwh = min(kwh, self._since_first_reading(sensed))
        is_sampled_often = self._unseen(i) < SLOT_SECONDS / 2
        is_shaped = has_stood and agree(sensed, kwh) and (is_step or is_sampled_often)
        if is_step:
            is_blurred = busy > _SLOWEST_STEP and self.step_kwh > 1 and not is_shaped
        else:
            is_blurred = self._is_blurred(i, busy)
        if is_shaped:
            return self.power.shape(start, end, kwh, is_blurred or is_unproven)
        if busy == span:
            return [Piece(start, end, kwh, is_blurred or is_unproven)]
        return [Piece(start, end - busy, 0.0, is_unproven), Piece(end - busy, end, kwh, is_blurred)]

    def _since_first_reading(self, sensed_kwh: float) -> float:
        """Some of the first gain is from before that, so the power or the next gain must tell."""
        if scale := self.scales[min(1 + NEAR, len(self.run) - 1)]:
            return scale * sensed_kwh
        return self.run[2].gained_kwh * self.spans[1] / self.spans[2]

    def _busy(self, i: int) -> float:
        """For how long before change i there was a load: all the time, unless the plant idled."""
        (before, span, after), kwh = self.spans[i - 1 : i + 2], self.run[i].gained_kwh
        if kwh < FEW_STEPS * self.step_kwh:
            a_step = span * self.step_kwh / kwh
            # The first span and the last are cut short, so they alone tell of no pace.
            has_pace = i > 2 or len(self.run) > i + 1
            is_idle = has_pace and a_step > _IDLE_PACES * max(before, after)
            return min(span, max(self._unseen(i), min(after, before or span))) if is_idle else span
        # Idle leaves one report's gain, and frozen the whole time's. Take the nearer, by ratio.
        pace = self._pace(i)
        rates = [
            self.run[j].gained_kwh / self._taken(j, pace)
            for j in self._near(i)
            if j != i
            and (abs(j - i) == 1 or self.spans[j] > 3 * pace)
            and not self._is_early(j, pace)
        ]
        report = min(span, max(self._unseen(i), pace))
        dividing_kwh = max(rates, default=0) * math.sqrt(span * report)
        return report if span > 1.5 * report and kwh < dividing_kwh else span

    def _taken(self, i: int, pace: float) -> float:
        """The least time that a gain can have taken."""
        if self.spans[i] <= SLOT_SECONDS or self.run[i].gained_kwh < FEW_STEPS * self.step_kwh:
            return self.spans[i]
        return max(pace, self._unseen(i))

    def _is_blurred(self, i: int, busy: float) -> bool:
        """Whether a gain is placed in the hours less well than the meter's own pace allows."""
        spans, end = [self.spans[j] for j in self._near(i)], self.run[i].since
        usual = median_low(spans) if len(spans) > 2 else min(*spans, HOUR)
        usual = HOUR if usual > _SLOWEST_PACE else usual
        is_long = busy > max(35 * 60, min(80 * 60, 5 * usual), 1.5 * usual)
        is_misdated = self._is_early(i, self._pace(i)) or self._is_late(i) or self._is_late(i - 1)
        return is_misdated or (is_long and (end - 60) // HOUR > (end - busy + 60) // HOUR)

    def _is_early(self, i: int, pace: float) -> bool:
        """After a gap, a slow register first shows an old value, and so seems to hurry."""
        return self.spans[i] < 0.9 * pace and self.spans[i - 1] > 1.5 * pace > 1.5 * SLOT_SECONDS

    def _is_late(self, i: int) -> bool:
        """Whether readings were missing when a slow register was refreshed."""
        is_slow = i > 2 and all(
            self._unseen(j) < self.spans[j] / 3 > SLOT_SECONDS for j in (i - 2, i - 1)
        )
        return is_slow and self._unseen(i) > max(SLOT_SECONDS, 2 * self._unseen(i - 1))

    def _pace(self, i: int, n_after: int = NEAR) -> float:
        """The time in which the counter would show a load: its rhythm, or its quickest change."""
        spans = [self.spans[j] for j in self._near(i) if 1 < j <= i + n_after] or [self.spans[i]]
        usual = median_low(spans)
        is_regular = 2 * sum(0.75 < span / usual < 1.33 for span in spans) > len(spans)
        return usual if is_regular else min(spans)

    def _near(self, i: int) -> range:
        return range(max(i - NEAR, 1), min(i + NEAR + 1, len(self.run)))

    def _unseen(self, i: int) -> int:
        """The time without a reading in which change i happened."""
        return self.run[i].since - self.run[i - 1].until
