"""/metrics, in Prometheus's text format. A value that is unknown is left out."""

import math
from collections import defaultdict
from collections.abc import Iterator

from edgecast import __version__
from edgecast.gateway.common.alarms import kind_of
from edgecast.gateway.common.payloads import Payload
from edgecast.gateway.jobs.record import LEADS
from edgecast.gateway.outputs.fullness import percent_full
from edgecast.gateway.outputs.web.view import View, column, seconds

_HELP = {
    "info": "The site and the version, as labels.",
    "ok": "1 while no alarm is raised.",
    "alarm": "1 for each alarm that is raised.",
    "alarm_info": "The part and the remedy of each kind of alarm that is raised, as labels.",
    "dropped_messages_total": "MQTT messages that were refused since the start.",
    "weather_timestamp_seconds": "The time of the newest weather run.",
    "observation_timestamp_seconds": "The time of the newest weather observation.",
    "reading_timestamp_seconds": "The meter's newest reading, as of the last health report.",
    "energy_kwh": "The meter's energy counter.",
    "power_kw": "The power that the meter reads.",
    "flow_temperature_celsius": "The flow temperature that the meter reads.",
    "return_temperature_celsius": "The return temperature that the meter reads.",
    "forecast_timestamp_seconds": "When the forecast was issued.",
    "load_kw": "The mean load of the last completed hour.",
    "forecast_kw": "The forecast mean load. Lead 1 is the running hour.",
    "rmse_kw": "The forecast's root mean square error over the last week.",
    "cover90_ratio": "The share of the last week's hours inside the 90 % band.",
    "tank_state_timestamp_seconds": "The tank's newest state, as of the last health report.",
    "tank_planned": "1 while the setpoint follows a plan, and 0 while it says to fall back.",
    "tank_control": "1 for the control that the setpoint and the saving are for.",
    "setpoint_kw": "The thermal output that is advised now.",
    "tank_action": "1 for the action that is advised now.",
    "target_temperature_celsius": "The tank's temperature that is advised now.",
    "tank_content_ratio": "How full the tank is.",
    "tank_temperature_celsius": "The tank's temperatures, numbered from 1 as they are sent.",
    "hot_water_litres": "What a cylinder can still give, at the tap's temperature.",
    "hygiene_met_timestamp_seconds": "When a cylinder last met its hygiene rule.",
    "hygiene_due_timestamp_seconds": "By when it must meet it again.",
    "next_change_timestamp_seconds": "When the plan next changes, and to which action.",
    "room_temperature_celsius": "The room's temperature.",
    "room_low_celsius": "The lower edge of the room's band in this hour.",
    "room_high_celsius": "Its upper edge.",
    "room_offset_kelvin": "What is to be added to the rooms' setpoint now.",
    "room_held_back": "1 for the cause that limits the rooms' offsets now.",
    "estimated_saving": "What planning has saved against following the load, measured or not.",
    "estimated_following_cost": "What following the load would have cost.",
    "saving_start_timestamp_seconds": "Since when those two are counted.",
    "saving_uncertainty": "By how much the saving may be off, either way.",
    "saving_measured": "1 if an electricity meter gave what was paid, and 0 if it is estimated.",
    "tank_obeyed": "1 once the tank has been seen to answer its orders.",
    "tank_leads_less": "1 while the planner leads less, as planning has lost money.",
    "plant_entered": "A value of the plant, as the site file has it.",
    "plant_learned": "The same value, as the meters have shown it.",
    "plant_far_off": "1 while those two are far apart.",
}
_READING = {  # the key of each in `health`
    "energy_kwh": "energy_kwh",
    "power_kw": "power_kw",
    "flow_temperature_celsius": "flow_temperature",
    "return_temperature_celsius": "return_temperature",
}
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})

_Sample = tuple[str, dict[str, str], float | None]


def metrics(view: View) -> str:
    families = defaultdict[str, list[str]](list)
    for name, labels, value in _samples(view):
        if value is not None and not math.isnan(value):
            pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in labels.items())
            families[name].append(f"edgecast_{name}{pairs and '{' + pairs + '}'} {value:.12g}\n")
    return "".join(
        f"# HELP edgecast_{name} {_HELP[name]}\n"
        f"# TYPE edgecast_{name} {'counter' if name.endswith('_total') else 'gauge'}\n"
        + "".join(lines)
        for name, lines in families.items()
    )


def _samples(view: View) -> Iterator[_Sample]:
    health = view.health

    def time_of(age: float | None) -> float | None:
        return None if age is None else seconds(health["time"]) - age

    yield "info", {"site": view.config.site.id, "version": __version__}, 1
    yield "ok", {}, health["ok"]
    for alarm in health["alarms"]:
        yield "alarm", {"name": alarm["name"], "subject": alarm["subject"]}, 1
    for name in dict.fromkeys(alarm["name"] for alarm in health["alarms"]):
        kind = kind_of(name)
        yield "alarm_info", {"name": name, "part": kind.part, "remedy": kind.remedy}, 1
    yield "dropped_messages_total", {}, health["dropped_messages"]
    yield "weather_timestamp_seconds", {}, time_of(health["weather_age_seconds"])
    yield "observation_timestamp_seconds", {}, time_of(health["observation_age_seconds"])

    for meter, report in health["meters"].items():
        labels, forecast = {"meter": meter}, view.payload("forecast", meter)
        yield "reading_timestamp_seconds", labels, time_of(report["reading_age_seconds"])
        for name, key in _READING.items():
            yield name, labels, report["reading"] and report["reading"][key]
        yield "load_kw", labels, view.history(meter, range(view.hour - 1, view.hour)).load_kw[0]
        if forecast:
            yield "forecast_timestamp_seconds", labels, seconds(forecast["issued"])
        load_kw = column(forecast, "load_kw", view.ahead)
        for lead in LEADS:
            at_lead = labels | {"lead_hours": str(lead)}
            yield "forecast_kw", at_lead, load_kw[lead - 1]
            yield "rmse_kw", at_lead, report[f"rmse_{lead}h_kw"]
            yield "cover90_ratio", at_lead, report[f"cover90_{lead}h"]

    for tank in view.config.tanks:
        labels, age = {"tank": tank.id}, health["tanks"][tank.id]["state_age_seconds"]
        setpoint, plan = view.payload("setpoint", tank.id), view.payload("plan", tank.id)
        yield "tank_state_timestamp_seconds", labels, time_of(age)
        yield "tank_planned", labels, setpoint.get("mode") == "plan"
        if tank.has_store:
            yield from _orders(setpoint, labels)
        if view.is_planned(tank.id):
            if tank.has_store:
                yield from _present(plan, labels)
            if rooms := plan.get("rooms"):
                yield from _rooms(setpoint, rooms, labels)
        yield from _results(plan, labels)


def _orders(setpoint: Payload, labels: dict[str, str]) -> Iterator[_Sample]:
    yield "setpoint_kw", labels, setpoint.get("power_kw")
    yield "target_temperature_celsius", labels, setpoint.get("target_temperature")
    if control := setpoint.get("control"):
        yield "tank_control", labels | {"control": control}, 1
    if action := setpoint.get("action"):
        yield "tank_action", labels | {"action": action}, 1


def _rooms(setpoint: Payload, rooms: Payload, labels: dict[str, str]) -> Iterator[_Sample]:
    yield "room_temperature_celsius", labels, rooms["temperature"]
    yield "room_low_celsius", labels, rooms["hours"][0]["low"]
    yield "room_high_celsius", labels, rooms["hours"][0]["high"]
    yield "room_offset_kelvin", labels, setpoint["room_offset"]
    if cause := rooms["held_back"]:
        yield "room_held_back", labels | {"cause": cause}, 1


def _present(plan: Payload, labels: dict[str, str]) -> Iterator[_Sample]:
    yield "tank_content_ratio", labels, percent_full(plan) / 100
    for sensor, value in enumerate(plan.get("temperatures") or (), 1):
        yield "tank_temperature_celsius", labels | {"sensor": str(sensor)}, value
    if change := plan.get("next_change"):
        action = {"action": change["action"]}
        yield "next_change_timestamp_seconds", labels | action, seconds(change["start"])
    if cylinder := plan.get("cylinder"):
        yield "hot_water_litres", labels, cylinder["hot_litres"]
        if hygiene := cylinder["hygiene"]:
            met = hygiene["last"] and seconds(hygiene["last"])
            yield "hygiene_met_timestamp_seconds", labels, met
            yield "hygiene_due_timestamp_seconds", labels, seconds(hygiene["due"])


def _results(plan: Payload, labels: dict[str, str]) -> Iterator[_Sample]:
    """These outlast a fallback."""
    if saved := plan.get("saved"):
        yield "estimated_saving", labels, saved["amount"]
        yield "estimated_following_cost", labels, saved["following_cost"]
        yield "saving_start_timestamp_seconds", labels, seconds(saved["since"])
        yield "saving_uncertainty", labels, saved.get("uncertainty")
        yield "saving_measured", labels, saved.get("basis") == "measured"
        yield "tank_obeyed", labels, saved.get("obeyed")
        yield "tank_leads_less", labels, saved.get("leads_less")
    for value in plan.get("plant", ()):
        named = labels | {"name": value["name"], "unit": value["unit"]}
        yield "plant_entered", named, value["entered"]
        yield "plant_learned", named, value["learned"]
        yield "plant_far_off", named, value["is_far_off"]
