"""Records written from the standard's tables, and the choice among them."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgecast.meters.mbus import frames
from edgecast.meters.mbus.device import display
from edgecast.meters.mbus.settings import RecordChoice
from edgecast.meters.mbus.telegram import read_telegram
from edgecast.meters.reading import MeterError
from edgecast.simulation.mbus_meter import MbusMeter

ENERGY = "04 06 D2040000"  # 1234 kWh
POWER, IDLE = "02 2D E800", "02 2D 0000"  # 23.2 kW
HOT, COLD = "01 5B 46 01 5F 28", "01 5B 06 01 5F 0C"


def shown(*records, choice=None, **header):
    frame = MbusMeter(telegrams=[bytes.fromhex("".join(records))], **header).frame()
    return display(read_telegram(frames.find_replies(frame)[0].data), choice)


def read(*records, **keys):
    return shown(*records, **keys).reading()


@pytest.mark.parametrize(
    ("vif", "kwh"),
    [
        *((f"{n:02X}", 10 ** (n - 3) / 1000) for n in range(8)),
        *((f"{8 + n:02X}", 10**n / 3.6e6) for n in range(8)),
        *((f"FB {n:02X}", 100 * 10**n) for n in range(2)),
        *((f"FB {8 + n:02X}", 100 * 10**n / 3.6) for n in range(2)),
        *((f"FB {12 + n:02X}", 0.1163 * 10**n) for n in range(4)),
        ("86 74", 0.01),
        ("86 7D", 1000),
        ("86 BB 75", 0.1),
        ("86 00", 1),
        ("FB 80 3B", 100),
    ],
)
def test_every_energy_unit(vif, kwh):
    reading = read(f"02 {vif} 0700")
    assert (reading.energy_kwh, reading.resolution_kwh) == pytest.approx((7 * kwh, kwh))


@pytest.mark.parametrize(
    ("vif", "key", "value"),
    [
        ("2B", "power_kw", 0.05),
        ("2F", "power_kw", 500),
        ("36", "power_kw", 50 / 3.6),
        ("FB 28", "power_kw", 5000),
        ("FB 31", "power_kw", 50000 / 3.6),
        ("3B", "flow_m3h", 0.05),
        ("44", "flow_m3h", 3),
        ("4E", "flow_m3h", 180),
        ("5A", "flow_temperature", 5),
        ("5F", "return_temperature", 50),
        ("FB 5B", "flow_temperature", 10),
    ],
)
def test_the_other_units(vif, key, value):
    assert getattr(shown(f"01 {vif} 32"), key) == pytest.approx(value)


@pytest.mark.parametrize(
    ("record", "kwh", "wraps_at"),
    [
        ("01 06 7F", 127, 2**7),
        ("03 06 010203", 0x030201, 2**23),
        ("06 06 010000000100", 2**32 + 1, 2**47),
        ("07 06 0100000000000000", 1, 2**63),
        ("05 06 EC519A44", 1234.56, None),
        ("09 06 12", 12, 100),
        ("0B 07 563412", 1234560, 10**7),
        ("0E 06 129078563412", 123456789012, 10**12),
        ("0D 06 C2 3412", 1234, 10**4),
        ("0D 06 E2 D204", 1234, 2**15),
    ],
)
def test_every_coding(record, kwh, wraps_at):
    assert (read(record).energy_kwh, read(record).wraps_at_kwh) == (kwh, wraps_at)


@pytest.mark.parametrize(
    "other",
    [
        "44 06 01000000",  # stored
        "84 01 06 01000000",
        "84 80 80 01 06 01000000",
        "84 10 06 01000000",  # a tariff
        "84 80 40 06 01000000",  # a subunit
        "14 06 01000000",  # a maximum
        "34 06 01000000",  # during an error
        "04 86 3C 01000000",  # backward
        "04 86 28 01000000",  # for each pulse
        "04 86 3D 01000000",  # not metric
        "04 86 FF 01 01000000",  # the maker's own, such as one phase
        "04 FB 02 01000000",  # reactive
        "04 FF 06 01000000",
        "04 FD 06 01000000",
        "04 7B 01000000",
        "02 7C 03 060406 0100",  # its unit is text
        "02 FC 03 485225 74 0100",
        "0D FD 11 04 04060406",
        "0D 13 D2 0406",
        "2F 2F",
        "00 13",
    ],
)
def test_what_is_not_the_counter_is_stepped_over(other):
    assert read(other, ENERGY, "04 06 02000000").energy_kwh == 1234


@pytest.mark.parametrize(
    "records",
    [
        "",
        "04 13 01000000",
        "44 06 01000000",
        "34 06 00000000",
        "04 06 00000080",
        "04 06 FFFFFFFF",
        "0C 06 DDB4EBDD" + ENERGY,
        "0C 06 FFFFFFFF",
        "05 06 0000C07F",
        "04 86 15 00000000",
        "00 06",
        "04 06 D204",
        "0F" + ENERGY,
        "0D 13 F7" + ENERGY,
    ],
)
def test_an_unknown_unit_or_an_error_value_is_never_zero(records):
    with pytest.raises(MeterError, match=r"no current energy record|no valid counter"):
        read(records)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("70 08", "application error"),
        ("73" + "00" * 16, "old fixed layout"),
        ("76" + "00" * 12 + ENERGY, "high byte first"),
        ("72" + "00" * 10 + "1005" + ENERGY, "encrypted"),
        ("72 00", "ends in its header"),
    ],
)
def test_other_layouts_are_refused_by_name(data, message):
    with pytest.raises(MeterError, match=message):
        read_telegram(bytes.fromhex(data))


@pytest.mark.parametrize(
    ("record", "header"),
    [
        ("01 86 3C 09", {}),
        ("81 10 06 01  01 86 3C 09", {"medium": 0x0D}),
        ("81 10 06 09", {"medium": 0x0D}),
        ("81 10 06 01  81 C0 40 06 09", {"maker": "KAM", "medium": 0x0D}),
        ("81 40 06 09", {"maker": "APA"}),
    ],
)
def test_a_combined_meter_s_cooling_counter_is_found(record, header):
    readings = [
        read(record, ENERGY, POWER, temperatures, choice=choice, **header)
        for temperatures in (HOT, COLD)
        for choice in (None, "cooling")
    ]
    assert [(r.energy_kwh, r.power_kw) for r in readings] == [
        (1234, 23.2),
        (9, 0),
        (1234, 0),
        (9, 23.2),
    ]


def test_the_medium_tells_what_the_main_counter_is():
    for medium in 0x0A, 0x0B, 0x02:
        for choice in None, "cooling":
            reading = read(ENERGY, POWER, medium=medium, choice=choice)
            assert (reading.energy_kwh, reading.power_kw) == (1234, 23.2)
    with pytest.raises(MeterError, match="no heat counter"):
        read(ENERGY, medium=0x0A, choice="heat")
    with pytest.raises(MeterError, match="no cooling counter"):
        read(ENERGY, "81 10 06 09", choice="cooling")


def test_a_named_record_takes_no_power_that_may_be_another_s():
    reading = read(ENERGY, POWER, "81 20 06 09", choice=RecordChoice(tariff=2))
    assert (reading.energy_kwh, reading.power_kw) == (9, None)
    with pytest.raises(MeterError, match=r"no energy record \{subunit: 1\}"):
        read(ENERGY, choice=RecordChoice(subunit=1))


def test_tariffs_are_never_added_or_guessed_among():
    with pytest.raises(MeterError, match=r"as in 'record: \{tariff: 1\}'"):
        read("81 10 06 09  81 20 06 01", medium=0x02)


def test_negative_power_is_no_heat():
    assert shown(ENERGY, "0C 2B 990000F0").power_kw == -0.099
    assert read(ENERGY, "0C 2B 990000F0").power_kw == 0


@pytest.mark.parametrize(
    ("records", "header", "fault", "warning"),
    [
        (IDLE + "01 5B 00 01 5F 00", {"status": 0xE0}, None, None),
        (IDLE + HOT, {"status": 0x04}, None, "low power"),
        (POWER + HOT, {"status": 0x08}, None, "permanent error"),
        (IDLE + HOT, {"status": 0x10}, "temporary error", None),
        (IDLE + "02 FD 17 0400", {}, "error flags 0x4", None),
        (IDLE + "42 FD 17 0400 02 FF 22 0001", {}, None, None),
        (IDLE + "02 FF 22 0001", {"maker": "KAM"}, "air in the flow sensor", None),
        (IDLE + "31 5B 00", {}, "no valid flow temperature", None),
        ("0A 2B DDDD", {}, "no valid power", None),
        (
            "01 3B 10 02 5B F300",
            {"status": 2},
            "application error; flow temperature of 243 °C",
            None,
        ),
    ],
)
def test_error_states_keep_the_counter(records, header, fault, warning):
    reading = read(records, ENERGY, **header)
    assert (reading.energy_kwh, reading.sensor_fault, reading.warning) == (1234, fault, warning)
    assert (reading.power_kw is None) == bool(fault)


def test_requests_are_as_on_the_wire():
    assert frames.reset(1).hex(" ") == "10 40 01 41 16"
    assert [frames.ask_data(1, n).hex() for n in (0, 1)] == ["107b017c16", "105b015c16"]
    assert frames.select("06855817").hex() == "680b0b6873fd5217588506ffffffffb816"
    assert frames.select("068558172D2C0804")[7:15].hex() == "175885062d2c0804"


@given(st.binary(max_size=40), st.binary(max_size=40), st.binary(max_size=240))
def test_a_reply_is_found_among_any_bytes(before, after, records):
    frame = MbusMeter(7, telegrams=[records]).frame()
    assert frames.find_replies(before + frames.select("1") + frame + after) == [(7, frame[6:-2])]


def test_no_flipped_bit_passes():
    frame = MbusMeter(telegrams=[bytes.fromhex(ENERGY)]).frame()
    for bit in range(8 * len(frame)):
        assert not frames.find_replies((int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame)))


VIFS = st.sampled_from(["06", "0E", "2B", "3B", "5A", "5E", "FB08", "FB5B", "867D", "863C", "FD17"])
RECORDS = st.builds(
    lambda dif, vif, data: bytes([dif]) + bytes.fromhex(vif) + data,
    st.integers(0, 0x3F),
    VIFS,
    st.binary(max_size=8),
)


@settings(max_examples=400)
@given(
    st.binary(min_size=12, max_size=12),
    st.lists(RECORDS | st.binary(max_size=30), max_size=12).map(b"".join),
    st.sampled_from([None, "heat", "cooling", RecordChoice(tariff=1)]),
)
def test_any_bytes_give_a_reading_or_a_clear_error(header, records, choice):
    for data in header + records, b"\x72" + header + records:
        frames.find_replies(data)
        with suppress(MeterError):
            reading = display(read_telegram(data), choice).reading()
            assert 0 <= reading.energy_kwh < float("inf") > (reading.power_kw or 0) >= 0
            assert reading.resolution_kwh > 0
