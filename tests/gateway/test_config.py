from importlib import resources

import pytest

from edgecast.errors import InputError
from edgecast.gateway.config import load_config

SITE = """\
site: {id: 007, timezone: Europe/Oslo, country: NO}  # Tromsø
mqtt: {host: 127.0.0.1, port: 1883}
meters:
  - id: heat
    device: kamstrup-multical
    profile: heat
    modbus: {host: 127.0.0.1, unit: 1}
"""
METER = SITE[SITE.index("  - id") :]


def load(folder, text, encoding="utf-8"):
    (folder / "site.yaml").write_bytes(text.encode(encoding))
    return load_config(folder / "site.yaml")


@pytest.mark.parametrize(
    "path",
    sorted(resources.files("edgecast.firmware_config").joinpath("sites").iterdir()),
    ids=lambda path: path.name,
)
def test_the_examples_are_valid(edgecast, path):
    status, out, _ = edgecast("check", "--config", path)
    assert (status, out.splitlines()[0]) == (0, f"{path} is valid.")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_values_mean_what_they_say_however_the_file_was_saved(tmp_path, encoding, newline):
    site = load(tmp_path, SITE.replace("\n", newline), encoding).site
    assert (site.id, site.country) == ("007", "NO")


@pytest.mark.parametrize(
    ("old", "new"),
    [("  ", "\t"), ("  ", "\xa0\xa0"), ("device: ", "device:\xa0"), ("mqtt: ", "mqtt:\t")],
)
def test_other_kinds_of_space(tmp_path, old, new):
    text = SITE.replace("  # Tromsø", "")
    assert load(tmp_path, text.replace(old, new)) == load(tmp_path, text)


def test_a_cooling_profile_reads_the_cooling_counter(tmp_path):
    config = load(tmp_path, SITE.replace("profile: heat", "profile: cooling"))
    assert config.counter(config.meters[0]) == "cooling"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("meters:", "meter:", "line 3: unknown key 'meter'; did you mean 'meters'"),
        ("profile:", "pol_seconds: 5\n    profile:", r"meters\[0\]: .*did you mean 'poll_seconds'"),
        ("unit: 1", "unti: 1", "line 7: .*did you mean 'unit'"),
        ("profile: heat", "profile: hot", "did you mean 'heat'"),
        ("profile: heat", "model: bacer", "did you mean 'bacher'"),
        ("profile: heat", "counter: cool", "did you mean 'cooling'"),
        ("profile: heat", "poll_seconds: 0", "must be between"),
        ("profile: heat", "poll_seconds: .nan", "expected a number"),
        ("profile: heat", "id: again", "'id' is given twice"),
        ("kamstrup-multical", "kamstrup", "did you mean 'kamstrup-multical'"),
        ("Europe/Oslo", "Oslo", "unknown time zone"),
        (", timezone: Europe/Oslo", "", "'timezone' is required"),
        ("NO}", "NO, latitude: 60}", "both 'latitude' and 'longitude'"),
        ("id: heat", "id: a/b", "letters, digits"),
        ("id: 007", "id: '#'", "letters, digits"),
        ("    profile", "\tprofile", "line 6: indented with a tab"),
        ("1883", "many", "whole number"),
        ("1883", "1883, password: secret", "needs a 'username'"),
        ("1883", "1883, password: 'secret", "not valid YAML"),
        ("127.0.0.1, port: 1883", "'mqtt://broker'", "bare name"),
        ("mqtt:", "topics: {weather: a/+}\nmqtt:", "wildcards"),
        ("mqtt:", "topics: {weather: a, observation: a}\nmqtt:", "used twice"),
        (METER, METER * 2, "'heat' is used twice"),
        (METER, "  []", "give 1 to"),
        (METER, "  " + "[" * 5000, "nested deeper"),
        (METER, METER + "#" * 300_000, "larger than"),
        (SITE, "", "is empty"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as error:
        load(tmp_path, SITE.replace(old, new))
    assert "secret" not in str(error.value)


TANK_SITE = """\
site: {id: home, timezone: Europe/Oslo}
meters:
  - {id: heat, split_hot_water: true, mqtt: {topic: a, energy_unit: kWh}}
  - {id: pump, profile: electricity, mqtt: {topic: b, energy_unit: kWh}}
  - {id: flat, mqtt: {topic: c, energy_unit: kWh}}
tanks:
  - {id: buffer, kind: hot-water, capacity_kwh: 20, max_output_kw: 9, cop: 3, KEYS}
"""
SECOND_TANK = "}\n  - {id: other, kind: ice, capacity_kwh: 20, max_output_kw: 9, cop: 3, "


@pytest.mark.parametrize(
    ("keys", "series", "profile"),
    [
        ("meter: heat", "heat", "heat"),
        ("meter: heat, electricity_meter: pump", "heat", "heat"),
        ("meter: heat, meter_side: machine", "buffer-demand", "heat"),
        ("meter: pump, meter_side: machine", "buffer-demand", "heat"),
        (f"meter: heat{SECOND_TANK}meter: pump, meter_side: machine", "other-demand", "cooling"),
    ],
)
def test_a_meter_on_the_machines_side_gives_a_series_of_the_demand(tmp_path, keys, series, profile):
    config = load(tmp_path, TANK_SITE.replace("KEYS", keys))
    planned_on = config.series_of(config.tanks[-1])
    assert (planned_on.id, planned_on.settings.profile) == (series, profile)
    assert {name for name in config.histories if name.endswith("-demand")} == {series} - {"heat"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("meter: heat, meter_side: machin", "did you mean 'machine'"),
        ("meter: heat, electricity_meter: pum", "did you mean 'pump'"),
        ("meter: heat, electricity_meter: flat", "needs the profile electricity"),
        ("meter: pump, electricity_meter: pump", "names the meter 'pump' twice"),
        ("meter: heat, electricity_meter: pump, site_meter: pump", "names the meter 'pump' twice"),
        ("meter: heat-hot-water, meter_side: machine", "name the whole meter 'heat'"),
        ("meter: buffer-demand, meter_side: machine", "no meter 'buffer-demand'"),
        (
            f"meter: heat, electricity_meter: pump{SECOND_TANK}meter: pump, meter_side: machine",
            "each machine needs meters of its own, but the meter 'pump' is used twice",
        ),
    ],
)
def test_mistakes_in_a_tanks_meters_are_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, TANK_SITE.replace("KEYS", keys))


def test_a_meter_cannot_have_the_id_of_a_demand(tmp_path):
    text = TANK_SITE.replace("flat", "buffer-demand")
    with pytest.raises(InputError, match="'buffer-demand' is kept for the demand on tank 'buffer'"):
        load(tmp_path, text.replace("KEYS", "meter: heat, meter_side: machine"))
