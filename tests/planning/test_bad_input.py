"""Bad input raises InputError, and the planner goes on as if it had never come."""

from datetime import date, datetime

import numpy as np
import pytest

from edgecast import InputError, Planner
from tests.planning.cases import HEAT_PUMP, HOUR, QUARTER, START, bands, priced

LOAD = np.full(6, 5.0)
GOOD = {
    "time": START + HOUR,
    "state": {"temperatures": [45, 40]},
    "load_kw": LOAD,
    "quantiles": bands(LOAD, 1),
    "temperature": np.zeros(6),
    "other_kw": np.ones(6),
    "metered_kw": 7,
}
NO_NUMBERS = ["many", {"a": 1}, object(), [[1], [1, 2]], 1j, np.full(6, 1j), [10**400] * 6]
NO_SERIES = [*NO_NUMBERS, [], np.ones((1, 6)), np.ones((6, 1)), range(10**12), [np.inf] * 6]
NO_TIMES = [None, "2026-01-05T01:00Z", 1.8e9, date(2026, 1, 5), START.replace(tzinfo=None)]
NO_TIMES += [START.replace(year=9999), datetime.min.replace(tzinfo=START.tzinfo)]
BAD_UPDATES = {
    "time": [*NO_TIMES, START + QUARTER],
    "state": [
        *(40, "full", [45], {}, {"level": 1}, {"percent": 570}, {"content_kwh": -50}),
        *({"percent": True}, {"percent": [1, 2]}, {"percent": object()}, {"percent": {1}}),
        *({"temperatures": value} for value in ([], [0], [45, "hot"], [[45]], [True])),
        *({"temperatures": np.full(shape, 45.0)} for shape in (17, 10**6, (2, 2))),
        {"percent": 5, "time": object()},
    ],
    "load_kw": [*NO_SERIES, None, 5, [np.nan] * 6, [-1] * 6, [1e300] * 6, np.ones(169), [5]],
    "quantiles": [*NO_SERIES, LOAD, np.ones((6, 3)), np.ones((7, 6)), np.full((6, 7), np.nan)],
    "temperature": [*NO_SERIES, np.zeros(5), np.full(6, 273.15)],
    "other_kw": [*NO_SERIES, np.zeros(7), [np.nan] * 6, np.ma.masked_all(6)],
    "metered_kw": [*NO_NUMBERS, np.nan, np.inf, [1, 2]],
    "month_peak_kw": [np.nan, "high"],
}
BAD_PRICES = {
    "start": NO_TIMES,
    "prices": [*NO_SERIES, None, 0.1, [1e9], np.zeros(400 * 96 + 1)],
    "minutes": [*NO_NUMBERS, None, 0, -15, np.nan, 1e9, [15, 15]],
}


def started():
    planner = priced(HEAT_PUMP | {"peak_charge_per_kw": 5}, [0.3, 0.1] + [0.4] * 10)
    planner.update(**GOOD | {"time": START + 2 * QUARTER})
    return planner


def each(table):
    return [pytest.param(k, v, id=f"{k}-{n}") for k in table for n, v in enumerate(table[k])]


def check_unchanged(planner):
    untouched = started()
    assert planner.plan() == untouched.plan()
    assert planner.update(**GOOD) == untouched.update(**GOOD)
    assert planner.plan() == untouched.plan()


@pytest.mark.parametrize(("name", "value"), each(BAD_UPDATES))
def test_update(name, value):
    planner = started()
    with pytest.raises(InputError) as error:
        planner.update(**GOOD | {name: value})
    assert len(str(error.value)) < 200
    check_unchanged(planner)


@pytest.mark.parametrize(("name", "value"), each(BAD_PRICES))
def test_add_prices(name, value):
    planner = started()
    with pytest.raises(InputError, match=name):
        planner.add_prices(**{"start": START, "prices": [9.0] * 8} | {name: value})
    check_unchanged(planner)


@pytest.mark.parametrize(
    "arguments",
    [
        *({"tank": keys} for keys in (None, "tank.yaml", [HEAT_PUMP], {}, {1: 2})),
        *({"tank": HEAT_PUMP | {"volume_litres": v}} for v in (np.nan, True, [1], object())),
        *({"timezone": zone} for zone in ("Europe/Olso", "", "../etc", None, 1)),
        *({"country": country} for country in ("Narnia", 45)),
    ],
    ids=lambda arguments: next(iter(arguments)),
)
def test_construction(arguments):
    with pytest.raises(InputError):
        Planner(**{"tank": HEAT_PUMP} | arguments)


def test_the_caller_s_arrays_are_neither_kept_nor_changed():
    planner, load_kw = started(), LOAD.copy()
    first = planner.update(**GOOD | {"load_kw": load_kw})
    plan = planner.plan()
    load_kw[:] = 9
    assert planner.plan() == plan
    planner.update(**GOOD | {"load_kw": load_kw})
    assert planner.plan()["hours"][0]["load_kw"] == 9
    assert first == started().update(**GOOD | {"load_kw": LOAD.tolist()})


@pytest.mark.parametrize("n_hours", [1, 168])
@pytest.mark.parametrize("seconds", [0, 1, 3599.5])
def test_the_shortest_and_the_longest_outlook_at_any_second(n_hours, seconds):
    planner = priced(HEAT_PUMP | {"peak_charge_per_kw": 1, "blocked": [{"hours": "0:45-1"}]}, [0.2])
    state = {"temperatures": np.array([45, 40], np.float32)}
    setpoint = planner.update(START + seconds * HOUR / 3600, state, [5] * n_hours)
    assert setpoint["valid_until"] > setpoint["issued"]
    assert len(planner.plan()["hours"]) == n_hours
