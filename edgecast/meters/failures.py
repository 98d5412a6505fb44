"""The ways in which a link fails. Callers act on the type, and people read the message."""

from collections.abc import Iterator
from contextlib import contextmanager

from edgecast.meters.reading import MeterError


class OpenError(MeterError):
    """The link cannot be opened."""


class ConnectError(OpenError):
    """The host takes no connection."""


class InUseError(OpenError):
    """Another program holds the serial port."""


class LostError(MeterError):
    """The adapter was unplugged, or the other end hung up."""


class SilentError(MeterError):
    """No meter answered."""


class EchoError(SilentError):
    """The request came back, so the adapter works, but no meter answered."""


class GarbledError(MeterError):
    """Bytes came that are no reply."""


class GatewayError(MeterError):
    """A Modbus gateway answered that its meter does not."""


class RefusedError(MeterError):
    """A Modbus meter answered that it does not serve this request. Others may still work."""


class UnknownFunctionError(RefusedError):
    """It serves the other kind of register."""


class DeviceFailureError(RefusedError):
    """It has failed, or has no such unit."""


@contextmanager
def at(place: object) -> Iterator[None]:
    """Begin the message of any failure with its place."""
    try:
        yield
    except MeterError as error:
        raise type(error)(f"{place}: {error}") from error
