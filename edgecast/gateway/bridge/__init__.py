"""The weather bridge: a provider's forecast, checked and then published unchanged."""

import logging
import os
from pathlib import Path

from edgecast.clock import Clock
from edgecast.errors import InputError
from edgecast.feeds.weather import parse_weather
from edgecast.gateway.bridge.download import FetchError
from edgecast.gateway.bridge.providers import CREDITS, request_for
from edgecast.gateway.bridge.source import Source
from edgecast.gateway.broker.visit import BrokerError, Visit
from edgecast.gateway.config import Config
from edgecast.series import WeatherRun

_BROKER_RETRY_SECONDS = 15

log = logging.getLogger(__name__)


class Bridge:
    def __init__(self, config: Config, clock: Clock) -> None:
        settings, site = config.weather_bridge, config.site
        if settings is None:
            raise InputError("the site file has no 'weather_bridge'; see docs/weather-bridge.md")
        assert site.latitude is not None  # the site file is refused otherwise
        assert site.longitude is not None
        config.mqtt.read_password()  # a fault in these shows now, not after the first fetch
        config.mqtt.tls_context()
        self._config, self._clock = config, clock
        request = request_for(settings, site.latitude, site.longitude)
        # Under systemd the bridge has a folder of its own, and cannot write in the gateway's.
        folder = Path(os.environ.get("STATE_DIRECTORY") or config.state_dir)
        self._source = Source(request, self._parse, folder / "weather-bridge.json", clock)
        log.info("%s", CREDITS[settings.provider])
        if request.is_for_free_tier:
            log.warning("Open-Meteo without a key is for non-commercial use only")

    def relay(self, *, eager: bool = False) -> tuple[bool, float]:
        """Whether the newest forecast was published, and the seconds until the next turn."""
        topic = self._config.input_topic("weather")
        try:
            # Even one that has not changed: the broker may have lost it, and repeats are ignored.
            payload = self._source.latest(eager=eager)
            with Visit(self._config.mqtt, "weather") as broker:
                broker.retain(topic, payload)
        except FetchError as error:
            log.warning("no weather from %s", error)
            return False, self._source.seconds_until_due()
        except BrokerError as error:
            log.warning("cannot publish the weather: %s", error)
            return False, _BROKER_RETRY_SECONDS
        log.info("published %d bytes of weather to %s", len(payload), topic)
        return True, self._source.seconds_until_due()

    def _parse(self, payload: bytes) -> WeatherRun:
        config = self._config
        now, zone = int(self._clock.now()), config.site.timezone
        return parse_weather(payload, now, config.weather_units, timezone=zone)[0]
