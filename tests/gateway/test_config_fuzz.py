"""Whatever a site file holds, reading it gives a site or an InputError."""

import contextlib
import copy

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from edgecast.errors import InputError
from edgecast.gateway.config import load_config

SITE = """
site: {id: a, timezone: Europe/Oslo, country: DK, latitude: 60, longitude: 5}
state_dir: state
mqtt: {host: broker, port: 8883, username: u, password_file: p, tls: {ca_file: ca, verify: true}}
topics: {weather: w}
weather_units: {temperature: C}
prices: {area: DK1, fixed: [{hours: 22-6, days: workdays, months: [1], price: 1}, {price: 2}]}
meters:
  - {id: m, device: kamstrup-multical, counter: heat, model: auto, opening_hours: [8, 21],
     split_hot_water: true, modbus: {serial: /dev/absent, parity: even, unit: 2}}
  - {id: n, profile: cooling, mqtt: {topic: t, energy_field: e, energy_unit: kWh}}
sums: [{id: s, meters: [m, n]}]
tanks:
  - {id: t, meter: s, kind: hot-water, volume_litres: 900, min_temperature: 30, max_temperature: 50,
     max_output_kw: 9, stages_kw: [3, 9], min_run_hours: 2, cop: {-5: 2, 5: 3},
     state: {quantity: temperature, modbus: {host: h}, registers: [{address: 1, type: int16}]}}
"""
KEYS = yaml.safe_load(SITE)
ODD = st.sampled_from(
    ["", "/", "..", "a/b", "\0", "é" * 300, "1e999", "-0", "0x" + "f" * 99, "x.yaml", "٣"]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=9) | ODD,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(ODD | st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


def read(folder, raw):
    (folder / "site.yaml").write_bytes(raw)
    return load_config(folder / "site.yaml")


def places(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from places(child)


def test_the_seed_is_valid(tmp_path):
    assert list(read(tmp_path, SITE.encode()).series) == [
        "m",
        "m-space-heating",
        "m-hot-water",
        "n",
        "s",
    ]


@settings(max_examples=400)
@given(place=st.integers(0, 999), value=VALUES)
@pytest.mark.slow
def test_any_value_in_any_place(tmp_path_factory, place, value):
    site = copy.deepcopy(KEYS)
    found = list(places(site))
    node, key = found[place % len(found)]
    node[key] = value
    with contextlib.suppress(InputError):
        assert read(tmp_path_factory.getbasetemp(), yaml.safe_dump(site).encode()).series


@settings(max_examples=300)
@given(
    start=st.integers(0, len(SITE)),
    length=st.integers(0, 9),
    insert=st.binary(max_size=4)
    | st.sampled_from(
        [b"&x ", b"*x", b"<<: ", b"!!binary ", b"\n---\n", b'"\\U7fffffff"', b'"\\ud800"', b"\t"]
    ),
)
def test_any_damage_to_the_text(tmp_path_factory, start, length, insert):
    raw = SITE.encode()
    with contextlib.suppress(InputError):
        assert read(
            tmp_path_factory.getbasetemp(), raw[:start] + insert + raw[start + length :]
        ).series
