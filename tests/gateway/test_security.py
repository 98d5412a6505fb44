"""Passwords and TLS, against mosquitto."""

import logging
import re
import ssl
import subprocess
from pathlib import Path

import pytest

from tests.brokers import Broker, eventually, needs_mosquitto
from tests.gateway.rig import FORECAST, Rig

pytestmark = needs_mosquitto

PASSWORD = "pässword with spaces"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")

    def certify(name, *options):
        command = "openssl req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256"
        files = "-keyout", f"{name}.key", "-out", f"{name}.crt", "-subj", f"/CN={name}"
        subprocess.run(
            [*command.split(), *files, *options], cwd=folder, check=True, capture_output=True
        )

    certify("ca", "-addext", "keyUsage=critical,keyCertSign")
    signed = "-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"
    certify("broker", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    certify("client", *signed)
    subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "users", "edge", PASSWORD], check=True)
    (folder / "password").write_text(PASSWORD + "\r\n")
    return folder


def attempt(tmp_path, caplog, guarded, mqtt, problem):
    """The service must get through, or else log the problem."""
    caplog.set_level(logging.DEBUG, "edgecast")
    with Broker(tmp_path, guarded) as broker, Rig(tmp_path, broker) as rig:
        rig.configure(mqtt={"host": "127.0.0.1", "port": broker.guarded_port} | mqtt)
        rig.start(online=not problem)
        if problem:
            eventually(lambda: "broker_down" in caplog.text)
            assert problem in caplog.text
            assert not rig.client.received["status"]
        else:
            assert len(rig.client.wait_for(FORECAST)["hours"]) == 42
    assert "word with" not in caplog.text


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        ("password", None),
        ("password_file", None),
        ("password_credential", None),
        ("wrong", "refused"),
    ],
)
def test_passwords(tmp_path, keys, caplog, monkeypatch, source, problem):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(keys))
    secret = {
        "password": {"password": PASSWORD},
        "password_file": {"password_file": str(keys / "password")},
        "password_credential": {"password_credential": "password"},
        "wrong": {"password": "another word with spaces"},
    }[source]
    attempt(tmp_path, caplog, f"password_file {keys}/users", {"username": "edge"} | secret, problem)


@pytest.mark.parametrize(
    ("host", "files", "problem"),
    [
        ("127.0.0.1", ["ca_file", "cert_file", "key_file"], None),
        ("127.0.0.1", ["cert_file", "key_file"], "certificate verify failed"),
        ("localhost", ["ca_file", "cert_file", "key_file"], "Hostname mismatch"),
        ("127.0.0.1", ["ca_file"], "was lost"),
    ],
)
def test_tls_verifies_both_ways(tmp_path, keys, caplog, host, files, problem):
    guarded = (
        f"cafile {keys}/ca.crt\ncertfile {keys}/broker.crt\nkeyfile {keys}/broker.key\n"
        "require_certificate true\nallow_anonymous true"
    )
    names = {"ca_file": "ca.crt", "cert_file": "client.crt", "key_file": "client.key"}
    tls = {key: str(keys / names[key]) for key in files}
    attempt(tmp_path, caplog, guarded, {"host": host, "tls": tls}, problem)


@pytest.mark.parametrize(
    ("left_out", "is_strict", "problem"),
    [
        ("", False, None),
        ("", True, None),
        ("keyUsage", False, None),
        ("keyUsage", True, "key usage extension. Python 3.13 and later refuse"),
    ],
)
def test_the_manuals_authority_suits_every_python(
    tmp_path, caplog, monkeypatch, left_out, is_strict, problem
):
    """Python 3.13 differs from 3.11 in these two flags, so any version can stand in for both."""
    usual, flags = (
        ssl.create_default_context,
        ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN,
    )

    def create_default_context(**options):
        context = usual(**options)
        context.verify_flags = context.verify_flags & ~flags | (flags if is_strict else 0)
        return context

    monkeypatch.setattr(ssl, "create_default_context", create_default_context)
    manual = (Path(__file__).parents[2] / "docs" / "install.md").read_text()
    (recipe,) = re.findall(r'```sh\n(new="openssl.*?)```', manual, re.DOTALL)
    if left_out:
        recipe = re.sub(f'-addext "{left_out}=.*"', "", recipe)
    subprocess.run(["sh", "-ec", recipe], cwd=tmp_path, check=True, capture_output=True)
    guarded = f"certfile {tmp_path}/broker.crt\nkeyfile {tmp_path}/broker.key\nallow_anonymous true"
    attempt(tmp_path, caplog, guarded, {"tls": {"ca_file": "ca.crt"}}, problem)
