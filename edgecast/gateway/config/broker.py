"""The `mqtt:` mapping of the site file, and the secrets that it points to."""

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from edgecast.checks import Identifier, between
from edgecast.errors import InputError
from edgecast.network import Host


def _check_topic(topic: str) -> None:
    if not re.fullmatch(r"[^+#]{1,500}", topic) or not topic.isprintable():
        raise InputError(f"{topic[:60]!r} must be one topic, without the wildcards + and #")


Topic = Annotated[str, _check_topic]


def read_secret(path: Path, section: str, what: str) -> str:
    """The first line of a file."""
    try:
        with path.open(encoding="utf-8-sig") as file:
            return file.readline(4096).rstrip("\r\n")
    except OSError as error:
        raise InputError(f"{section}: cannot read the {what} in {path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{section}: the {what} in {path} is not UTF-8 text") from None


@dataclass(frozen=True)
class Tls:
    ca_file: Path | None = None  # without it, the system's authorities are trusted
    cert_file: Path | None = None
    key_file: Path | None = None
    verify: bool = True

    def __post_init__(self) -> None:
        if self.key_file and not self.cert_file:
            raise InputError("'key_file' needs 'cert_file'")


@dataclass(frozen=True)
class MqttSettings:
    host: Host = "127.0.0.1"
    port: Annotated[int, between(1, 65535)] | None = None
    client_id: Identifier | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    password_file: Path | None = None
    password_credential: Identifier | None = None
    tls: bool | Tls = False
    version: Literal["auto", "3.1.1"] = "auto"  # auto tries MQTT 5 first

    def __post_init__(self) -> None:
        sources = [self.password, self.password_file, self.password_credential]
        if sum(source is not None for source in sources) > 1:
            raise InputError("give only one of 'password', 'password_file', 'password_credential'")
        if any(sources) and not self.username:
            raise InputError("a password needs a 'username'")

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.tls else 1883)

    def read_password(self) -> str | None:
        path = self.password_file
        if self.password_credential:
            # Outside the unit, as for `check`, look where systemd itself finds credentials.
            folder = os.environ.get("CREDENTIALS_DIRECTORY", "/etc/credstore")
            path = Path(folder, self.password_credential)
        return self.password if path is None else read_secret(path, "mqtt", "password")

    def tls_context(self) -> ssl.SSLContext | None:
        if self.tls is False:
            return None
        tls = Tls() if self.tls is True else self.tls
        files = tls.ca_file
        try:
            context = ssl.create_default_context(cafile=tls.ca_file)
            if files := tls.cert_file:
                # An empty passphrase: OpenSSL would otherwise ask for one and wait for ever.
                context.load_cert_chain(tls.cert_file, tls.key_file, password="")
        except OSError as error:
            raise InputError(f"mqtt.tls: cannot use {files} or its key: {error.strerror}") from None
        if not tls.verify:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        return context
