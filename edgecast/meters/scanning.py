"""Finding out which meters are on a serial port or behind a host, whatever they speak."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Protocol

from edgecast.meters.diagnosis import Found, Walk
from edgecast.meters.failures import LostError, OpenError
from edgecast.meters.kmp import scanning as kmp
from edgecast.meters.link import LinkSettings
from edgecast.meters.mbus import scanning as mbus
from edgecast.meters.modbus import scanning as modbus
from edgecast.meters.reading import MeterError


class _Scanner(Protocol):
    """The `scanning` module of a link. A line is that link's settings."""

    def lines(self, named: Any) -> Sequence[LinkSettings]:
        """The named line, then the others that are usual."""

    def scan_seconds(self, line: Any) -> float: ...

    def answers(self, line: Any) -> bool:
        """Whether one request shows that something may be there."""

    def meters_on(self, line: Any, walk: Walk | None) -> Iterator[Found]: ...


_SCANNERS: dict[str, _Scanner] = {"modbus": modbus, "mbus": mbus, "kmp": kmp}


def scan(
    links: Sequence[LinkSettings], walk: Walk | None = None, timeout_seconds: float | None = None
) -> Iterator[Found]:
    """The meters on the first line that has any. With a `walk`, every address is tried.

    Each line gets one request first. Only the first link is walked without an answer to that.
    """
    silent: list[LinkSettings] = []
    errors: list[MeterError] = []
    lines = [
        replace(line, timeout_seconds=timeout_seconds or _SCANNERS[link.KEY].scan_seconds(line))
        for link in links
        for line in _SCANNERS[link.KEY].lines(link)
    ]

    def promising() -> Iterator[LinkSettings]:
        for line in lines:
            try:
                if _SCANNERS[line.KEY].answers(line):
                    yield line
                elif walk and line.KEY == links[0].KEY:
                    silent.append(line)
            except (OpenError, LostError) as error:  # as for a speed that the adapter lacks
                errors.append(error)
        yield from silent

    for line in promising():
        meters = _SCANNERS[line.KEY].meters_on(line, walk)
        if first := next(meters, None):
            yield first
            yield from meters
            return
    if len(errors) == len(lines):
        raise errors[0]
