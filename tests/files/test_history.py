import io
from datetime import datetime, timedelta
from math import nan
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from edgecast.errors import InputError
from edgecast.files.history import read_history, write_history
from edgecast.files.options import FileOptions
from edgecast.series import History

MIDNIGHT = datetime.fromisoformat("2024-01-01T00:00Z")
HOUR_0 = 473352  # the hour that ends then


@pytest.fixture
def read(save):
    """Read rows of (minutes after midnight, cells...)."""

    def read(header, rows, **options):
        lines = [
            ",".join(map(str, [MIDNIGHT + timedelta(minutes=minutes), *cells]))
            for minutes, *cells in rows
        ]
        return read_history(save("\n".join([header, *lines])), FileOptions(**options))

    return read


def every(step, values, first=0):
    return [(first + step * index, value) for index, value in enumerate(values)]


def test_the_written_form():
    observed = {"humidity": np.array([80, nan]), "temperature": np.array([-0.1, 1e-5])}
    history = History(HOUR_0, np.array([nan, 0.1 + 0.2]), np.array([False, True]), observed)
    write_history(history, out := io.StringIO())
    assert out.getvalue() == (
        "time,load_kw,temperature,humidity,estimated\n"
        "2024-01-01T00:00:00Z,,-0.1,80,\n"
        "2024-01-01T01:00:00Z,0.30000000000000004,1e-05,,1\n"
    )


@given(st.lists(st.tuples(st.floats(-900, 1e9) | st.just(nan), st.booleans()), min_size=1))
def test_what_is_written_reads_back_bit_for_bit(tmp_path_factory, rows):
    load, estimated = map(np.array, zip(*rows, strict=True))
    observed = {"humidity": np.linspace(0, 1, len(load)), "temperature": np.full(len(load), -0.0)}
    path = tmp_path_factory.getbasetemp() / "history.csv"
    with path.open("w") as out:
        write_history(History(HOUR_0, load, estimated, observed), out)
    history = read_history(path)
    assert history.first_hour == HOUR_0
    assert history.load_kw.tobytes() == load.tobytes()
    assert_array_equal(history.estimated, estimated)
    assert {k: v.tobytes() for k, v in history.observed.items()} == {
        k: v.tobytes() for k, v in observed.items()
    }


def test_missing_rows_are_missing_hours(read):
    history = read("time,load_kw", [(0, 1), (60, 2), (240, 3), (600, 4)])
    assert_array_equal(history.load_kw, [1, 2, nan, nan, 3, nan, nan, nan, nan, nan, 4])


@pytest.mark.parametrize(("stamp", "first"), [(None, 15), ("start", 0)])
def test_quarter_hours_of_power(read, stamp, first):
    rows = every(15, [1, 2, 3, 6, 4, "", 5, 9, 1, "", "", 1, 7, 7, 7, 7, 8], first)
    history = read("time,load_kw", rows, stamp=stamp)
    assert history.first_hour == HOUR_0 + 1
    assert_array_equal(history.load_kw, [3, 6, nan, 7])


def test_energy_whose_step_changes(read):
    rows = every(60, [8, 4] * 4, 60) + every(15, [1, 2] * 4, 495)
    assert_array_equal(read("time,kWh", rows).load_kw, [8, 4] * 4 + [6, 6])


def test_daily_energy_among_hourly_is_refused(read):
    rows = every(1440, [200, 190] * 4) + every(60, [8, 4] * 4, 7 * 1440 + 60)
    with pytest.raises(InputError, match="1 day apart; remove the part"):
        read("time,kWh", rows)


def test_hours_of_a_half_hour_zone_are_shared_out(read):
    history = read("time,load_kw", every(60, [2, 4, 8], 30))
    assert history.first_hour == HOUR_0 + 1
    assert_array_equal(history.load_kw, [3, 6])


def test_a_late_logger_is_put_back_on_the_hour(read):
    history = read("time,load_kw", [(0.1, 1), (60.5, 2), (119.9, 3)])
    assert_array_equal(history.load_kw, [1, 2, 3])


def test_values_logged_on_change_hold_until_the_next(read):
    rows = [(0, 6), (10, 12), (45, 0), (70, 3), (120, "unavailable")]
    assert_allclose(read("last_changed,load_kw", rows).load_kw, [8, 2.5, nan])


def test_wind_directions_are_averaged_round_the_circle(read):
    history = read("time,load_kw,wind direction", [(30, 1, 350), (60, 1, 30)])
    assert_allclose(history.observed["wind_direction"], [10])


@pytest.mark.parametrize(
    ("unit", "kw"),
    [("W", 0.001), ("MW", 1000), ("GJ", 277.778), ("Gcal", 1163), ("MMBtu/h", 293.071),
     ("kBtu per hr", 0.293071), ("tons", 3.51685), ("therm", 29.3071), ("MJ/h", 0.277778)],
)  # fmt: skip
def test_load_units(read, unit, kw):
    assert_allclose(read(f"time,Heat ({unit})", [(0, 1)]).load_kw, [kw], rtol=1e-5)


def test_a_column_of_units(read):
    assert read("time,value,unit", [(0, 1500, "Wh")]).load_kw == [1.5]


@pytest.mark.parametrize(
    ("name", "value", "variable", "expected"),
    [
        ("wind_speed_10m (km/h)", 36, "wind_speed", 10),
        ("WindSpeed [kn]", 10, "wind_speed", 5.14444),
        ("GHI W/m²", 500, "radiation", 500),
        ("RH", 0.8, "humidity", 80),
        ("Humid", 0.0073, "humidity", 50.4),  # at 20 °C, from a psychrometric chart
        ("cloud cover (okta)", 4, "cloud_cover", 50),
    ],
)
def test_weather_units(read, name, value, variable, expected):
    history = read(f"time,Heat kW,temperature,{name}", [(0, 1, 20, value)])
    assert_allclose(history.observed[variable], [expected], rtol=2e-3)


def test_impossible_weather_is_missing(read, caplog):
    history = read("time,load_kw,temperature", [(0, 1, 5), (60, 1, -999), (120, 1, 85)])
    assert_array_equal(history.observed["temperature"], [5, nan, nan])
    assert "line 3 and 1 more: temperature outside" in caplog.text


def test_a_chosen_column_without_a_unit_is_kw_unless_it_counts_up(read, caplog):
    assert read("time,a,b", [(0, 1, 2)], load_column="b").load_kw == [2]
    assert "taken as kW" in caplog.text
    with pytest.raises(InputError, match="counts up; give --unit"):
        read("time,a", every(60, [5000, 5002, 5005]), load_column="a")


@pytest.mark.parametrize(
    ("readings", "load", "estimated"),
    [
        ([500, 502, 505, 505], [2, 3, 0], []),
        ([500, 502, "", "", 511, 512], [2, 3, 3, 3, 1], [1, 2, 3]),
        ([500, 502, 0, 0, 511, 512], [2, 3, 3, 3, 1], [1, 2, 3]),
        ([500, 502, 99999, 508, 509], [2, 3, 3, 1], [1, 2]),
        ([500, 502, 0, 4, 7], [2, nan, 4, 3], []),
        ([500, 502, 505, 90000, 90001], [2, 3, nan, 1], []),
    ],
    ids=["plain", "gap", "stray zeros", "spike", "reset", "swapped meter"],
)
def test_counter(read, readings, load, estimated):
    history = read("time,counter kWh", every(60, readings))
    assert history.first_hour == HOUR_0 + 1
    assert_array_equal(history.load_kw, load)
    assert np.flatnonzero(history.estimated).tolist() == estimated


def test_a_counter_read_off_the_hour(read):
    history = read("time,Energy (MWh)", [(-10, 5.0), (20, 5.003), (70, 5.013), (130, 5.019)])
    assert_allclose(history.load_kw, [10, 7])
    assert not history.estimated.any()


def test_a_daily_ramp_is_not_taken_for_a_counter(read):
    with pytest.raises(InputError, match="--energy"):
        read("time,kWh", every(60, [10 + hour % 24 for hour in range(72)]))


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", "2024-03-30"),
        ("Europe/Berlin", "2024-10-26"),
        ("America/Santiago", "2024-04-06"),
        ("America/Santiago", "2024-09-07"),
        ("Australia/Adelaide", "2024-04-06"),
        ("Australia/Lord_Howe", "2024-04-06"),
    ],
)
@pytest.mark.parametrize("arrange", [list, reversed, sorted, lambda rows: rows + rows])
def test_clock_changes(save, zone, day, arrange):
    start = datetime.fromisoformat(f"{day}T00:00Z")
    times = [(start + timedelta(minutes=15 * n)).astimezone(ZoneInfo(zone)) for n in range(1, 193)]
    rows = [f"{time:%Y-%m-%d %H:%M},{100 + n // 4}\n" for n, time in enumerate(times)]
    history = read_history(save("time,load_kw\n" + "".join(arrange(rows))), FileOptions(zone))
    assert history.first_hour == start.timestamp() // 3600 + 1
    assert_array_equal(history.load_kw, np.arange(100, 148))


@pytest.mark.parametrize(
    ("day", "hours", "values", "load"),
    [
        ("11-03", [0, 1, 1, 2], [5, 5, 5, 5], [5, 5, 5, 5]),
        ("11-03", [0, 1, 2], [1, 2, 3], [1, 2, nan, 3]),
        ("11-03", [1, 2, 2, 3], [1, 2, 3, 4], [1, 2, 3, 4]),
        ("03-10", [1, 2, 4], [1, 2, 3], [1, 2, 3]),
    ],
    ids=["equal values", "one pass", "hour ending, autumn", "hour ending, spring"],
)
def test_hourly_rows_at_a_change(save, day, hours, values, load):
    rows = "".join(f"2024-{day},{h},{v}\n" for h, v in zip(hours, values, strict=True))
    history = read_history(save("date,hour,load_kw\n" + rows), FileOptions("America/Chicago"))
    assert_array_equal(history.load_kw, load)


def test_a_skipped_hour_may_only_be_empty(save):
    content = "time,load_kw\n2024-03-31 01:00,1\n2024-03-31 02:00,{}\n2024-03-31 03:00,3\n"
    options = FileOptions("Europe/Berlin")
    assert_array_equal(read_history(save(content.format("")), options).load_kw, [1, 3])
    with pytest.raises(InputError, match=r"line 3: the clocks skipped .* Etc/GMT-1"):
        read_history(save(content.format(2)), options)
