"""One site, part by part."""

import json
import shutil
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from edgecast.cli.status.findings import (
    GARBLED,
    NOT_UNDERSTOOD,
    PARTS_WITH_IDS,
    Finding,
    of_alarm,
    of_service,
)
from edgecast.cli.status.page import from_page
from edgecast.cli.status.tank import of_tank
from edgecast.clock import Clock
from edgecast.errors import InputError
from edgecast.gateway.broker.visit import BrokerError, Visit
from edgecast.gateway.common.alarms import KINDS, STALE_SECONDS
from edgecast.gateway.config import Config
from edgecast.gateway.outputs.web.view import seconds
from edgecast.gateway.outputs.wording.times import span
from edgecast.series import HOUR
from edgecast.store import readings
from edgecast.store.database import Database

_LOW_DISK_BYTES = 100e6
_PARTS = list(dict.fromkeys(kind.part for kind in KINDS.values()))
_READING = {
    "energy_kwh": "counter {:.12g} kWh",
    "power_kw": "{:.4g} kW",
    "flow_temperature": "flow {:.1f} °C",
    "return_temperature": "return {:.1f} °C",
}
_NOTED_FLAGS = {
    "warming_up": "warming up, until it has a week of load",
    "level_only": "only the level is forecast, as the meter has lately told no single hours",
    "load_missing": "the last hour's load is missing",
    "weather_incomplete": "the weather does not cover every hour",
}


def examine(config: Config, clock: Clock) -> list[Finding]:
    """One finding for each part, or one for each of its faults."""
    topics = [config.topic("status"), config.topic("health")]
    topics += [config.topic("forecast", name) for name in config.series]
    topics += [config.topic(kind, t.id) for t in config.tanks for kind in ("setpoint", "plan")]
    retained = from_page(config, topics)
    try:
        with Visit(config.mqtt, "status") as broker:
            retained = retained or broker.retained(topics)
        found = [Finding("broker", None, "ok", "{}:{}".format(*config.mqtt.address))]
    except BrokerError as error:
        found = [
            Finding("broker", None, "fault", str(error), "broker_down", KINDS["broker_down"].remedy)
        ]
    now = clock.now()
    try:
        found += list(
            _stored(config, now) if retained is None else _reported(config, retained, now)
        )
    except GARBLED:
        found.append(NOT_UNDERSTOOD)
    found += _local(config, clock)

    parts: list[tuple[str, str | None]] = [(p, None) for p in _PARTS if p not in PARTS_WITH_IDS]
    parts += [("meter", meter.id) for meter in config.meters]
    parts += [("model", name) for name in config.series] + [("tank", t.id) for t in config.tanks]
    by_part: dict[tuple[str, str | None], list[Finding]] = {part: [] for part in parts}
    for finding in found:
        by_part.setdefault((finding.part, finding.id), []).append(finding)
    worst = []
    for (part, name), its in by_part.items():
        faults, notes = ([f for f in its if f.state == state] for state in ("fault", "note"))
        if part == "meter" and faults and its[-1].state == "ok":  # its reading helps to find them
            faults[-1] = replace(faults[-1], detail=f"{faults[-1].detail} ({its[-1].detail})")
        worst += faults or notes or its or [Finding(part, name, "unknown", "")]
    unwell = {(finding.part, finding.id) for finding in worst if not finding.is_well}
    return sorted(worst, key=lambda f: (_PARTS.index(f.part), (f.part, f.id) not in unwell))


def _local(config: Config, clock: Clock) -> Iterator[Finding]:
    if clock.is_synchronised():
        yield Finding("clock", None, "ok", "synchronised")
    else:
        yield Finding("clock", None, "note", "not synchronised; see 'timedatectl'")
    with suppress(OSError):
        if (free := shutil.disk_usage(config.state_dir).free) < _LOW_DISK_BYTES:
            yield Finding("storage", None, "note", f"only {free / 1e6:.0f} MB is free")


def _stored(config: Config, now: float) -> Iterator[Finding]:
    """With neither the broker nor the page, the database still tells whether meters are read."""
    yield Finding("service", None, "unknown", "it cannot be asked; see 'systemctl status edgecast'")
    with suppress(InputError, OSError), closing(Database(config.state_dir, create=False)) as stored:
        for meter in config.meters:
            for last in readings.read(stored, meter.id)[-1:]:
                detail = f"last stored: counter {last.kwh:.12g} kWh, {span(now - last.time)} ago"
                yield Finding("meter", meter.id, "unknown", detail)


def _reported(config: Config, retained: dict[str, bytes], now: float) -> Iterator[Finding]:
    """What the service says of itself."""

    def payload(*levels: str) -> Any:
        return json.loads(retained.get(config.topic(*levels)) or "null")

    health = payload("health")
    yield (service := of_service(retained.get(config.topic("status")), health, now))
    if not service.is_well:
        return
    yield Finding("storage", None, "ok", str(config.state_dir))
    yield from map(of_alarm, health["alarms"])
    age = now - seconds(health["time"])
    yield _weather(health["weather_age_seconds"], age, has_bridge=bool(config.weather_bridge))
    missing = "not in the running service; restart it"
    for meter in config.meters:
        if (report := health["meters"].get(meter.id)) is None:
            yield Finding("meter", meter.id, "fault", missing)
        else:
            yield _meter(meter.id, report, now)
    for name in config.series:
        yield _model(name, payload("forecast", name), health["meters"].get(name, {}), now)
    for tank in config.tanks:
        if tank.id not in health["tanks"]:
            yield Finding("tank", tank.id, "fault", missing)
        else:
            setpoint, plan = payload("setpoint", tank.id), payload("plan", tank.id) or {}
            yield of_tank(config, tank, setpoint, plan, now)


def _meter(name: str, report: dict[str, Any], now: float) -> Finding:
    if reading := report.get("reading"):
        values = [form.format(reading[k]) for k, form in _READING.items() if reading[k] is not None]
        age = span(now - seconds(reading["time"]))
        return Finding("meter", name, "ok", f"{', '.join(values)}; read {age} ago")
    if report["reading_age_seconds"] is None:
        return Finding("meter", name, "note", "no reading yet")
    return Finding("meter", name, "ok", "it is being read")  # by release 0.1.0, which shows no more


def _weather(age_then: float | None, since_then: float, has_bridge: bool) -> Finding:
    if age_then is not None:
        return Finding(
            "weather", None, "ok", f"the newest run is {span(age_then + since_then)} old"
        )
    if has_bridge:
        detail = "none from the bridge yet; see 'journalctl -u edgecast-weather'"
        return Finding("weather", None, "fault", detail)
    return Finding("weather", None, "note", "none yet; forecasts go by the load alone")


def _model(name: str, forecast: Any, report: dict[str, Any], now: float) -> Finding:
    if forecast is None:
        return Finding("model", name, "note", "no forecast until there is a load to go by")
    if now - seconds(forecast["issued"]) > HOUR + STALE_SECONDS:
        return Finding("model", name, "fault", f"the last forecast is of {forecast['issued']}")
    details = [f"{forecast['hours'][0]['load_kw']:.4g} kW this hour"]
    if (rmse := report.get("rmse_24h_kw")) is not None:
        details.append(f"day-ahead error {rmse:.3g} kW")
    notes = [text for flag, text in _NOTED_FLAGS.items() if flag in forecast["flags"]]
    return Finding("model", name, "note" if notes else "ok", "; ".join(details + notes))
