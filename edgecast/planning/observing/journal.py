"""The evidence: what was measured and what was advised, by the quarter-hour."""

from dataclasses import dataclass, field

from edgecast.feeds.tank import Quantity
from edgecast.series import DAY, HOUR, QUARTER

_BRIDGED_SECONDS = HOUR + 300  # between two reports of the state, for a line to be drawn
_WEATHER_SECONDS = 3 * HOUR  # for which an outdoor temperature holds


@dataclass
class Advice:
    """What a setpoint went by and expected. Over an interval, each is a mean."""

    price: float = 0.0
    other_kw: float = 0.0
    load_kw: float = 0.0  # as forecast
    sigma_kw: float = 0.0
    output_kw: float = 0.0
    heater_kw: float = 0.0
    backup_kw: float = 0.0
    peak_kw: float = 0.0  # the month's highest hour before
    # Shares of the time.
    led: float = 0.0
    obeyed: float = 0.0  # in which the tank had lately answered its orders
    flat_out: float = 0.0  # in which the machine should have made all that it can
    blocked: float = 0.0  # by the grid operator
    held_off: float = 0.0  # of a cylinder, as is
    away: float = 0.0


@dataclass
class Shift:
    """What offsets to the rooms have done, as means. Kelvin are signed so that more is fuller."""

    offset: float = 0.0
    felt: float = 0.0  # as much of it as the plant could answer
    mass: float = 0.0  # by which the building is taken to be from where it would have been
    kw: float = 0.0  # that it took beyond its own demand
    flow_rise: float = 0.0
    band: float = 0.0
    # In °C.
    temperature: float | None = None
    wanted: float | None = None

    def blend(self, later: "Shift", share: float) -> None:
        for name, value in vars(later).items():
            if value is not None:
                mean = vars(self)[name]
                vars(self)[name] = value if mean is None else mean + (value - mean) * share


@dataclass
class Interval:
    """It is stored, and read by later releases. None is what was not measured."""

    start: float = 0.0
    end: float = 0.0
    # The state at both ends. Of temperatures it is the mean, so it holds for any size of tank.
    quantity: Quantity = "temperature"
    n_sensors: int = 0  # of temperature
    before: float | None = None
    after: float | None = None
    outdoor: float | None = None
    # The means of the meters: after the tank, before it, on the machine and on the site's import.
    taken_kw: float | None = None
    made_kw: float | None = None
    electricity_kw: float | None = None
    import_kw: float | None = None
    # What a cylinder took of the machine, as its layers have it.
    tap_made_kwh: float = 0.0
    tap_electricity_kwh: float = 0.0
    rooms: Shift | None = None
    is_spread: bool = False  # whether the tank had to tell in which hours the machine ran
    is_coarse: bool = False  # whether a meter gave only its mean over several hours
    advice: Advice = field(default_factory=Advice)
    advised_seconds: float = 0.0  # the rest was a fallback
    was_led_lately: bool = False  # so that the tank may be giving what an order had stored

    @property
    def hour(self) -> int:
        """Numbered by its end."""
        return int(self.start // HOUR) + 1

    @property
    def is_led(self) -> bool:
        """By an order to the tank, or an offset to the rooms."""
        return bool(self.advice.led or (self.rooms and self.rooms.offset))


@dataclass
class Journal:
    closed: tuple[Interval, ...] = ()  # that nothing has been learned from yet
    running: Interval | None = None
    quantity: Quantity = "temperature"
    reported: float = 0.0  # the time of the last state
    reported_level: float | None = None
    level: float | None = None  # that state, moved on by what the setpoints since have expected
    rate: float = 0.0
    observed: float | None = None  # the time of the last call of `observe`
    outdoor: float | None = None  # the last that was known, and
    outdoor_time: float = 0.0
    led_until: float = 0.0
    is_blind: bool = True  # whether the state is missing now, or cannot be believed

    @property
    def time(self) -> float:
        return self.running.end if self.running else 0.0

    def heed(self, advice: Advice, seconds: float, rate: float) -> None:
        """A setpoint has held for so long, and expected the level to rise so in each second."""
        if seconds > 0:
            self.rate = rate
        if self.level is not None:
            self.level += rate * seconds
        if (running := self.running) and seconds > 0:
            running.advised_seconds += seconds
            self.led_until = running.end + seconds if advice.led else self.led_until
            means, share = vars(running.advice), seconds / running.advised_seconds
            for name, value in vars(advice).items():
                means[name] += (value - means[name]) * share

    def report(self, time: float, quantity: Quantity, level: float) -> None:
        """The levels that were foreseen since the last report are corrected in proportion."""
        gap = time - self.reported
        if (gap, level) == (0, self.reported_level):
            return
        level_now = level + self.rate * min(max(self.time - time, 0), QUARTER)  # it may come late
        if self.level is not None and quantity == self.quantity and 0 <= gap <= _BRIDGED_SECONDS:
            self._correct(time, level_now - self.level)
        else:
            self._correct(time, None)
        self.quantity, self.reported = quantity, time
        self.reported_level, self.level = level, level_now

    def note_outdoor(self, outdoor: float | None, *, is_measured: bool = False) -> None:
        """It holds from now on. What is measured goes before what is forecast."""
        if self.running and outdoor is not None and (is_measured or self.running.outdoor is None):
            self.running.outdoor = self.outdoor = outdoor
            self.outdoor_time = self.time

    def note_import(self, kw: float, start: float, end: float) -> None:
        for interval in filter(None, (*self.closed, self.running)):
            if (seconds := min(end, interval.end) - max(start, interval.start)) > 0:
                mean = kw if interval.import_kw is None else interval.import_kw
                interval.import_kw = mean + (kw - mean) * seconds / (interval.end - interval.start)

    def note_served(self, start: float, end: float, made_kwh: float, drawn_kwh: float) -> None:
        """The running interval takes all that lies beyond the closed ones."""
        for interval in filter(None, (*self.closed, self.running)):
            until = end if interval is self.running else min(end, interval.end)
            if (share := (until - max(start, interval.start)) / (end - start)) > 0:
                interval.tap_made_kwh += made_kwh * share
                interval.tap_electricity_kwh += drawn_kwh * share

    def is_turn_due(self, now: float) -> bool:
        return self.running is None or now // QUARTER != self.running.start // QUARTER

    def turn(self, now: float) -> None:
        """Close the running interval, and begin the next."""
        running, level = self.running, None if self.is_blind else self.level
        if running and now == running.start:
            running.quantity, running.before = self.quantity, level
            return
        if running and now > running.start:
            running.end, running.was_led_lately = now, now - self.led_until < DAY
            running.after = level if running.quantity == self.quantity else None
            if running.outdoor is None and now - self.outdoor_time < _WEATHER_SECONDS:
                running.outdoor = self.outdoor
            self.closed += (running,)
        self.running = Interval(now, now, self.quantity, before=level)

    def forget_times(self) -> None:
        """They came from a wrong clock."""
        vars(self).update(vars(Journal()))

    def _correct(self, time: float, error: float | None) -> None:
        def corrected(level: float | None, at: float) -> float | None:
            if level is None or at <= self.reported:
                return level
            share = 1.0 if at >= time else (at - self.reported) / (time - self.reported)
            return None if error is None else level + error * share

        for interval in filter(None, (*self.closed, self.running)):
            interval.before = corrected(interval.before, interval.start)
            interval.after = corrected(interval.after, interval.end)
