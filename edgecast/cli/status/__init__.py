"""Tell whether the running gateway is well. It exits with 0 if so, and with 1 if not."""

import argparse
import json
import shutil
import textwrap
from pathlib import Path

from edgecast import documents
from edgecast.cli import site_options
from edgecast.cli.status.fleet import survey
from edgecast.cli.status.site import examine
from edgecast.clock import Clock
from edgecast.errors import InputError
from edgecast.gateway.config import load_config
from edgecast.gateway.config.broker import MqttSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    parser.add_argument("--all", action="store_true", help="every site on the broker, worst first")
    parser.add_argument(
        "--broker",
        type=Path,
        metavar="MQTT.yaml",
        help="with --all, in place of a site file: a file with the keys of its 'mqtt'",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.broker and not arguments.all:
        raise InputError("--broker goes with --all")
    if arguments.all:
        path = arguments.broker
        settings = (
            documents.load(MqttSettings, path) if path else load_config(arguments.config).mqtt
        )
        findings, report = survey(settings, Clock().now()), {}
    else:
        config = load_config(arguments.config)
        findings, report = examine(config, Clock()), {"site": config.site.id}
    is_well = all(finding.is_well for finding in findings)
    if arguments.json:
        listed = [finding.as_json() for finding in findings]
        print(json.dumps(report | {"ok": is_well, "findings": listed}, indent=2))
        return 0 if is_well else 1

    names = [f"{finding.part} {finding.id or ''}" for finding in findings]
    for name, finding in zip(names, findings, strict=True):
        state = "FAULT" if finding.state == "fault" else finding.state
        head = f"{name:{max(map(len, names))}}  {state:7}  "
        for line in head + finding.detail, *(" " * len(head) + text for text in finding.more):
            print("".join(c if c.isprintable() else " " for c in line).rstrip())
    remedies = {finding.alarm: finding.remedy for finding in findings if finding.alarm}
    for alarm, remedy in remedies.items():
        advice = "".join(filter(str.isprintable, f"{alarm}: {remedy}"))
        width = shutil.get_terminal_size().columns
        print("\n" + textwrap.fill(advice, width, subsequent_indent="  ", break_on_hyphens=False))
    if arguments.all:
        sites = {finding.id for finding in findings if finding.id}
        unwell = {finding.id for finding in findings if not finding.is_well}
        print(f"\nSites that are well: {len(sites - unwell)} of {len(sites)}.")
    else:
        print(f"\n{report['site']} is {'well' if is_well else 'not well'}.")
    return 0 if is_well else 1
