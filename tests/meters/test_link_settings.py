"""The `mbus:` and `kmp:` of a site file, as `edgecast check` sees them."""

import pytest
import yaml

from edgecast.gateway.config import load_config
from tests.gateway.rig import write_site


@pytest.fixture
def check(edgecast, tmp_path):
    def check(*meters):
        listed = [{"id": f"m{i}"} | yaml.safe_load(f"{{{text}}}") for i, text in enumerate(meters)]
        return edgecast("check", "--config", write_site(tmp_path, meters=listed))

    return check


@pytest.mark.parametrize(
    ("meter", "seconds", "warns"),
    [
        ("kmp: {serial: a}", 3600, False),
        ("kmp: {serial: a}, poll_seconds: 1200", 1200, False),
        ("kmp: {serial: a}, poll_seconds: 900", 900, True),
        ("kmp: {serial: a, mains_powered: true}", 60, False),
        ("mbus: {host: a, port: 1, address: 0}", 900, False),
        ("mbus: {serial: a, record: {tariff: 1}}, poll_seconds: 30", 30, True),
        ("modbus: {serial: a}, device: eastron-sdm120", 30, False),
    ],
)
def test_a_battery_is_spared(check, tmp_path, meter, seconds, warns):
    status, out, said = check(meter)
    assert (status, f"every {seconds} s" in out, "battery" in said) == (0, True, warns)
    assert load_config(tmp_path / "site.yaml").meters[0].poll_seconds == seconds


@pytest.mark.parametrize(
    ("meters", "message"),
    [
        ("kmp: {serial: a}, mbus: {serial: b}", "give either 'modbus', 'mbus', 'kmp' or 'mqtt'"),
        ("kmp: {host: a}", "give the converter's 'port'"),
        ("kmp: {serial: a}, device: kamstrup-multical", "need no profile"),
        ("kmp: {serial: a}, counter: import", "expected heat or cooling"),
        ("mbus: {serial: a, address: 12345678}", "goes in 'secondary_address'"),
        ("mbus: {serial: a, address: 255}", "between 0 and 250"),
        ("mbus: {serial: a, secondary_address: 123}", "8 digits"),
        ("mbus: {serial: a, address: 1, secondary_address: 12345678}", "either 'address' or"),
        ("mbus: {serial: a, record: {tariff: 1}}, counter: heat", "either 'counter' or"),
        ("mbus: {serial: a} | kmp: {serial: a}", "cannot carry both 'mbus' and 'kmp'"),
        ("mbus: {serial: a} | mbus: {serial: a, address: 2}", "each needs its address"),
        ("mbus: {serial: a} | mbus: {serial: a, baudrate: 300}", "same baudrate"),
    ],
)
def test_faulty_settings_are_explained(check, meters, message):
    status, _, said = check(*meters.split("|"))
    assert status == 2
    assert message in said
