"""Whatever arrives, a feed gives a valid result or a short, printable InputError."""

import json
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgecast.errors import InputError
from edgecast.feeds.meter import ReadingFields, parse_reading
from edgecast.feeds.observation import parse_observation
from edgecast.feeds.prices import parse_prices
from edgecast.feeds.weather import WeatherUnits, parse_weather
from edgecast.series import WEATHER_RANGES
from tests.feeds.synthetic import OBSERVATION, OCTOPUS, PRICES, READING, T0, WEATHER, encode
from tests.marks import cases

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

VALID = [*WEATHER.values(), *PRICES.values(), OCTOPUS, OBSERVATION, READING]
FIELDS = ReadingFields(
    energy_field="total_energy_consumption_kwh",
    energy_unit="GJ",
    power_field="now.power.0",
    power_unit="W",
)
ODD_VALUES = [
    *(None, True, [], {}, [[]], [{}], "", "\ud800\n" * 500, "9999-12-31T23:59:59-23:59"),
    *(0, -1, 5e-324, -243.12, 9e14, 1e308, math.nan, T0 + 1, T0 + 3600),
]


def check_weather(payload):
    run, _ = parse_weather(payload, T0, WeatherUnits("C", "Beaufort"))
    assert 0 < len(run) <= 168
    for name, values in run.values.items():
        low, high = WEATHER_RANGES[name]
        assert len(values) == len(run)
        assert low <= np.nanmin(values) <= np.nanmax(values) <= high


def check_prices(payload):
    prices = parse_prices(payload)
    assert len(prices.start) == len(prices.end) == len(prices.per_kwh) > 0
    assert (prices.start < prices.end).all()
    assert (prices.end[:-1] <= prices.start[1:]).all()
    assert np.isfinite(prices.per_kwh).all()


def check_observation(payload):
    for name, value in parse_observation(payload)[0].items():
        assert WEATHER_RANGES[name][0] <= value <= WEATHER_RANGES[name][1]


def check_reading(payload):
    if (parsed := parse_reading(payload, FIELDS)) is None:  # a telegram without the counter
        return
    reading, _ = parsed
    assert 0 <= reading.energy_kwh < math.inf
    assert reading.resolution_kwh > 0
    assert 0 <= (reading.power_kw or 0) < math.inf


def check(payload):
    for feed in (check_weather, check_prices, check_observation, check_reading):
        try:
            feed(payload)
        except InputError as error:
            message = str(error)
        else:
            continue
        assert len(message) < 200
        assert message.isprintable()


def mutations(node, value):
    """Copies of a document, with each part in turn replaced by `value`."""
    yield value
    if isinstance(node, bytes):  # XML, in which each word of text is replaced
        text = node.decode()
        for word in re.finditer(r"(?<=[>\s])[^<>\s]+(?=[^<>]*<)", text):
            yield (text[: word.start()] + ascii(value).strip("'") + text[word.end() :]).encode()
    if isinstance(node, dict):
        for key, child in node.items():
            yield from (node | {key: new} for new in mutations(child, value))
    elif isinstance(node, list):
        for i, child in enumerate(node):
            yield from ([*node[:i], new, *node[i + 1 :]] for new in mutations(child, value))


def all_keys():
    keys = set()
    json.loads(
        encode([one for one in VALID if not isinstance(one, bytes)]), object_hook=keys.update
    )
    return sorted(keys)


json_values = st.recursive(
    st.sampled_from(ODD_VALUES) | st.floats() | st.integers() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(all_keys()), inner, max_size=3)
    ),
    max_leaves=8,
)


@settings(max_examples=200)
@given(st.binary() | json_values.map(encode))
def test_random_payloads(payload):
    check(payload)


@settings(max_examples=200)
@given(st.sampled_from(VALID), st.integers(0, 999), st.integers(0, 9), st.binary(max_size=3))
def test_damaged_bytes(document, place, n_lost, junk):
    payload = encode(document)
    place %= len(payload)
    check(payload[:place] + junk + payload[place + n_lost :])


@settings(max_examples=200)
@given(st.sampled_from(VALID), st.lists(st.tuples(st.integers(0, 999), json_values), max_size=3))
def test_random_changes(document, changes):
    for place, value in changes:
        changed = list(mutations(document, value))
        document = changed[place % len(changed)]
    check(encode(document))


@pytest.mark.parametrize(
    "value", cases(ODD_VALUES, quick=(None, [], "", -1, 1e308)), ids=range(len(ODD_VALUES))
)
def test_an_odd_value_in_every_place(value):
    for document in VALID:
        for changed in mutations(document, value):
            check(encode(changed))
