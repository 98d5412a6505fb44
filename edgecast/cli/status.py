"""Tell whether the running gateway is well. It exits with 0 if so, and with 1 if not."""

import argparse
import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Literal

from edgecast.cli import site_options
from edgecast.clock import Clock
from edgecast.gateway.broker.visit import BrokerError, Visit
from edgecast.gateway.common.payloads import HEALTH_SECONDS
from edgecast.gateway.config import Config, load_config
from edgecast.series import HOUR

_STALE_SECONDS = 2 * HEALTH_SECONDS + 60
_LOW_DISK_BYTES = 100e6
_ALARMS = {
    "broker": "broker_down bad_messages",
    "meter": "meter_silent meter_stuck meter_implausible sensor_fault counter_jumped"
    " power_disagrees",
    "weather": "weather_stale observation_stale outdoor_sensor_fault",
    "clock": "clock_behind clock_ahead",
    "storage": "storage_failing storage_damaged history_unowned history_misdated",
    "model": "model_failed load_outside_bands coefficients_drifting residuals_correlated",
    "tank": "tank_stale prices_stale plan_failed shortfall",
}
_PART_OF = {name: part for part, names in _ALARMS.items() for name in names.split()}
_PARTS = ["service", *_ALARMS]
_PARTS_WITH_IDS = "meter", "model", "tank"
_NOTED_FLAGS = {
    "warming_up": "warming up, until it has a week of load",
    "level_only": "only the level is forecast, as the meter has lately told no single hours",
    "load_missing": "the last hour's load is missing",
    "weather_incomplete": "the weather does not cover every hour",
}


@dataclass(frozen=True)
class Finding:
    part: str
    id: str | None
    state: Literal["ok", "note", "fault", "unknown"]
    detail: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")


def run(arguments: argparse.Namespace) -> int:
    config = load_config(arguments.config)
    findings = examine(config, Clock())
    is_well = all(finding.state in ("ok", "note") for finding in findings)
    if arguments.json:
        report = {"site": config.site.id, "ok": is_well, "findings": list(map(asdict, findings))}
        print(json.dumps(report, indent=2))
    else:
        names = [f"{finding.part} {finding.id or ''}" for finding in findings]
        for name, finding in zip(names, findings, strict=True):
            state = "FAULT" if finding.state == "fault" else finding.state
            line = f"{name:{max(map(len, names))}}  {state:7}  {finding.detail}"
            print("".join(c if c.isprintable() else " " for c in line).rstrip())
        print(f"\n{config.site.id} is {'well' if is_well else 'not well'}.")
    return 0 if is_well else 1


def examine(config: Config, clock: Clock) -> list[Finding]:
    """One finding for each part, or one for each of its faults."""
    topics = [config.topic("status"), config.topic("health")]
    topics += [config.topic("forecast", name) for name in config.series]
    topics += [config.topic("setpoint", tank.id) for tank in config.tanks]
    try:
        with Visit(config.mqtt, "status") as broker:
            retained = broker.retained(topics)
    except BrokerError as error:
        found = [Finding("broker", None, "fault", str(error))]
    else:
        found = [Finding("broker", None, "ok", "{}:{}".format(*config.mqtt.address))]
        try:
            found += list(_reported(config, retained, clock.now()))
        except (
            ValueError,
            LookupError,
            TypeError,
            AttributeError,
            ArithmeticError,
            RecursionError,
        ):
            found.append(Finding("service", None, "fault", "its messages cannot be understood"))
    found += _local(config, clock)

    parts: list[tuple[str, str | None]] = [(p, None) for p in _PARTS if p not in _PARTS_WITH_IDS]
    parts += [("meter", meter.id) for meter in config.meters]
    parts += [("model", name) for name in config.series] + [("tank", t.id) for t in config.tanks]
    by_part: dict[tuple[str, str | None], list[Finding]] = {part: [] for part in parts}
    for finding in found:
        by_part.setdefault((finding.part, finding.id), []).append(finding)
    worst = []
    for (part, name), its in by_part.items():
        faults, notes = ([f for f in its if f.state == state] for state in ("fault", "note"))
        worst += faults or notes or its or [Finding(part, name, "unknown", "")]
    return sorted(worst, key=lambda finding: _PARTS.index(finding.part))


def _local(config: Config, clock: Clock) -> Iterator[Finding]:
    if clock.is_synchronised():
        yield Finding("clock", None, "ok", "synchronised")
    else:
        yield Finding("clock", None, "note", "not synchronised; see 'timedatectl'")
    with suppress(OSError):
        if (free := shutil.disk_usage(config.state_dir).free) < _LOW_DISK_BYTES:
            yield Finding("storage", None, "note", f"only {free / 1e6:.0f} MB is free")


def _reported(config: Config, retained: dict[str, bytes], now: float) -> Iterator[Finding]:
    """What the service says of itself. The last words of one that has stopped count for nothing."""

    def payload(*levels: str) -> Any:
        return json.loads(retained.get(config.topic(*levels)) or "null")

    status = retained.get(config.topic("status"))
    if status != b"online":
        state = "offline" if status else "never seen on this broker"
        yield Finding("service", None, "fault", f"{state}; see 'journalctl -u edgecast'")
        return
    if (health := payload("health")) is None:
        yield Finding("service", None, "unknown", "online, but it has not reported yet")
        return
    age = now - _seconds(health["time"])
    if abs(age) > _STALE_SECONDS:
        detail = f"its last report is of {health['time']}; it hangs, or a clock is wrong"
        yield Finding("service", None, "fault", detail)
        return
    yield Finding("service", None, "ok", f"online; it reported {_span(age)} ago")
    yield Finding("storage", None, "ok", str(config.state_dir))
    yield from map(_alarm, health["alarms"])
    yield _weather(health["weather_age_seconds"], age, has_bridge=bool(config.weather_bridge))
    missing = "not in the running service; restart it"
    for meter in config.meters:
        if (report := health["meters"].get(meter.id)) is None:
            yield Finding("meter", meter.id, "fault", missing)
        elif report["reading_age_seconds"] is None:
            yield Finding("meter", meter.id, "note", "no reading yet")
        else:
            yield Finding("meter", meter.id, "ok", "it is being read")
    for name in config.series:
        yield _model(name, payload("forecast", name), health["meters"].get(name, {}), now)
    for tank in config.tanks:
        if tank.id not in health["tanks"]:
            yield Finding("tank", tank.id, "fault", missing)
        else:
            yield _tank(tank.id, payload("setpoint", tank.id), now)


def _alarm(alarm: dict[str, str]) -> Finding:
    part, subject = _PART_OF.get(alarm["name"], "service"), str(alarm["subject"])
    has_id = part in _PARTS_WITH_IDS
    name = alarm["name"] if has_id or subject == part else f"{alarm['name']} on {subject}"
    detail = f"{name} since {alarm['since']}: {alarm['detail']}"
    return Finding(part, subject if has_id else None, "fault", detail)


def _weather(age_then: float | None, since_then: float, has_bridge: bool) -> Finding:
    if age_then is not None:
        return Finding(
            "weather", None, "ok", f"the newest run is {_span(age_then + since_then)} old"
        )
    if has_bridge:
        detail = "none from the bridge yet; see 'journalctl -u edgecast-weather'"
        return Finding("weather", None, "fault", detail)
    return Finding("weather", None, "note", "none yet; forecasts go by the load alone")


def _model(name: str, forecast: Any, report: dict[str, Any], now: float) -> Finding:
    if forecast is None:
        return Finding("model", name, "note", "no forecast until there is a load to go by")
    if now - _seconds(forecast["issued"]) > HOUR + _STALE_SECONDS:
        return Finding("model", name, "fault", f"the last forecast is of {forecast['issued']}")
    details = [f"{forecast['hours'][0]['load_kw']:.4g} kW this hour"]
    if (rmse := report.get("rmse_24h_kw")) is not None:
        details.append(f"day-ahead error {rmse:.3g} kW")
    notes = [text for flag, text in _NOTED_FLAGS.items() if flag in forecast["flags"]]
    return Finding("model", name, "note" if notes else "ok", "; ".join(details + notes))


def _tank(name: str, setpoint: Any, now: float) -> Finding:
    if setpoint is None:
        return Finding("tank", name, "note", "no setpoint yet")
    if setpoint["mode"] != "plan":  # where that is a fault, there is an alarm too
        return Finding("tank", name, "note", f"on its thermostat: {', '.join(setpoint['reasons'])}")
    if _seconds(setpoint["valid_until"]) < now:
        return Finding("tank", name, "fault", f"the setpoint ran out at {setpoint['valid_until']}")
    return Finding("tank", name, "ok", f"planned at {setpoint['power_kw']:.4g} kW")


def _seconds(stamp: str) -> float:
    return datetime.fromisoformat(stamp).timestamp()


def _span(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 0):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 2 * HOUR else f"{seconds / HOUR:.0f} h"
