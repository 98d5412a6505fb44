"""End an alarm that tells of something past, such as a replaced meter."""

import argparse
import json
import time

from edgecast.cli import site_options
from edgecast.cli.status.findings import GARBLED
from edgecast.errors import InputError
from edgecast.gateway.broker.visit import BrokerError, Visit
from edgecast.gateway.common.alarms import check_acknowledgeable
from edgecast.gateway.config import Config, load_config

_ANSWER_SECONDS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    parser.add_argument("name", metavar="ALARM", help="its name, as `edgecast status` shows it")
    parser.add_argument(
        "subject",
        metavar="SUBJECT",
        nargs="?",
        default="",
        help="one meter or topic (default: all)",
    )


def run(arguments: argparse.Namespace) -> None:
    config, name, subject = load_config(arguments.config), arguments.name, arguments.subject
    check_acknowledgeable(name)
    try:
        with Visit(config.mqtt, "acknowledge") as broker:
            if not (subjects := _raised_on(broker, config, name, subject)):
                raise InputError(f"{name} is not raised" + (f" on {subject}" if subject else ""))
            broker.send(config.topic("acknowledge"), f"{name} {subject}".encode())
            deadline = time.monotonic() + _ANSWER_SECONDS
            while _raised_on(broker, config, name, subject):
                if time.monotonic() > deadline:
                    raise InputError(
                        f"{name} is still raised. Either it has happened again, or the broker "
                        f"does not pass on {config.topic('acknowledge')}"
                    )
                time.sleep(0.1)
    except BrokerError as error:
        raise InputError(f"the service is reached through the broker at {error}") from None
    print(f"Acknowledged {name} on {', '.join(subjects)}.")


def _raised_on(broker: Visit, config: Config, name: str, subject: str) -> list[str]:
    status, health = config.topic("status"), config.topic("health")
    if (retained := broker.retained([status, health])).get(status) != b"online":
        raise InputError("the service is not online; see `edgecast status`")
    try:
        alarms = json.loads(retained[health])["alarms"]
        return [a["subject"] for a in alarms if a["name"] == name and subject in ("", a["subject"])]
    except GARBLED:
        raise InputError("the service has not reported its alarms; see `edgecast status`") from None
