"""What the setpoints have cost, against following the load. It is an estimate: none is metered."""

from dataclasses import dataclass

from edgecast.series import HOUR


@dataclass(frozen=True)
class Expectation:
    """Of one setpoint. The rates are per hour."""

    cost_rate: float = 0.0
    following_rate: float = 0.0
    content_kwh: float = 0.0  # when it was given
    content_rate: float = 0.0
    kwh_cost: float = 0.0  # of heat or cold that is made now
    is_led: bool = False
    is_trial: bool = False  # whether the tank would do otherwise if nothing obeyed


@dataclass
class Account:
    since: float | None = None
    cost: float = 0.0
    following_cost: float = 0.0

    def book(self, expected: Expectation, seconds: float, content_kwh: float | None) -> None:
        """More content than expected after that time is either more output, or less load."""
        hours = seconds / HOUR
        self.cost += expected.cost_rate * hours
        self.following_cost += expected.following_rate * hours
        if content_kwh is not None:
            surplus_kwh = content_kwh - expected.content_kwh - expected.content_rate * hours
            self.cost += surplus_kwh * expected.kwh_cost
