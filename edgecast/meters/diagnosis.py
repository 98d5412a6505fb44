"""A reading for a person: the values as on the display, and the likely cause of a failure."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from edgecast.meters import failures
from edgecast.meters.display import Display
from edgecast.meters.link import LinkSettings
from edgecast.meters.reading import MeterError

Advice = Mapping[type[MeterError], Sequence[str]]
Walk = Callable[[Sequence[int]], Iterable[int]]  # goes through addresses, and may show progress

_CAUSES = {
    failures.InUseError: "in_use",
    failures.OpenError: "no_link",
    failures.LostError: "link_lost",
    failures.EchoError: "echo_only",
    failures.SilentError: "no_reply",
    failures.GatewayError: "no_reply",
    failures.GarbledError: "garbled",
    MeterError: "no_counter",
}
_ON_ANY_LINK: Advice = {
    failures.InUseError: [
        "A running gateway holds its serial port. Ask it with 'edgecast status', or stop it with "
        "'systemctl stop edgecast'."
    ],
    failures.ConnectError: [
        "Check the host, the port and the cable. Some devices take one connection at a time, "
        "which a running gateway may hold."
    ],
    failures.LostError: ["Another program, such as a running gateway, may be using the meter."],
    failures.EchoError: ["The request comes back, so the adapter works."],
}


class Found(NamedTuple):
    """A meter that a scan has come upon."""

    settings: LinkSettings
    description: str = ""
    device: str | None = None  # the Modbus profile that it answers like


@dataclass
class Diagnosis:
    table: list[list[str]] = field(default_factory=list)  # with its heading
    display: Display | None = None
    cause: str | None = None  # a word for programs
    problem: str | None = None
    advice: list[str] = field(default_factory=list)

    def fail(self, error: MeterError, advice: Advice) -> None:
        self.cause = next(cause for kind, cause in _CAUSES.items() if isinstance(error, kind))
        self.problem = str(error)
        for kind, texts in (*_ON_ANY_LINK.items(), *advice.items()):
            if isinstance(error, kind):
                self.advice += texts

    def explain(self, cause: str, *advice: str) -> None:
        """Put a cause that has been found in place of the guesses."""
        self.cause, self.advice = cause, list(advice)

    def show(self, display: Display) -> None:
        self.display = display
        try:
            reading = display.reading()
        except MeterError as error:
            self.fail(error, {})
            return
        if reading.sensor_fault:
            self.cause, self.problem = "sensor_fault", reading.sensor_fault
            self.advice.append("The load is unknown until the meter is mended.")
        elif reading.warning:
            self.cause, self.problem = "sensor_fault", f"the meter reports: {reading.warning}"
            self.advice.append("The gateway will use the counter, and raise an alarm.")
