import pytest

from edgecast.errors import InputError
from edgecast.meters.modbus.profile import load_profile

VALID = """\
name: Own
function: 3
word_order: high-first
counters:
  heat:
    energy: {address: 0, type: uint32, unit: kWh}
"""


def test_counters_keep_their_order(tmp_path):
    assert list(load_profile("kamstrup-multical", tmp_path).counters) == ["heat", "cooling"]
    assert list(load_profile("Eastron-SDM630", tmp_path).counters) == ["import"]


@pytest.mark.parametrize(
    ("device", "message"),
    [("multical", "did you mean 'kamstrup-multical'"), ("lost.yaml", "cannot read .*lost.yaml")],
)
def test_an_unknown_device_is_explained(tmp_path, device, message):
    with pytest.raises(InputError, match=message):
        load_profile(device, tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("word_order: high-first", "", "'word_order' is required"),
        ("function: 3", "function: 16", "line 2: function: unknown value '16'"),
        ("uint32", "unit32", "line 6: .*did you mean 'uint32'"),
        ("kWh", "kwh", "did you mean 'kWh'"),
        ("kWh", "kW", "unknown unit 'kW'"),
        (", unit: kWh", "", "either 'unit' or 'unit_address'"),
        ("unit: kWh", "unit_address: 9", "listed in 'unit_codes'"),
        ("address: 0", "address: 65535", "past the last address"),
        ("address: 0", "address: 400001", "between 0 and 65535"),
        ("kWh", "kWh, scale: 0", "scale must be"),
        ("kWh", "kWh, invalid: [{min: 2, max: 1}]", "min 2 is above max 1"),
        ("kWh}", "kWh}\n    direction: {warmer: a, colder: b}", "'a' is not listed in 'sensors'"),
        ("name: Own", "name: Own\nunit_codes: {1: litre}", "unknown unit 'litre'"),
        ("name: Own", "name: Own\nchecks: [{address: 1, values: [], hint: x}]", "is empty"),
        (VALID[VALID.index("counters") :], "counters: {}", "at least one counter"),
    ],
)
def test_a_faulty_profile_is_explained(tmp_path, old, new, message):
    (tmp_path / "own.yaml").write_text(VALID.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_profile("own.yaml", tmp_path)
