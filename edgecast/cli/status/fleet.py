"""Every site on a broker, from what each has retained there."""

import json
from collections import defaultdict
from dataclasses import replace

from edgecast.cli.status.findings import GARBLED, NOT_UNDERSTOOD, Finding, of_alarm, of_service
from edgecast.gateway.broker.visit import BrokerError, Visit
from edgecast.gateway.config.broker import MqttSettings


def survey(settings: MqttSettings, now: float) -> list[Finding]:
    """Sites that do not report come first, and then those with the most alarms."""
    try:
        with Visit(settings, "status") as broker:
            retained = broker.retained(["edgecast/+/status", "edgecast/+/health"])
    except BrokerError as error:
        return [Finding("broker", None, "fault", str(error))]
    if not (sites := sorted({topic.split("/")[1] for topic in retained})):
        return [
            Finding("broker", None, "fault", "it has no site, or none that this login may read")
        ]
    found = [_of_site(site, retained, now) for site in sites]
    found.sort(key=lambda its: (its[0].is_well, its[0].alarm is not None, -len(its)))
    return [finding for its in found for finding in its]


def _of_site(site: str, retained: dict[str, bytes], now: float) -> list[Finding]:
    """One finding for each kind of alarm that it has, or else one for the service."""
    by_name = defaultdict[str | None, list[Finding]](list)
    try:
        health = json.loads(retained.get(f"edgecast/{site}/health", "null"))
        service = of_service(retained.get(f"edgecast/{site}/status"), health, now)
        for finding in map(of_alarm, health["alarms"] if service.is_well else ()):
            by_name[finding.alarm].append(finding)
    except GARBLED:
        return [replace(NOT_UNDERSTOOD, part="site", id=site)]
    found = []
    for first, *others in by_name.values():
        which = f"{first.part} {first.id}: " if first.id else ""
        more = f" (and {len(others)} more)" if others else ""
        found.append(replace(first, detail=which + first.detail + more))
    return [replace(finding, part="site", id=site) for finding in found or [service]]
