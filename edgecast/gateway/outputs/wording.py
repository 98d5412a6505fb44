"""Words that the status page and `edgecast status` share."""

from collections.abc import Callable
from datetime import datetime
from zoneinfo import ZoneInfo

from edgecast.gateway.common.payloads import Payload
from edgecast.gateway.config import Config
from edgecast.planning.tank import CONTROL_WORDS
from edgecast.series import DAY, HOUR

_ACTIONS = {
    "charge": "charge at {}",
    "follow": "follow the load, at about {}",
    "discharge": "draw on the tank, and run at {}",
    None: "planned at {}",  # by release 0.1.0
}


def span(seconds: float) -> str:
    for unit, length in ("days", DAY), ("hours", HOUR), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds // length:.0f} {unit}"
    return f"{max(seconds, 0):.0f} s"


def advice(setpoint: Payload, show: Callable[[float, str], str]) -> str:
    """What a planned setpoint asks for. `show` writes a number with its unit."""
    words = _ACTIONS[setpoint.get("action")].format(show(setpoint["power_kw"], "kW"))
    if (target := setpoint.get("target_temperature")) is not None:
        words += f", with a target of {show(target, '°C')}"
    if offset := setpoint.get("offset_kelvin"):
        words += f", with an offset of {offset:+g} K"
    if setpoint.get("control") == "sg-ready":
        words += f", in SG-Ready's state {setpoint['sg_ready']}"
    if setpoint.get("control") == "relay":
        words += f", with the relay {'closed' if setpoint['relay'] else 'open'}"
    return words


def saving(plan: Payload, config: Config) -> str | None:
    """What planning has saved, by the planner's own model."""
    if not (saved := plan.get("saved")):
        return None
    control = plan.get("control")  # which a plan of 0.2.0 lacks
    if_led = f", if it is led by {CONTROL_WORDS[control]}" if control in CONTROL_WORDS else ""
    amount, following = round(saved["amount"], 2), saved["following_cost"]
    money = f"{abs(amount):.2f} {config.prices.currency or ''}".rstrip()
    if following > 0 and abs(amount) <= following:  # negative prices make nonsense of a share
        money += f" ({100 * abs(amount) / following:.0f} %)"
    since = datetime.fromisoformat(saved["since"]).astimezone(ZoneInfo(config.site.timezone))
    return (
        f"an estimated {money} {'saved' if amount >= 0 else 'lost'} against following the load, "
        f"since {since.day} {since:%b %Y}{if_led}"
    )
