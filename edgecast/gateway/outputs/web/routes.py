"""What each path answers. All of it runs on the web's thread."""

import json
from http import HTTPStatus
from importlib import resources
from urllib.parse import parse_qs

from edgecast.calendar import Calendar
from edgecast.clock import Clock
from edgecast.errors import suggest
from edgecast.gateway.config import Config
from edgecast.gateway.outputs.web.metrics import metrics
from edgecast.gateway.outputs.web.page import opening_series, page
from edgecast.gateway.outputs.web.server import Reply
from edgecast.gateway.outputs.web.view import Snapshot, View
from edgecast.store.database import Database

_STATIC = {"/page.css": "text/css", "/page.js": "text/javascript", "/icon.svg": "image/svg+xml"}


class Routes:
    def __init__(self, config: Config, database: Database, clock: Clock) -> None:
        self.snapshot = Snapshot(clock.monotonic(), {}, {}, {})  # the loop replaces it whole
        self._config, self._database, self._clock = config, database, clock
        self._calendar = Calendar(config.site.timezone, config.site.country)

    def answer(self, target: str) -> Reply:
        path, _, query = target.partition("?")
        if path in _STATIC:
            file = resources.files(__package__).joinpath("static", path[1:])
            return Reply(file.read_text(encoding="utf-8"), content_type=_STATIC[path])
        if path.startswith("/topics/"):
            if text := self.snapshot.retained.get(
                self._config.topic(path.removeprefix("/topics/"))
            ):
                return Reply(text + "\n")
            return Reply("Nothing is retained on that topic.\n", HTTPStatus.NOT_FOUND)
        if path not in ("/", "/health", "/metrics"):
            return Reply("There is only /, /health, /metrics and /topics/.\n", HTTPStatus.NOT_FOUND)
        if self._config.topic("health") not in (snapshot := self.snapshot).retained:
            return Reply("The service is starting.\n", HTTPStatus.SERVICE_UNAVAILABLE)

        view = View(self._config, self._database, self._clock, self._calendar, snapshot)
        if path == "/health":
            status = HTTPStatus.OK if view.health["ok"] else HTTPStatus.SERVICE_UNAVAILABLE
            return Reply(json.dumps(view.health) + "\n", status, "application/json")
        if path == "/metrics":
            return Reply(metrics(view), content_type="text/plain; version=0.0.4")
        series = self._config.series
        meter = parse_qs(query).get("meter", [opening_series(self._config)])[0]
        if meter is not None and meter not in series:
            problem = f"The site has no such meter; {suggest(meter[:64], series)}\n"
            return Reply(problem, HTTPStatus.NOT_FOUND)
        return Reply(page(view, meter), content_type="text/html")
