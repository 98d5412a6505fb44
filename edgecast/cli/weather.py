"""Fetch what `weather_bridge:` and `price_bridge:` ask for and publish it, until stopped."""

import argparse
import logging
import signal
import sys
import time

from edgecast.cli import site_options
from edgecast.clock import Clock
from edgecast.gateway.bridge import Bridge
from edgecast.gateway.config import load_config
from edgecast.gateway.watch import systemd
from edgecast.gateway.watch.logs import RateLimit

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_options.add_arguments(parser)
    parser.add_argument("--once", action="store_true", help="publish once; exit 1 if that fails")


def run(arguments: argparse.Namespace) -> int:
    bridge = Bridge(load_config(arguments.config), Clock())
    if arguments.once:
        is_published, _ = bridge.relay(eager=True)
        return 0 if is_published else 1
    for handler in logging.getLogger().handlers:
        handler.addFilter(RateLimit())
    for number in signal.SIGTERM, signal.SIGINT:
        signal.signal(number, lambda *_: sys.exit(0))  # which also ends a fetch or a sleep
    try:
        systemd.notify("READY=1")  # whether or not the provider and the broker answer
        while True:
            _, seconds = bridge.relay()
            time.sleep(seconds)
    finally:
        systemd.notify("STOPPING=1")
        log.info("stopped")
