"""The bridge: weather and prices from their providers, checked and then published."""

import logging
import os
from pathlib import Path

from edgecast.clock import Clock
from edgecast.errors import InputError
from edgecast.gateway.bridge.download import FetchError
from edgecast.gateway.bridge.feed import Feed
from edgecast.gateway.bridge.prices import PriceFeed
from edgecast.gateway.bridge.source import Source
from edgecast.gateway.bridge.weather import WeatherFeed
from edgecast.gateway.broker.visit import BrokerError, Visit
from edgecast.gateway.config import Config
from edgecast.series import HOUR

_BROKER_RETRY_SECONDS = 15
_LONGEST_SILENCE = 3 * HOUR  # prices are fetched only daily

log = logging.getLogger(__name__)


class Bridge:
    def __init__(self, config: Config, clock: Clock) -> None:
        feeds: list[Feed] = []
        if config.weather_bridge:
            feeds.append(WeatherFeed(config.weather_bridge, config))
        if config.price_bridge:
            feeds.append(PriceFeed(config.price_bridge, config.prices))
        if not feeds:
            raise InputError(
                "the site file has no 'weather_bridge' or 'price_bridge'; "
                "see docs/weather-bridge.md"
            )
        config.mqtt.read_password()  # a fault in these shows now, not after the first fetch
        config.mqtt.tls_context()
        self._config = config
        # Under systemd the bridge has a folder of its own, and cannot write in the gateway's.
        folder = Path(os.environ.get("STATE_DIRECTORY") or config.state_dir)
        self._sources = [Source(feed, folder / f"{feed.name}-bridge.json", clock) for feed in feeds]
        for feed in feeds:
            log.info("%s", feed.credit)
            if feed.restriction:
                log.warning("%s", feed.restriction)

    def relay(self, *, eager: bool = False) -> tuple[bool, float]:
        """Whether the newest of every feed was published, and the seconds until the next turn."""
        are_published, pauses = zip(
            *(self._relay(one, eager) for one in self._sources), strict=True
        )
        return all(are_published), min(pauses)

    def _relay(self, source: Source, eager: bool) -> tuple[bool, float]:
        name = source.feed.name
        topic = self._config.input_topic(name)
        try:
            # Even one that has not changed: the broker may have lost it, and repeats are ignored.
            payload = source.feed.to_payload(source.latest(eager=eager))
            with Visit(self._config.mqtt, name) as broker:
                broker.retain(topic, payload)
        except FetchError as error:
            log.warning("no %s from %s", name, error, extra={"kind": name})
            return False, source.seconds_until_due()
        except BrokerError as error:
            log.warning("cannot publish the %s: %s", name, error)
            return False, _BROKER_RETRY_SECONDS
        log.info("published %d bytes of %s to %s", len(payload), name, topic, extra={"kind": name})
        return True, min(source.seconds_until_due(), _LONGEST_SILENCE)
