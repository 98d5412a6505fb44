import struct
from contextlib import closing
from decimal import Decimal
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgecast.meters.modbus.bus import Bus
from edgecast.meters.modbus.device import read_meter
from edgecast.meters.modbus.profile import Register, load_profile
from edgecast.meters.modbus.registers import decode
from edgecast.meters.modbus.settings import ModbusSettings
from edgecast.meters.reading import MeterError, Reading
from edgecast.simulation.meter import RegisterServer, SimulatedMultical
from tests.meters.peers import bare
from tests.meters.words import EM24, EM24_E1, EM340, MULTICAL, SDM120, SDM630

ROOT = Path(__file__).parents[2]
ABSENT = [0x4F80, 0x0000]
SHIPPED = {
    "kamstrup-multical": (MULTICAL, Reading(11051.0, 1.0, 23.2)),
    "eastron-sdm120": (SDM120, Reading(1234.56, 0.01, 1.5)),
    "eastron-sdm630": (SDM630, Reading(1234.56, 0.01, 1.5)),
    "gavazzi-em24": (EM24, Reading(12345.6, 0.1, 0.2334)),
    "gavazzi-em24-e1": (EM24_E1, Reading(12345.6, 0.1, 0.2334)),
    "gavazzi-em340": (EM340, Reading(12345.6, 0.1, 0.2334)),
}


def connect(server):
    return closing(Bus(ModbusSettings(host="127.0.0.1", port=server.port)))


def poll(device, words, counter=None, folder=ROOT, seen=bare):
    """The server refuses every address that is not in `words`, or is None there."""
    profile = load_profile(device, folder)
    served = {address: held for address, held in words.items() if held}
    with RegisterServer({1: served}) as server, connect(server) as bus:
        return seen(read_meter(bus, 1, profile, counter or next(iter(profile.counters))))


def multical(changes, counter="heat"):
    return poll("kamstrup-multical", MULTICAL | changes, counter)


def float32(value):
    return struct.unpack(">2H", struct.pack(">f", value))


@pytest.mark.parametrize("device", sorted(p.stem for p in ROOT.glob("firmware_config/devices/*")))
def test_every_shipped_profile_reads_its_fixed_words(device):
    words, expected = SHIPPED[device]
    assert poll(device, words) == expected


@pytest.mark.parametrize(
    ("code", "kwh"),
    [(1, 0.0025), (2, 2.5), (3, 2500), (4, 2.5e6), (7, 0.694444), (8, 694.4444), (12, 2907.5)],
)
def test_the_energy_unit_comes_from_the_meter(code, kwh):
    assert multical({20: [0x4020, 0], 92: [code]}).energy_kwh == pytest.approx(kwh)


@pytest.mark.parametrize(("code", "kw"), [(21, 0.0232), (23, 23200), (0, None), (3, None)])
def test_the_power_unit_comes_from_the_meter(code, kw):
    assert multical({84: [code]}) == Reading(11051.0, 1.0, kw)


@pytest.mark.parametrize(
    ("shown", "code", "kwh", "resolution"),
    [
        (11.05, 3, 11050, 10),
        (9999.999, 3, 9999999, 1),
        (0, 3, 0, 1000),
        (0, 2, 0, 1),
        (50000, 2, 50000, 1),
        (12000, 1, 12, 1),
        (0.36, 8, 100, 25 / 9),
        (16384.002, 3, 16384002, 10),  # float32 no longer holds every thousandth
    ],
)
def test_the_resolution_bounds_the_step(shown, code, kwh, resolution):
    reading = multical({20: float32(shown), 92: [code]})
    assert (reading.energy_kwh, reading.resolution_kwh) == (kwh, pytest.approx(resolution))


@given(st.integers(0, 9_999_999), st.integers(0, 3))
def test_a_seven_digit_counter_survives_float32(steps, decimals):
    words = float32(steps / 10**decimals)
    number = decode(Register(address=0, type="float32"), words, "high-first")
    assert number == Decimal(steps).scaleb(-decimals)


@given(st.floats(width=32, allow_nan=False, allow_infinity=False))
def test_the_shortest_decimal_is_still_the_same_float32(value):
    number = decode(Register(address=0, type="float32"), float32(value), "high-first")
    assert np.float32(float(number)) == np.float32(value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({20: ABSENT}, "address 20 holds 4F80 0000"),
        ({20: [0x7FC0, 0]}, "address 20 holds 7FC0 0000"),
        ({20: [0xCCCD, 0x4228]}, "word order"),
        ({20: None}, "address 20: refused with exception 2"),
        ({92: [0]}, "unit code 0"),
        ({92: [22]}, "unit code 22"),
        ({85: [0]}, "address 85 holds 0, not 37; load the default datagram"),
        ({86: [8]}, "address 86 holds 8, not 37"),
    ],
)
def test_no_reading_without_a_sound_counter(changes, message):
    with pytest.raises(MeterError, match=message):
        multical(changes)


@pytest.mark.parametrize("changes", [{4: ABSENT}, {4: None}, {84: None}, {6: ABSENT}, {8: None}])
def test_a_failed_optional_register_keeps_the_counter(changes):
    assert multical(changes) == Reading(11051.0, 1.0)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({6: [0, 0]}, "inlet sensor: shorted or below range"),
        ({8: [0x4339, 0]}, "outlet sensor: open or above range"),
        ({8: [0x4339, 0], 4: None}, "outlet sensor: open or above range"),
    ],
)
def test_a_broken_sensor_is_not_zero_load(changes, fault):
    assert multical({4: [0, 0]} | changes) == Reading(11051.0, 1.0, None, fault)


@pytest.mark.parametrize("power", [[0x41B9, 0x999A], [0xC1B9, 0x999A]])
def test_power_goes_to_the_counter_that_runs_whatever_its_sign(power):
    heating = {4: power}
    cooling = {4: power, 6: [0x40C0, 0], 8: [0x4140, 0]}  # 6 °C in, 12 °C out
    assert multical(heating, "heat") == Reading(11051.0, 1.0, 23.2)
    assert multical(heating, "cooling") == Reading(2.5, 0.1, 0.0)
    assert multical(cooling, "heat") == Reading(11051.0, 1.0, 0.0)
    assert multical(cooling, "cooling") == Reading(2.5, 0.1, 23.2)


def test_a_cooling_meter_needs_no_heat_counter():
    assert multical({20: ABSENT, 92: [0]}, "cooling").energy_kwh == 2.5


def test_export_is_no_import():
    assert poll("gavazzi-em340", EM340 | {0x28: [0xF6E2, 0xFFFF]}) == Reading(12345.6, 0.1, 0.0)


def test_any_overflow_pattern_is_invalid():
    assert poll("gavazzi-em340", EM340 | {0x28: [0x1234, 0x7FFF]}) == Reading(12345.6, 0.1)
    with pytest.raises(MeterError, match="holds FFFF 7FFF"):
        poll("gavazzi-em340", EM340 | {0x34: [0xFFFF, 0x7FFF]})


@pytest.mark.parametrize(
    ("device", "model"), [("gavazzi-em24", 1648), ("gavazzi-em24-e1", 71), ("gavazzi-em340", 338)]
)
def test_another_model_is_refused_though_it_gives_numbers(device, model):
    with pytest.raises(MeterError, match=f"address 11 holds {model}, not"):
        poll(device, EM24 | EM340 | {0x0B: [model]})


@pytest.mark.parametrize("model", [45, 48, 73])
def test_earlier_and_later_models_of_the_em24_are_read(model):
    assert poll("gavazzi-em24", EM24 | {0x0B: [model]}).energy_kwh == 12345.6


def test_the_doubtful_model_code_is_named():
    with pytest.raises(MeterError, match="70 is an EM24 or an EM21"):
        poll("gavazzi-em24", EM24 | {0x0B: [70]})


def test_a_multical_gives_its_temperatures_and_a_float_never_wraps():
    given = "flow_temperature", "return_temperature", "wraps_at_kwh"
    assert poll("kamstrup-multical", MULTICAL, seen=attrgetter(*given)) == (42.2, 24.7, None)


@pytest.mark.parametrize(
    ("kind", "kwh"), [("uint16", 6553.6), ("int16", 3276.8), ("uint32", 429496729.6)]
)
def test_an_integer_counter_wraps_at_its_width(kind, kwh, tmp_path):
    energy = f"{{address: 0, type: {kind}, scale: 0.1, unit: kWh}}"
    text = f"{{name: x, function: 3, word_order: low-first, counters: {{a: {{energy: {energy}}}}}}}"
    (tmp_path / "own.yaml").write_text(text)
    assert poll("own.yaml", {0: [5, 0]}, folder=tmp_path, seen=attrgetter("wraps_at_kwh")) == kwh


def test_the_profile_in_the_manual_works_as_a_users_own(tmp_path):
    manual = (ROOT / "docs" / "meters.md").read_text(encoding="utf-8")
    example = manual.split("## Writing a profile")[1].split("```yaml")[1].split("```")[0]
    (tmp_path / "own.yaml").write_text(example)
    words = {100: [0xE240, 0x0001], 102: [0x091E]}
    assert poll("own.yaml", words, folder=tmp_path) == Reading(1234.56, 0.01, 2.334)


def test_the_simulated_multical_floors_to_its_step_and_reports_mwh():
    profile = load_profile("kamstrup-multical", ROOT)
    with SimulatedMultical(step_kwh=10, units=(1, 7)) as meter, connect(meter) as bus:
        meter.set(2509.9, 23.2, unit=7)
        assert bus.read(7, 3, 20, 2) + bus.read(7, 3, 92, 1) == [0x4020, 0x0000, 3]
        assert bare(read_meter(bus, 7, profile, "heat")) == Reading(2500.0, 100.0, 23.2)
        assert read_meter(bus, 1, profile, "heat").energy_kwh == 0
