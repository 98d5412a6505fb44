"""The `web:` and `home_assistant:` mappings of the site file."""

from dataclasses import dataclass
from typing import Annotated

from edgecast.checks import between
from edgecast.gateway.config.broker import Topic
from edgecast.network import Host


@dataclass(frozen=True)
class WebSettings:
    host: Host = "127.0.0.1"
    port: Annotated[int, between(0, 65535)] = 8470  # 0 takes any that is free


@dataclass(frozen=True)
class HomeAssistantSettings:
    prefix: Topic = "homeassistant"
