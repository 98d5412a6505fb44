"""How full a tank is: against what it can hold at that time, which changes with the weather."""

from edgecast.gateway.common.payloads import Payload


def percent_full(plan: Payload, period: Payload | None = None) -> float:
    """Now, or after one of the plan's hours. Those of release 0.2.0 name no capacity."""
    period = period or plan
    capacity_kwh = period.get("capacity_kwh", plan["capacity_kwh"])
    return float(min(100 * period["content_kwh"] / capacity_kwh, 100)) if capacity_kwh else 0.0
