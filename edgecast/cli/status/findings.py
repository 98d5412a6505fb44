"""What `status` finds, and what it makes of any gateway's `status` and `health`."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from edgecast.gateway.common.alarms import STALE_SECONDS, kind_of
from edgecast.gateway.outputs.web.view import seconds
from edgecast.gateway.outputs.wording.times import span

PARTS_WITH_IDS = "meter", "model", "tank"
# What comes of going by a message that is not what it should be.
GARBLED = ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError


@dataclass(frozen=True)
class Finding:
    part: str
    id: str | None
    state: Literal["ok", "note", "fault", "unknown"]
    detail: str
    alarm: str | None = None
    remedy: str | None = None
    more: tuple[str, ...] = ()  # of the detail, a line each

    @property
    def is_well(self) -> bool:
        return self.state in ("ok", "note")

    def as_json(self) -> dict[str, Any]:
        keys = asdict(self)
        return keys | {"detail": "; ".join([self.detail, *keys.pop("more")])}


NOT_UNDERSTOOD = Finding("service", None, "fault", "its messages cannot be understood")


def of_service(status: bytes | None, health: Any, now: float) -> Finding:
    """Unless this is ok, `health` is a stopped service's last word, and counts for nothing."""
    if status != b"online":
        state = "offline" if status else "never seen on this broker"
        return Finding("service", None, "fault", f"{state}; see 'journalctl -u edgecast'")
    if health is None:
        return Finding("service", None, "unknown", "online, but it has not reported yet")
    if abs(age := now - seconds(health["time"])) > STALE_SECONDS:
        detail = f"its last report is of {health['time']}; it hangs, or a clock is wrong"
        return Finding("service", None, "fault", detail)
    return Finding("service", None, "ok", f"online; it reported {span(age)} ago")


def of_alarm(alarm: dict[str, str]) -> Finding:
    kind, name, subject = kind_of(alarm["name"]), str(alarm["name"]), str(alarm["subject"])
    has_id = kind.part in PARTS_WITH_IDS
    what = name if has_id or subject == kind.part else f"{name} on {subject}"
    detail = f"{what} since {alarm['since']}: {alarm['detail']}"
    remedy = str(alarm.get("remedy", kind.remedy))  # release 0.1.0 sends none
    return Finding(kind.part, subject if has_id else None, "fault", detail, name, remedy)
