"""paho's client, set up from the site file. The quirks of paho end here."""

import ssl
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from edgecast.feeds.payload import MAX_PAYLOAD_BYTES
from edgecast.gateway.config.broker import MqttSettings

# The broker drops a larger one without a word, so there is room for a message that is merely too
# large to come through and be named.
MAX_PACKET_BYTES = 4 * MAX_PAYLOAD_BYTES
_MAX_IN_FLIGHT = 20
_KEEP_ALIVE_SECONDS, _GREETING_SECONDS = 60, 2
# OpenSSL's codes for what only its strict mode refuses: no authority or subject key identifier,
# basic constraints that are not critical, and an authority with no key usage.
_STRICT_ERRORS = 85, 86, 89, 92


class Client(paho.Client):
    """It speaks MQTT 3.1.1, unless `speak` says otherwise before each connection."""

    def __init__(self, settings: MqttSettings, client_id: str) -> None:
        super().__init__(CallbackAPIVersion.VERSION2, client_id=client_id)
        self.username_pw_set(settings.username, settings.read_password())
        if context := settings.tls_context():
            self.tls_set_context(context)

    def speak(self, protocol: MQTTProtocolVersion) -> None:
        """From the next connection on. paho has no public way to change it."""
        self._protocol, self._clean_start = protocol, True
        self._keepalive = _KEEP_ALIVE_SECONDS
        self._connect_properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        self._connect_properties.MaximumPacketSize = MAX_PACKET_BYTES

    def reconnect(self) -> MQTTErrorCode:
        """An older broker may misread MQTT 5's greeting, and wait for more of it for ever."""
        result = super().reconnect()
        if self.protocol == paho.MQTTv5:
            self._keepalive = _GREETING_SECONDS  # paho hangs up after so long with no answer
        return result

    def obey(self, granted: Any) -> None:
        """An MQTT 5 broker throws off a client that has more in flight than it allows."""
        allowed = getattr(granted, "ReceiveMaximum", _MAX_IN_FLIGHT)
        self._max_inflight_messages = min(allowed, _MAX_IN_FLIGHT)
        self._keepalive = getattr(granted, "ServerKeepAlive", _KEEP_ALIVE_SECONDS)

    def forget_unacknowledged(self) -> None:
        """paho would send them again, however old by then, and has no public way to stop it."""
        with self._out_message_mutex:
            self._out_messages.clear()


def explain(error: BaseException | None) -> str:
    """Why a connection could not be made."""
    if isinstance(error, ssl.SSLCertVerificationError) and error.verify_code in _STRICT_ERRORS:
        return (
            f"certificate verify failed: {error.verify_message}. Python 3.13 and later refuse a "
            "certificate that lacks the standard extensions; make the authority and the broker's "
            "certificate again, as docs/install.md shows"
        )
    return str(error)
