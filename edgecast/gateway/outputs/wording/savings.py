"""What planning has saved. `saved` is the plan's key, of which earlier releases have only part."""

from datetime import datetime

from edgecast.gateway.common.payloads import Payload
from edgecast.planning.tank import CONTROL_WORDS

NOT_OBEYED = "the saving is counted once the plant is seen to obey its orders"
LEADS_LESS = "planning has lost money over some weeks, so the planner is leading less"


def is_counted(saved: Payload) -> bool:
    return bool(saved.get("obeyed", True))


def basis(saved: Payload) -> str:
    return str(saved.get("basis", "estimated"))


def outcome(period: Payload) -> str:
    return "saved" if round(period["amount"], 2) >= 0 else "lost"


def percent(period: Payload) -> float | None:
    """Of what following would have cost. Negative prices make nonsense of a share."""
    amount, following = round(period["amount"], 2), period["following_cost"]
    return 100 * amount / following if following > 0 and abs(amount) <= following else None


def against(plan: Payload, now: datetime) -> str:
    other = "its own thermostat" if plan.get("cylinder") else "following the load"
    if plan.get("rooms"):
        other += " at the same mean room temperature"
    return f"against {other}, {_since(plan, now)}"


def _since(plan: Payload, now: datetime) -> str:
    """Earlier releases did not check that the plant obeys, so their count has a condition."""
    saved, control = plan["saved"], plan.get("control")
    start = datetime.fromisoformat(saved["since"]).astimezone(now.tzinfo)
    words = f"since {start.day} {start:%b %Y}"
    if "obeyed" not in saved and control in CONTROL_WORDS:
        words += f", if it is led by {CONTROL_WORDS[control]}"
    return words


def sentences(plan: Payload, now: datetime, currency: str | None) -> list[str]:
    """In all, and in the month of `now`."""
    if not (saved := plan.get("saved")):
        return []
    if not is_counted(saved):
        return [NOT_OBEYED]
    kind = "a measured" if basis(saved) == "measured" else "an estimated"
    return [
        f"{kind} {_sum(saved, currency)} {against(plan, now)}",
        *(
            f"{_sum(month, currency)} this month"
            for month in saved.get("months", ())
            if month["month"] == f"{now:%Y-%m}"
        ),
    ]


def _sum(period: Payload, currency: str | None) -> str:
    words = [f"{abs(period['amount']):.2f}"]
    if "uncertainty" in period:
        words.append(f"± {period['uncertainty']:.2f}")
    if currency:
        words.append(currency)
    if (share := percent(period)) is not None:
        words.append(f"({abs(share):.0f} %)")
    return " ".join([*words, outcome(period)])
