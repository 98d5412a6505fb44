"""Run the gateway: read the meters, learn each hour and publish forecasts, until stopped."""

import argparse
import ctypes
import logging
import signal
from contextlib import closing

from edgecast import __version__
from edgecast.cli import site_options
from edgecast.clock import Clock
from edgecast.gateway.config import load_config
from edgecast.gateway.service import Service
from edgecast.gateway.watch.logs import RateLimit
from edgecast.store.durable import DurableDatabase

_M_ARENA_MAX = -8

log = logging.getLogger(__name__)

add_arguments = site_options.add_arguments


def run(arguments: argparse.Namespace) -> None:
    for handler in logging.getLogger().handlers:
        handler.addFilter(RateLimit())
    _share_one_heap()
    config = load_config(arguments.config)
    with closing(DurableDatabase(config.state_dir)) as database:
        service = Service(config, database, Clock())
        for number in signal.SIGTERM, signal.SIGINT:
            signal.signal(number, lambda *_: service.stop())
        log.info(
            "edgecast %s started for %s, storing in %s", __version__, config.site.id, database.path
        )
        service.run()
    log.info("stopped")


def _share_one_heap() -> None:
    """glibc gives each thread a heap of its own, which here costs megabytes and gains nothing."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)
