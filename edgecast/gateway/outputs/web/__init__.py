"""The status page, /metrics and /health, as the loop sees them."""

import logging
import math
from collections.abc import Mapping

from edgecast.clock import Clock
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.config import Config
from edgecast.gateway.inputs.metering import Metering
from edgecast.gateway.jobs.forecasting import Forecasting
from edgecast.gateway.outputs.web.routes import Routes
from edgecast.gateway.outputs.web.server import Server, url
from edgecast.gateway.outputs.web.view import Snapshot
from edgecast.store.database import Database

_RETRY_SECONDS = 300

log = logging.getLogger(__name__)


class StatusPage:
    def __init__(
        self,
        config: Config,
        database: Database,
        clock: Clock,
        forecastings: Mapping[str, Forecasting],
        meterings: Mapping[str, Metering],
    ) -> None:
        self._address, self._clock, self._forecastings = config.web_address, clock, forecastings
        self._meterings = meterings
        self._routes = Routes(config, database, clock)
        self._server: Server | None = None
        self._problem: str | None = None
        self._retry_at = math.inf

    @property
    def url(self) -> str | None:
        return self._server.url if self._server else None

    def open(self) -> None:
        """Listen, or else raise an alarm and try again in a few minutes."""
        if self._address is None:
            return
        try:
            self._server = Server(*self._address, self._routes.answer)
        except (OSError, UnicodeError) as error:
            self._problem = (
                f"cannot serve {url(*self._address)}: {error}; see 'web' in the site file"
            )
            self._retry_at = self._clock.monotonic() + _RETRY_SECONDS
        else:
            self._problem, self._retry_at = None, math.inf
            log.info("the status page is at %s", self.url)

    def show(self, retained: Mapping[str, str]) -> None:
        """Hand the present state to the web's thread. It is also the loop's sign of life."""
        issues = {name: f.latest for name, f in self._forecastings.items() if f.latest}
        readings = {name: (m.reading, m.read_at) for name, m in self._meterings.items()}
        now = self._clock.monotonic()
        self._routes.snapshot = Snapshot(now, dict(retained), issues, readings)
        if now >= self._retry_at:
            self.open()

    def alarms(self, now: float) -> Alarms:
        if self._problem:
            yield Alarm("web_failed", "web", self._problem)

    def close(self) -> None:
        if self._server:
            self._server.close()
