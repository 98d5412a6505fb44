import pytest

from edgecast import documents
from edgecast.errors import InputError
from edgecast.meters.link import check_shared
from edgecast.meters.modbus.settings import ModbusSettings


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "modbus.yaml").write_text(f"{{{text}}}")
        return documents.load(ModbusSettings, tmp_path / "modbus.yaml")

    return load


@pytest.mark.parametrize(
    ("text", "parity"), [("N", "N"), ("none", "N"), ("e", "E"), ("Even", "E"), ("odd", "O")]
)
def test_parity_is_a_letter_or_a_word(load, text, parity):
    assert load(f"serial: tty, parity: {text}").parity == parity


@pytest.mark.parametrize("host", ["192.0.2.7", "heat_meter-1.example.", "::1", "fe80::1%eth0"])
def test_hosts_are_names_or_addresses(load, host):
    assert load(f"host: '{host}'").bus == (host, 502)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit: 1", "either 'host'"),
        ("host: meter, serial: tty", "either 'host'"),
        ("host: 'meter:502'", "without a port"),
        ("host: ''", "bare name"),
        ("host: meter, port: 0", "port must be between 1 and 65535, not 0"),
        ("host: meter, baudrate: 9600", "'baudrate' goes with 'serial'"),
        ("host: meter, timeout_seconds: 0", "timeout_seconds must be"),
        ("host: meter, framing: rtu, unit: 255", "between 1 and 247"),
        ("serial: tty, unit: 0", "between 1 and 247"),
        ("serial: tty, port: 1502", "'port' is a TCP port"),
        ("serial: tty, stopbits: 3", "unknown value '3'"),
    ],
)
def test_faulty_settings_are_explained(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("serial: tty", 0.1),
        ("host: converter, framing: rtu", 0.1),
        ("host: meter", 0),
        ("host: gateway, pause_seconds: 0.5", 0.5),
        ("serial: tty, baudrate: 1100, pause_seconds: 0", 0.035),  # 3.5 characters
    ],
)
def test_the_pause_between_requests(load, text, seconds):
    assert load(text).pause == pytest.approx(seconds)


def test_meters_on_one_link_have_one_bus(load, tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "tty")
    linked = load("serial: by-id, unit: 2")
    assert linked.bus == load("serial: tty").bus != load("serial: other").bus
    (tmp_path / "by-id").unlink()
    assert linked.bus == load("serial: tty").bus
    assert load("host: Meter, unit: 2").bus == load("host: meter").bus
    assert load("host: meter, port: 503").bus != load("host: meter").bus


@pytest.mark.parametrize(
    ("link", "key", "value"),
    [
        ("serial", "baudrate", 9600),
        ("serial", "parity", "none"),
        ("serial", "stopbits", 2),
        ("host", "framing", "rtu"),
        ("host", "timeout_seconds", 5),
        ("serial", "pause_seconds", 0.5),
    ],
)
def test_only_meters_on_one_link_must_agree(load, link, key, value):
    meters = [load(f"{link}: a"), load(f"{link}: a, unit: 2"), load(f"{link}: b, {key}: {value}")]
    check_shared(meters)
    with pytest.raises(InputError, match=f"same {key}, but unit 1 has .* and unit 3 has"):
        check_shared([*meters, load(f"{link}: a, unit: 3, {key}: {value}")])
