"""Words that the status page and `edgecast status` share."""

from edgecast.series import DAY, HOUR


def span(seconds: float) -> str:
    for unit, length in ("days", DAY), ("hours", HOUR), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds // length:.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"
