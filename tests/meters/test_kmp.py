from binascii import crc_hqx
from contextlib import closing, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgecast.meters.failures import EchoError, GarbledError, SilentError
from edgecast.meters.kmp import codec
from edgecast.meters.kmp.device import REGISTERS, display, read_meter
from edgecast.meters.kmp.eye import Eye
from edgecast.meters.kmp.settings import KmpSettings
from edgecast.meters.reading import MeterError
from edgecast.simulation.kmp_meter import SimulatedEye

ASK = codec.ask_registers(list(REGISTERS.values()))
HEAT = "003C 03 04 43 00002B2B"  # 11.051 MWh
POWER = "0050 16 04 41 000000E8"  # 23.2 kW
IDLE = "0050 16 04 41 00000000"
HOT = "0056 25 04 42 00001B58  0057 25 04 42 00000FA0"  # 70 and 40 °C
COLD = "0056 25 04 42 00000258  0057 25 04 42 000004B0"  # 6 and 12 °C


def read(*registers, counter=None):
    return display(codec.read_registers(bytes.fromhex("".join(registers))), counter).reading()


@pytest.mark.parametrize(
    ("register", "kwh", "step"),
    [
        (HEAT, 11051, 1),
        ("003C 01 04 02 00000007", 0.7, 0.1),
        ("003C 02 02 00 0100", 256, 1),
        ("003C 03 04 42 00000064", 1000, 10),
        ("003C 08 04 42 00000168", 1000, 25 / 9),
        ("003C 0C 04 43 000003E8", 1163, 1.163),
    ],
)
def test_energy_comes_in_the_unit_that_the_meter_gives(register, kwh, step):
    reading = read(register)
    assert (reading.energy_kwh, reading.resolution_kwh) == pytest.approx((kwh, step))
    assert reading.wraps_at_kwh == pytest.approx(step * 256 ** int(register.split()[2]))


@pytest.mark.parametrize(
    ("code", "kw"), [("15", 0.0232), ("16", 23.2), ("17", 23200), ("63", None)]
)
def test_so_does_power(code, kw):
    assert read(f"0050 {code} 04 41 000000E8", HEAT).power_kw == kw


@pytest.mark.parametrize(
    ("registers", "message"),
    [
        ("", "no heat counter"),
        ("003C 28 04 43 00002B2B", "unit code 40"),
        ("003C 03 00 43", "no valid counter"),
        ("003C 03 04 43 FFFFFFFF", "no valid counter"),
        ("003C 03 04 C3 00000001", "no valid counter"),
        (HEAT[:-2], "ends in the middle"),
    ],
)
def test_a_doubtful_counter_is_never_zero(registers, message):
    with pytest.raises(MeterError, match=message):
        read(registers)


def test_power_goes_to_the_counter_that_runs():
    both = HEAT, "003F 02 04 00 00000009", POWER
    shares = [read(*both, t, counter=c).power_kw for t in (HOT, COLD) for c in ("heat", "cooling")]
    assert shares == [23.2, 0, 0, 23.2]
    assert read(*both, counter="cooling").energy_kwh == 9


@pytest.mark.parametrize(
    ("registers", "fault", "warning"),
    [
        ((IDLE, HOT, "0063 33 04 00 00000000"), None, None),
        ((IDLE, "0056 25 04 42 00004844"), "inlet sensor: open or above range", None),
        ((IDLE, "0057 25 04 42 00000000"), "outlet sensor: shorted or below range", None),
        ((IDLE, HOT, "0171 33 04 00 00000100"), "air in the flow sensor", None),
        ((IDLE, HOT, "0063 33 04 00 01312D00", "0171 33 04 00 00000002"), None, "battery low"),
        ((IDLE, HOT, "0063 33 04 00 00001000"), "info code 4096", None),
        ((POWER, HOT, "0063 33 04 00 00000001"), None, "info code 1"),
    ],
)
def test_only_an_error_that_may_stop_the_counter_makes_the_load_unknown(registers, fault, warning):
    reading = read(HEAT, *registers)
    assert (reading.sensor_fault, reading.warning) == (fault, warning)
    assert (reading.energy_kwh, reading.power_kw is None) == (11051, bool(fault))


def test_stuffing_is_undone_in_one_pass():
    reply = bytes.fromhex("40 3F 10 00 3C 02 04 00 00 00 1B E4 7F 81 3A 0D")
    assert read(ASK.find_reply(reply).hex()).energy_kwh == 7039


@pytest.mark.parametrize("command", [0x09, 0x11, 0x9C])
def test_a_command_that_writes_cannot_be_built(command):
    with pytest.raises(ValueError, match="not a valid"):
        codec.Request(command).frame()


@given(st.integers(0, 10**8), st.binary(max_size=30), st.binary(max_size=30))
def test_a_reply_is_found_among_any_bytes(kwh, before, after):
    (meter := SimulatedEye()).set(kwh, 1)
    data = ASK.find_reply(before + ASK.frame() + meter.answer(ASK.frame()) + after)
    assert read(data.hex()).energy_kwh == kwh


def test_no_flipped_bit_passes():
    reply = SimulatedEye().answer(ASK.frame())
    for bit in range(8 * len(reply)):
        assert ASK.find_reply((int.from_bytes(reply) ^ 1 << bit).to_bytes(len(reply))) is None


VALUES = st.builds(
    lambda register, unit, exponent, digits: (
        register.to_bytes(2) + bytes([unit, len(digits), exponent]) + digits
    ),
    st.sampled_from(list(REGISTERS.values())),
    st.sampled_from([*codec.UNITS, 0, 255]),
    st.integers(0, 255),
    st.binary(max_size=9),
)


@settings(max_examples=300)
@given(st.lists(VALUES | st.binary(max_size=20), max_size=9).map(b"".join))
def test_any_bytes_give_a_reading_or_a_clear_error(data):
    body = b"\x3f\x10" + data
    ASK.find_reply(data + b"\x40" + body + crc_hqx(body, 0).to_bytes(2) + b"\x0d")
    for parse, start in (codec.read_log_layout, b"\5\5"), (codec.read_log_page, b"\6\5\0"):
        with suppress(MeterError):
            parse(start + data, 5)
    for counter in "heat", "cooling":
        with suppress(MeterError):
            reading = read(HEAT, data.hex(), counter=counter)
            assert 0 <= reading.energy_kwh < float("inf") > (reading.power_kw or 0) >= 0
            assert reading.resolution_kwh > 0


@pytest.fixture
def meter():
    with SimulatedEye() as meter:
        meter.set(11051, 23.2)
        yield meter


@pytest.fixture
def eye(meter):
    with closing(Eye(KmpSettings(host="127.0.0.1", port=meter.port, timeout_seconds=0.15))) as eye:
        yield eye


def test_a_poll_is_one_request(meter, eye):
    reading = read_meter(eye, None)
    assert (reading.energy_kwh, reading.power_kw) == (11051, 23.2)
    assert (reading.flow_temperature, reading.return_temperature) == (70, 40)
    assert [request[:4].hex() for request in meter.requests] == ["803f1008"]


@pytest.mark.parametrize(
    ("echoes", "reply", "failure"),
    [
        (False, b"", SilentError),
        (False, b"\0", SilentError),
        (True, b"\0", EchoError),
        (True, b"\x40\x3f\x10\x00\x00\x0d", GarbledError),
        (False, b"\xaa" * 5000, GarbledError),
    ],
    ids=["silence", "a lone zero", "echo", "bad checksum", "endless noise"],
)
def test_a_failure_has_its_type_and_is_tried_once_more(meter, eye, echoes, reply, failure):
    meter.echoes, meter.answer = echoes, lambda _: reply
    with pytest.raises(MeterError) as caught:
        read_meter(eye, None)
    assert (caught.type, len(meter.requests)) == (failure, 2)
    del meter.answer
    assert read_meter(eye, None).energy_kwh == 11051
