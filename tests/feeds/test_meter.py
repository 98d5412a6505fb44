import pytest

from edgecast import documents
from edgecast.errors import InputError
from edgecast.feeds.meter import ReadingFields, parse_reading
from edgecast.meters.reading import Reading
from tests.feeds.synthetic import READING, encode


def test_fields_from_a_site_file(tmp_path):
    path = tmp_path / "fields.yaml"
    path.write_text(
        "{energy_field: total_energy_consumption_kwh, energy_unit: kWh,"
        " power_field: now.power.0, power_unit: W}"
    )
    fields = documents.load(ReadingFields, path)
    assert parse_reading(encode(READING), fields) == (Reading(11051, 1, 3.2), None)


@pytest.mark.parametrize(
    ("payload", "unit", "energy_kwh", "resolution_kwh"),
    [
        (b"11.05", "MWh", 11050, 10),
        (b"11.051", "MWh", 11051, 1),
        (b"11.050000", "MWh", 11050, 10),
        (b"11.049999999999999", "MWh", 11050, 10),
        (b"0012000", "kWh", 12000, 1),
        (b"12000000", "Wh", 12000, 1),
        (b"12000010", "Wh", 12000.01, 0.01),
        (b'"36.09"', "GJ", 10025, 25 / 9),
        (b"0", "kWh", 0, 1),
    ],
)
def test_the_digits_bound_the_step(payload, unit, energy_kwh, resolution_kwh):
    reading = parse_reading(payload, ReadingFields(energy_unit=unit))
    assert reading == (Reading(energy_kwh, pytest.approx(resolution_kwh)), None)


def test_a_key_may_hold_dots():
    fields = ReadingFields(energy_field="sml.1.8.0.value", energy_unit="kWh")
    payload = encode({"sml": {"1": {}, "1.8.0": {"value": 7.5}}})
    assert parse_reading(payload, fields) == (Reading(7.5, 0.1), None)


@pytest.mark.parametrize("rest", [{}, {"p": None}, {"p": -0.2}, {"p": "unavailable"}])
def test_the_counter_is_kept_without_a_power(rest):
    fields = ReadingFields(energy_field="e", energy_unit="kWh", power_field="p", power_unit="kW")
    assert parse_reading(encode({"e": 5} | rest), fields) == (Reading(5, 1), None)


@pytest.mark.parametrize(
    ("payload", "field", "message"),
    [
        (b'{"e": 5}', None, "set energy_field"),
        (b"-5", None, "is -5, which is no value of an energy counter"),
    ],
)
def test_refusals(payload, field, message):
    with pytest.raises(InputError, match=message):
        parse_reading(payload, ReadingFields(energy_field=field, energy_unit="kWh"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"energy_unit": "kW"}, "did you mean 'kWh'"),
        ({"energy_field": "e", "power_field": "p"}, "both 'power_field' and 'power_unit'"),
        ({"power_field": "p", "power_unit": "kW"}, "needs 'energy_field'"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        ReadingFields(**{"energy_unit": "kWh"} | settings)


@pytest.mark.parametrize(
    ("payload", "field"), [(b'{"e": 5}', "e.total"), (b'{"e": null}', "e"), (b"unavailable", None)]
)
def test_a_telegram_without_the_counter_is_no_reading(payload, field):
    assert parse_reading(payload, ReadingFields(energy_field=field, energy_unit="kWh")) is None


@pytest.mark.parametrize(
    ("status", "is_fault"),
    [
        *(
            (ok, False)
            for ok in ("OK", "", 0, "0x00", None, False, "No error", "POWER_LOW", "LEAK")
        ),
        *((bad, True) for bad in ("SENSOR_T1_ABOVE_MEASURING_RANGE", "POWER_LOW DRY", 8, True)),
    ],
)
def test_a_status_and_a_time(status, is_fault):
    fields = ReadingFields(
        energy_field="e", energy_unit="kWh", status_field="s", status_ok=("leak",), time_field="t"
    )
    reading, time = parse_reading(
        encode({"e": 5, "s": status, "t": "1970-01-02T00:00:00Z"}), fields
    )
    assert (reading.sensor_fault is not None, time) == (is_fault, 86_400)
