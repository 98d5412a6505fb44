"""Running the service in a thread, as the demo and the tests do."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

from edgecast.clock import Clock
from edgecast.gateway.config import Config
from edgecast.gateway.service import Service
from edgecast.store.durable import DurableDatabase


@contextmanager
def running(config: Config, clock: Clock) -> Iterator[Service]:
    """On exit the service is stopped, and an error that ended it early is raised."""
    with closing(DurableDatabase(config.state_dir)) as database, ThreadPoolExecutor(1) as thread:
        service = Service(config, database, clock)
        ended = thread.submit(service.run)
        try:
            yield service
        finally:
            service.stop()
            ended.result()
