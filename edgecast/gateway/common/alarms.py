"""What each part of the gateway can say is wrong, and what to do about it.

`health`, the status page and `edgecast status` take each remedy from here, and a test holds
docs/faults.md to the same words.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from edgecast.errors import InputError, suggest
from edgecast.gateway.common.payloads import HEALTH_SECONDS, Payload
from edgecast.series import stamp

STALE_SECONDS = 2 * HEALTH_SECONDS + 60  # a gateway that has not been heard for so long is gone


@dataclass(frozen=True)
class Alarm:
    name: str
    subject: str  # the id of a meter or a tank, or a part of the gateway
    detail: str

    def describe(self, since: float) -> Payload:
        return vars(self) | {"since": stamp(since), "remedy": kind_of(self.name).remedy}


Alarms = Iterator[Alarm]


@dataclass(frozen=True)
class Kind:
    part: str
    remedy: str
    # A fault clears when it is mended. The others outlast their cause, so can be acknowledged: an
    # event until its detail changes, which is a new one, and a verdict on past days until it ends.
    tells_of: Literal["fault", "event", "verdict"] = "fault"


_SET_THE_CLOCK = (
    "Run `timedatectl`, and see that the time is right and that the clock is synchronised. If it "
    "is not, give the gateway a way to a time server."
)

KINDS = {  # by part, and within a part the gravest first
    "service_stalled": Kind(
        "service",
        "Read `journalctl -u edgecast`, and then run `sudo systemctl restart edgecast`.",
    ),
    "web_failed": Kind(
        "service",
        "Stop the program that has the port, or give `web` another host or port in the site file.",
    ),
    "broker_down": Kind(
        "broker",
        "See that the broker runs and can be reached. Then check the host, port, login and "
        "certificates under `mqtt` in the site file.",
    ),
    "duplicate_site": Kind(
        "broker", "Stop the other gateway, or give one of the two another `site.id`."
    ),
    "subscription_refused": Kind(
        "broker",
        "Let the gateway's login read this topic in the broker's access list. `edgecast access` "
        "prints all that the site needs.",
    ),
    "publish_refused": Kind(
        "broker",
        "Let the gateway's login write these topics in the broker's access list. `edgecast "
        "access` prints all that the site needs.",
    ),
    "bad_messages": Kind(
        "broker",
        "Mend the program that publishes on this topic. The alarm clears once a good message has "
        "come, or you can end it with `edgecast acknowledge bad_messages`.",
        "event",
    ),
    "meter_silent": Kind(
        "meter",
        "Check the meter's power, cable and address. To find the cause, stop the service and run "
        "`edgecast probe`. If the meter is read over MQTT, check the program that publishes it.",
    ),
    "meter_stuck": Kind(
        "meter",
        "Compare the counter with the meter's display. If the display moves, choose the right "
        "`counter` or field in the site file. If it stands while the plant runs, have the meter "
        "serviced.",
    ),
    "meter_implausible": Kind(
        "meter",
        "Compare the counter with the meter's display. Check the device profile and the unit, and "
        "that no other meter has the same address or topic.",
    ),
    "sensor_fault": Kind(
        "meter",
        "Read the error code on the meter's display, and have the sensor or its cable repaired.",
    ),
    "counter_jumped": Kind(
        "meter",
        "If the meter was replaced, run `edgecast acknowledge counter_jumped`. If it was not, "
        "check its unit and its address.",
        "event",
    ),
    "power_disagrees": Kind(
        "meter",
        "Compare the power with the meter's display, and correct its unit or its field in the "
        "site file or the device profile. Then run `edgecast acknowledge power_disagrees`.",
        "verdict",
    ),
    "weather_stale": Kind(
        "weather",
        "Check the program that publishes the weather. For the bridge, read `journalctl -u "
        "edgecast-weather`.",
    ),
    "observation_stale": Kind(
        "weather", "Check the outdoor sensor, its battery, and the program that publishes it."
    ),
    "outdoor_sensor_fault": Kind(
        "weather",
        "Replace the outdoor sensor if it is stuck, or move it to the shade, away from vents. Then "
        "run `edgecast acknowledge outdoor_sensor_fault`.",
        "verdict",
    ),
    "clock_behind": Kind("clock", _SET_THE_CLOCK),
    "clock_ahead": Kind("clock", _SET_THE_CLOCK),
    "storage_failing": Kind(
        "storage",
        "Free some space if `df` shows the disk to be full, and replace the card if it has turned "
        "read-only. Do not restart before you have tried to free space, as the newest hours are "
        "only in memory.",
    ),
    "storage_damaged": Kind(
        "storage",
        "See with `edgecast export` whether hours are missing, and restore a backup if so. Replace "
        "the card if this has happened before. Then run `edgecast acknowledge storage_damaged`.",
        "event",
    ),
    "history_unowned": Kind(
        "storage",
        "Run `edgecast rename OLD NEW` if the meter has a new id, or `edgecast rename OLD "
        "--retire` if it is gone for good.",
    ),
    "history_misdated": Kind("storage", "Run `edgecast recover` to bring the hours back."),
    "model_failed": Kind(
        "model",
        "Set `model: auto` for the meter if it has another model. Report the error, which "
        "`journalctl -u edgecast` shows in full.",
    ),
    "load_outside_bands": Kind(
        "model",
        "Look for a leak, a stuck valve or a plant that has stopped. If these hours should not be "
        "learned, run `edgecast exclude`. If the change is meant, run `edgecast acknowledge "
        "load_outside_bands`.",
        "verdict",
    ),
    "coefficients_drifting": Kind(
        "model",
        "Find out whether the building's use or its controls have changed. If that is meant, run "
        "`edgecast acknowledge coefficients_drifting`, and the model will adapt.",
        "verdict",
    ),
    "residuals_correlated": Kind(
        "model",
        "Check that the weather arrives, and that the site's `timezone` and `country` and the "
        "meter's `profile` are right. Then run `edgecast acknowledge residuals_correlated`.",
        "verdict",
    ),
    "tank_stale": Kind(
        "tank",
        "Check the tank's sensors, and that their state is sent more often than the tank's "
        "`state.stale_minutes`.",
    ),
    "tank_implausible": Kind(
        "tank",
        "Compare the named sensor with a thermometer, and check its cable. Send the temperatures "
        "in °C, from the top down. If the tank really gets so hot or so cold, correct its "
        "`max_temperature` or `min_temperature`.",
    ),
    "tank_stuck": Kind(
        "tank",
        "Check the sensors that stand still, their batteries, and the program that sends them. If "
        "they are right, see that a controller obeys the setpoint.",
    ),
    "outdoor_unknown": Kind(
        "tank",
        "Set up the weather bridge, or publish a weather forecast or an outdoor sensor's "
        "temperature. If the bridge is set up, read `journalctl -u edgecast-weather`.",
    ),
    "not_obeyed": Kind(
        "tank",
        "See that the controller runs and reaches the machine, that the machine is set to heed "
        "it, and that the tank's `control` says how it is wired. If no controller is connected "
        "yet, run `edgecast acknowledge not_obeyed`.",
        "verdict",
    ),
    "cop_fallen": Kind(
        "tank",
        "Compare the heat meter and the electricity meter with their displays. If they are right, "
        "have the machine serviced, as a low charge of refrigerant, a fouled coil or a heater that "
        "stays on shows in this way. If the machine or a meter was replaced, run `edgecast reset "
        "learned`. Until then, run `edgecast acknowledge cop_fallen`.",
        "verdict",
    ),
    "losing_money": Kind(
        "tank",
        "Check that the prices and `grid_tariff` are what is really paid, that `control` says how "
        "the machine is led, and that the controller passes each order on at once. Then run "
        "`edgecast reset saving`. If all is right, run `edgecast acknowledge losing_money`.",
        "verdict",
    ),
    "hygiene_overdue": Kind(
        "tank",
        "See that the controller obeys, that the plan is not in a fallback, and that the heater "
        "works. Until the rule is met again, heat the cylinder by the machine's own hygiene "
        "cycle.",
    ),
    "hygiene_unreachable": Kind(
        "tank",
        "Compare the rule's `temperature` with `max_temperature`, and on a relay with the "
        "thermostat's dial. See that the lowest sensor lies above the heater, and that the machine "
        "can reach the temperature. Until then, use the machine's own hygiene cycle.",
    ),
    "room_sensor": Kind(
        "tank",
        "Check the room's sensor and its battery, and the automation that publishes it. It must "
        "send at least every `stale_minutes`, even while the temperature stays the same.",
    ),
    "rooms_not_obeyed": Kind(
        "tank",
        "See that an automation adds `room_offset` to the thermostat or to the curve, and that "
        "radiator valves do not close against it. If nothing can apply it, remove "
        "`room_band_kelvin`.",
    ),
    "prices_stale": Kind(
        "tank",
        "Check the program that publishes the prices. For the bridge, read `journalctl -u "
        "edgecast-weather`.",
    ),
    "plan_failed": Kind(
        "tank",
        "Check the tank's keys in the site file. Report the error, which `journalctl -u edgecast` "
        "shows in full.",
    ),
    "observing_failed": Kind(
        "tank", "Report the error, which `journalctl -u edgecast` shows in full."
    ),
    "shortfall": Kind(
        "tank",
        "Check the tank's `max_output_kw` and its other limits against the plant. If they are "
        "right, the plant is too small for the coming hours, so have a backup ready.",
    ),
}


def kind_of(name: str) -> Kind:
    """A gateway of a later release may raise one that is not known here."""
    return KINDS.get(name) or Kind("service", "Read `journalctl -u edgecast` on the gateway.")


def check_acknowledgeable(name: str) -> None:
    if name not in KINDS:
        raise InputError(f"there is no alarm {name[:40]!r}; {suggest(name[:40], KINDS)}")
    if KINDS[name].tells_of == "fault":
        raise InputError(f"{name} cannot be acknowledged: it clears when its cause is mended")
