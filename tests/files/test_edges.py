"""Which end of its interval a time marks."""

from datetime import timedelta

import pytest

from tests.files.tables import MIDNIGHT, VALUES, clocks, rows


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Startzeit;kW", "{a:%F %R};{v}"),
        ("Alkuaika;kW", "{a:%F %R};{v}"),
        ("Fra dato;kW", "{a:%d-%m-%Y %T};{v}"),
        ("Date;Hour starting;kW", "{a:%F};{a:%H};{v}"),
        ("Datum - Zeit;kW", "{b:%d.%m.%y - %R};{v}"),
        ("Sluttid;kW", "{b:%F %R};{v}"),
        ("Nuo;Iki;kW", "{a:%F %R};{b:%F %R};{v}"),
        ("Iki;Nuo;kW", "{b:%FT%T%z};{a:%FT%T%z};{v}"),
        ("Data;Nuo;Iki;kW", "{a:%F};{a:%R};{last:%R};{v}"),
        ("A;B;C;D;kW", "{a:%F};{a:%R};{b:%F};{b:%R};{v}"),
        ("Period;kW", "{a:%F %R} to {b:%F %R};{v}"),
        ("Zeitraum;kW", "{a:%d.%m.%Y %R} Uhr bis {b:%R} Uhr;{v}"),
        ("Period;kW", "{a:%d-%m-%Y %R}-{b:%R};{v}"),
        ("Period;kW", "{a:%FT%T%z}/{b:%FT%T%z};{v}"),
        ("Period;kW", "{a:%FT%R%z} \u2013 {b:%FT%R%z};{v}"),
        ("Period;kW", "{a:%m/%d/%Y %I:%M %p} - {b:%m/%d/%Y %I:%M %p};{v}"),
        ("Dato;kW", "{a:%F} Kl. {a:%H}-{b:%H};{v}"),
        ("Dato;Time;kW", "{a:%F};{a:%H} - {b:%H};{v}"),
        ("Datum;Uhrzeit;kW", "{a:%F};{b:%R};{v}"),  # 00:00 under the date that it ends
    ],
)
def test_the_file_says_it(load, header, form):
    assert load(header, rows(form, 48)) == (MIDNIGHT, VALUES[:48])


@pytest.mark.parametrize("column", "ABCD")
def test_any_of_two_dates_and_two_clocks_may_be_chosen(load, column):
    table = rows("{a:%F};{a:%R};{b:%F};{b:%R};{v}", 48)
    assert load("A;B;C;D;kW", table, time_column=column) == (MIDNIGHT, VALUES[:48])


def test_one_time_in_two_zones_is_no_start_and_end(load):
    table = rows("{utc:%F %R};{a:%F %R};{v}", 5, first=1)
    assert load("Time UTC;Time;kW", table) == (MIDNIGHT, VALUES[:5])


@pytest.mark.parametrize(
    ("header", "form", "count", "first", "start"),
    [
        ("Date;kWh", "{a:%F %R};{v}", 48, 0, MIDNIGHT),
        ("Date;kWh", "{a:%F %R};{v}", 30, 0, MIDNIGHT),
        ("Date;kWh", "{utc:%FT%TZ};{v}", 48, 0, MIDNIGHT),
        ("Date;kWh", "{a:%F %R};{v}", 48, 1, MIDNIGHT),
        ("Date;kWh", "{utc:%FT%TZ};{v}", 48, 1, MIDNIGHT),
        ("Date;kWh", "{a:%F %R};{v}", 49, 0, "01-19T22"),
        ("Date;kW", "{a:%F %R};{v}", 48, 0, "01-19T22"),
        ("time;kWh", "{utc:%FT%TZ};{v}", 48, 0, "01-19T22"),
    ],
    ids=["starts", "until now", "in UTC", "ends", "ends in UTC", "both", "power", "our own"],
)
def test_energies_that_fill_whole_days(load, header, form, count, first, start):
    assert load(header, rows(form, count, first=first)) == (start, VALUES[:count])


def test_the_option_beats_the_evidence(load):
    assert load("Date;kWh", rows("{a:%F %R};{v}", 48), stamp="end")[0] == "01-19T22"


def test_a_counter_beside_a_start_is_told(load, caplog):
    assert load("start;counter kWh", rows("{a};{a:%H}", 3)) == (MIDNIGHT, [1, 1])
    assert "read at the start of each interval" in caplog.text


def test_a_known_source(load):
    header = "Date/time UTC,Active energy Wh (A),Returned energy Wh (A)"
    table = rows("{utc:%F %R},{v}000,0", 3, first=5)
    assert load(header, table, load_column="2") == ("01-20T04", VALUES[:3])


def at(*states):
    return [f"{clocks(1)[0] + timedelta(seconds=60 * minute)},{state}" for minute, state in states]


def test_a_state_holds_however_long_and_unavailable_is_missing(load):
    table = at((0, 2), (270, 4), (360, "unavailable"), (480, 9), (480.001, 1), (540, "unknown"))
    assert load("last_changed,kW", table)[1][:9] == [2, 2, 2, 2, 3, 4, None, None, 1]


def test_irregular_rows_are_states_whatever_the_header(load):
    minutes = [0, 7, 60, 61, 90, 120, 300, 303, 319, 360, 371, 420, 421]
    states = [1, 1, 2, 2, 4, 5, 6, 6, 6, 7, 7, 8, 8]
    table = at(*zip(minutes, states, strict=True))
    assert load("Zeit,kW", table) == (MIDNIGHT, [1, 3, 5, 5, 5, 6, 7])


def test_a_late_logger_is_not_logged_on_change(load):
    table = at(*((60 * n + 60 + n * n % 5 - 2, 10 * n) for n in range(20)))
    start, loads = load("Zeit,kW", table)
    assert (start, loads) == (MIDNIGHT, pytest.approx(range(0, 200, 10), abs=0.4))


def test_a_counter_logged_on_change_is_silent_while_the_load_is_off(clean):
    readings = [(0, 500), (30, 501), (60, 502), (240, 503), (270, "unavailable"), (420, 504)]
    lines = clean("\n".join(["last_changed,counter kWh", *at(*readings)])).splitlines()
    assert [line.split(",")[2] for line in lines[1:]] == [""] * 4 + ["1"] * 3
