"""Home Assistant's MQTT discovery: a device for the gateway, each forecast series and each tank."""

import json
import math
import re
from collections.abc import Callable
from datetime import datetime
from typing import get_args

from edgecast import __version__
from edgecast.gateway.broker.mqtt import QOS, Link
from edgecast.gateway.common import payloads
from edgecast.gateway.common.events import Handler, Message
from edgecast.gateway.common.payloads import HEALTH_SECONDS, Payload
from edgecast.gateway.config import Config
from edgecast.planning.cylinder.duties import Duty
from edgecast.planning.tank import Tank
from edgecast.series import HOUR, QUARTER, rounded
from edgecast.store import loads
from edgecast.store.database import Database

_BIRTH_TOPIC = "homeassistant/status"  # whatever the prefix, unless that is changed too
_POWER = {"device_class": "power", "unit_of_measurement": "kW", "suggested_display_precision": 1}
_ENERGY = _POWER | {"device_class": "energy", "unit_of_measurement": "kWh"}
# Only the names, as the recorder keeps no attributes that are over 16 kB together.
_ALARM_NAMES = (
    "{{ {'alarms': value_json.alarms | map(attribute='name') | unique | list} | tojson }}"
)


class HomeAssistant:
    def __init__(self, config: Config, database: Database, link: Link) -> None:
        self._config, self._database, self._link = config, database, link

    def join(self, handlers: dict[str, list[Handler]]) -> None:
        """Announce the devices, and listen for Home Assistant's start. Do so before connecting."""
        config = self._config
        if (prefix := config.discovery_prefix) is None:
            return
        devices = [_device(config, "gateway", "", _gateway_entities(config))]
        devices += [
            _device(config, "meter", id_, _meter_entities(config, id_)) for id_ in config.series
        ]
        devices += [_tank_device(config, tank) for tank in config.tanks]
        for device in devices:
            (name,) = device["device"]["identifiers"]
            self._link.retain(f"{prefix}/device/{name}/config", json.dumps(device))
        for topic in {_BIRTH_TOPIC, f"{prefix}/status"}:
            handlers.setdefault(topic, []).append(self._take_status)
            self._link.listen(topic)

    def summarise(self, forecast: Payload) -> None:
        """Retain plain values. `load/<meter>` would leave a sensor unknown after each restart."""
        if self._config.discovery_prefix is None:
            return
        series, hours = self._config.series[forecast["meter"]], forecast["hours"]
        last = int(datetime.fromisoformat(hours[0]["start"]).timestamp()) // HOUR
        (load_kw,) = loads.read(self._database, series.histories, range(last, last + 1)).load_kw
        summary = {
            "meter": series.id,
            "issued": forecast["issued"],
            "last_hour_kw": None if math.isnan(load_kw) else rounded(load_kw),
            "this_hour_kw": hours[0]["load_kw"],
            "next_hour_kw": hours[1]["load_kw"],
            "next_24h_kwh": rounded(sum(hour["load_kw"] for hour in hours[:24])),
        }
        text = payloads.encode(self._config.site.id, summary)
        self._link.retain(self._config.topic("summary", series.id), text)

    def _take_status(self, message: Message, _now: float) -> None:
        if message.payload == b"online" and not message.retained:  # connecting has sent it all
            self._link.resend()


def _device(config: Config, kind: str, id_: str, entities: dict[str, Payload]) -> Payload:
    gateway = f"edgecast_{config.site.id}"
    name = f"{gateway}_{kind}_{id_}" if id_ else gateway
    device = {
        "identifiers": [name],
        "name": f"{config.site.id} {id_ or kind}",  # the blueprints make their topics from this
        "manufacturer": "edgecast",
        "model": kind.capitalize(),
        "sw_version": __version__,
    }
    for key, entity in entities.items():
        slug = re.sub("[^a-z0-9]+", "_", f"{gateway}_{id_}_{key}".lower())
        entity |= {
            "unique_id": f"{name}/{key}",
            "default_entity_id": f"{entity['platform']}.{slug}",
            "object_id": slug,  # the same, for Home Assistant before 2025.10
        }
    return {
        "device": device | ({"via_device": gateway} if id_ else {}),
        "origin": {"name": "edgecast", "sw_version": __version__},
        "availability_topic": config.topic("status"),
        "qos": QOS,
        "components": entities,
    }


def _tank_device(config: Config, tank: Tank) -> Payload:
    entities = _tank_entities(config, tank.id)
    if tank.has_store:
        entities |= _store_entities(config, tank.id)
    if tank.is_cylinder:
        entities |= _cylinder_entities(config, tank.id)
    if tank.has_rooms:
        entities |= _room_entities(config, tank.id)
    device = _device(config, "tank", tank.id, entities)
    if tank.is_cylinder or not tank.has_store:  # the control blueprint knows them by this
        device["device"]["model_id"] = tank.kind if tank.has_store else "no-tank"
    return device


def _sensors_on(topic: str, period_seconds: int) -> Callable[[str, str], Payload]:
    """Makes sensors that become unavailable once two of a topic's updates have been missed."""
    return lambda name, expression: {
        "platform": "sensor",
        "name": name,
        "state_topic": topic,
        "value_template": f"{{{{ {expression} }}}}",
        "expire_after": period_seconds * 5 // 2,
    }


def _gateway_entities(config: Config) -> dict[str, Payload]:
    sensor = _sensors_on(topic := config.topic("health"), HEALTH_SECONDS)
    return {
        "health": sensor("Health", "'OFF' if value_json.ok else 'ON'")
        | {"platform": "binary_sensor", "device_class": "problem"}
        | {"json_attributes_topic": topic, "json_attributes_template": _ALARM_NAMES}
    }


def _meter_entities(config: Config, meter: str) -> dict[str, Payload]:
    """Only the measured load has a state_class, which would put a forecast in the statistics."""
    sensor = _sensors_on(config.topic("summary", meter), HOUR)
    return {
        "load": sensor("Load", "value_json.last_hour_kw") | _POWER | {"state_class": "measurement"},
        "next_hour": sensor("Next hour", "value_json.next_hour_kw") | _POWER,
        "next_24_hours": sensor("Next 24 hours", "value_json.next_24h_kwh") | _ENERGY,
        "forecast": sensor("Forecast", "value_json.this_hour_kw")
        | _POWER
        | {"json_attributes_topic": config.topic("forecast", meter)},
    }


def _tank_entities(config: Config, tank: str) -> dict[str, Payload]:
    sensor = _sensors_on(topic := config.topic("setpoint", tank), HOUR)
    return {
        "setpoint": sensor("Setpoint", "value_json.power_kw")
        | _POWER
        | {"json_attributes_topic": topic},
        "mode": sensor("Mode", "value_json.mode")
        | {"device_class": "enum", "options": ["plan", "fallback"]},
        **_saving_entities(config, tank),
    }


def _store_entities(config: Config, tank: str) -> dict[str, Payload]:
    sensor = _sensors_on(config.topic("setpoint", tank), HOUR)
    return {
        "target": sensor("Target content", "value_json.target_percent")
        | {"unit_of_measurement": "%", "suggested_display_precision": 0},
        "sg_ready": sensor("SG-Ready", "value_json.sg_ready"),
        # With `get`, as the broker may retain an older release's payload, without these keys.
        "action": sensor("Action", "value_json.get('action')")
        | {"device_class": "enum", "options": ["charge", "follow", "discharge"]},
        "target_temperature": sensor("Target temperature", "value_json.get('target_temperature')")
        | {"device_class": "temperature", "unit_of_measurement": "°C"},
        # It has no device class, as Home Assistant would convert a difference like a temperature.
        "offset": sensor("Offset", "value_json.get('offset_kelvin')")
        | {"unit_of_measurement": "K"},
        "relay": sensor("Relay", "{true: 'run', false: 'stop'}.get(value_json.get('relay'))")
        | {"device_class": "enum", "options": ["run", "stop"]},
    }


def _cylinder_entities(config: Config, tank: str) -> dict[str, Payload]:
    of_setpoint = _sensors_on(config.topic("setpoint", tank), HOUR)
    of_plan = _sensors_on(config.topic("plan", tank), QUARTER)  # which a fallback leaves stale
    cylinder = "(value_json.get('cylinder') or {})"
    button = {"platform": "button", "command_topic": config.topic("boost", tank)}
    return {
        "boost": button | {"name": "Boost", "payload_press": "on"},
        "cancel_boost": button | {"name": "Cancel boost", "payload_press": "off"},
        "duty": of_setpoint("Duty", "value_json.get('duty') or 'none'")
        | {"device_class": "enum", "options": ["none", *get_args(Duty), "away"]},
        "hot_water": of_plan("Hot water", f"{cylinder}.get('hot_litres')")
        | {"device_class": "volume_storage", "unit_of_measurement": "L"}
        | {"suggested_display_precision": 0},
        "hygiene_due": of_plan("Hygiene due", f"({cylinder}.get('hygiene') or {{}}).get('due')")
        | {"device_class": "timestamp"},
    }


def _room_entities(config: Config, tank: str) -> dict[str, Payload]:
    of_setpoint = _sensors_on(config.topic("setpoint", tank), HOUR)
    of_plan = _sensors_on(topic := config.topic("plan", tank), QUARTER)
    rooms = "(value_json.get('rooms') or {})"
    kelvin = {"unit_of_measurement": "K", "suggested_display_precision": 1}
    return {
        "room_offset": of_setpoint("Room offset", "value_json.get('room_offset')") | kelvin,
        "room_temperature": of_plan("Room temperature", f"{rooms}.get('temperature')")
        | {"device_class": "temperature", "unit_of_measurement": "°C"},
        "room_mean_shift": of_plan("Rooms' mean shift", f"{rooms}.get('mean_kelvin')") | kelvin,
        "room_stored": of_plan("Stored in the rooms", f"{rooms}.get('stored_kwh')")
        | _ENERGY
        | {
            "json_attributes_topic": topic,
            "json_attributes_template": f"{{{{ ({rooms}.get('learned') or {{}}) | tojson }}}}",
        },
        # It is no enum, as Home Assistant would refuse a reason that is added later.
        "room_held_back": of_plan("Rooms held back", f"{rooms}.get('held_back') or 'no'"),
    }


def _saving_entities(config: Config, tank: str) -> dict[str, Payload]:
    """They never expire: no plan is published in fallback, but what was saved still holds."""
    topic, currency = config.topic("plan", tank), config.prices.currency
    saved = "(value_json.get('saved') or {})"

    def sensor(name: str, expression: str) -> Payload:
        return {
            "platform": "sensor",
            "name": name,
            "state_topic": topic,
            "value_template": f"{{{{ {expression} }}}}",
            "suggested_display_precision": 2,
        } | (
            {"device_class": "monetary", "unit_of_measurement": currency.upper()}
            if currency
            else {}
        )

    return {
        # Users' entity ids come from this key, so it stays although the saving may be measured.
        "estimated_saving": sensor("Saving", f"{saved}.get('amount')")
        | {
            "json_attributes_topic": topic,
            "json_attributes_template": f"{{{{ {saved} | tojson }}}}",
        },
        "saving_uncertainty": sensor("Saving's uncertainty", f"{saved}.get('uncertainty')"),
        "saving_this_month": sensor(
            "Saving this month", f"({saved}.get('months') or [{{}}])[-1].get('amount')"
        ),
    }
