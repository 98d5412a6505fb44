"""A row for each day, tables above the data, and the days on which the clocks change."""

import pytest

from edgecast.errors import InputError
from tests.files.tables import AUTUMN, JANUARY, MIDNIGHT, SPRING, VALUES, rows


def day_row(day, values):
    return ";".join(map(str, ["12345678901", day, *values]))


@pytest.mark.parametrize(
    ("names", "per_hour"),
    [
        ([f"h{n}" for n in range(1, 25)], 1),
        ([f"{n}" for n in range(1, 25)], 1),
        ([f"Hour {n}" for n in range(24)], 1),
        ([f"{n}:00" for n in range(24)], 1),
        ([f"{n % 24:02}:00" for n in range(1, 25)], 1),
        ([f"{n:02}-{n + 1:02}" for n in range(24)], 1),
        ([f"KWH_{n // 2:02}{n % 2 * 30:02}" for n in range(1, 49)], 2),
        ([f"{(n // 2 - 1) % 12 + 1}:{n % 2 * 3}0 {'AP'[n // 24]}M" for n in range(48)], 2),
        ([f"Q{n}" for n in range(1, 97)], 4),
        (rows("{a:%R}-{b:%R}", 96, minutes=15), 4),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_row_for_each_day(load, names, per_hour):
    cells = [value / per_hour for value in VALUES[:48] for _ in range(per_hour)]
    days = [day_row(JANUARY, cells[: len(names)]), day_row("2025-01-21", cells[len(names) :])]
    header = ";".join(["Account", "Date", *names, "Total kWh"])
    assert load(header, [f"{day};99" for day in days], unit="kWh") == (MIDNIGHT, VALUES[:48])


def test_columns_from_right_to_left(load):
    header = ";".join(["id", "Date", *(f"{n}:00" for n in reversed(range(24)))])
    assert load(header, [day_row(JANUARY, VALUES[23::-1])], unit="kW") == (MIDNIGHT, VALUES[:24])


def test_numbered_meters_are_no_hours(load):
    header = ";".join(["time", *(f"m{n}" for n in range(1, 25))])
    table = rows("{b:%F %R};{v}" + ";0" * 23, 3)
    assert load(header, table, load_column="m1") == (MIDNIGHT, VALUES[:3])
    with pytest.raises(InputError, match="--load-column"):
        load(header, table, unit="kW")


@pytest.mark.parametrize(
    ("day", "length", "start"),
    [(SPRING, 23, "03-29T23"), (AUTUMN, 25, "10-25T22"), (JANUARY, 24, MIDNIGHT)],
)
def test_hours_that_are_numbered_from_midnight(load, day, length, start):
    values = VALUES[:length]
    table = [f"{day};{number};{value}" for number, value in enumerate(values, 1)]
    assert load("Fecha;Hora;Consumo_kWh", table) == (start, values)
    halves = [f"{day};{n + 1};{values[n // 2] / 2}" for n in range(2 * length)]
    assert load("Date;Settlement Period;kWh", halves) == (start, values)
    header = ";".join(["id", "Date", *(f"H{n}" for n in range(1, 26))])
    assert load(header, [day_row(day, values)], unit="kWh") == (start, values)


def test_a_25th_hour_on_another_day_is_refused(load):
    with pytest.raises(InputError, match=r"line 26: .* past the end of its day"):
        load("Fecha;Hora;kWh", [f"{JANUARY};{n};{VALUES[n]}" for n in range(1, 26)])


@pytest.mark.parametrize(
    "titles",
    [
        "From;To;Height\n2018-06-01 00:00;2025-03-31 23:59;42\n2010-01-01 00:00;2018-05-31 23:59;3",
        "Billing date;Amount\n2024-12-01;42\n2025-01-01;38",
        "Start date: 2025-01-19 00:00 for 2 days",
    ],
)
def test_tables_above_the_data(load, titles):
    table = rows("{b:%F %R};{v}", 30)
    table.insert(24, "Data for period starting: 2025-01-21 00:00 for 24 hours")
    assert load(f"Meter;4711\n\n{titles}\n\nDate;kW", table) == (MIDNIGHT, VALUES[:30])


def full_day(day, hours=range(24), values=VALUES):
    return [f"{day} {hour:02}:00,{value}" for hour, value in zip(hours, values, strict=False)]


@pytest.mark.parametrize(("edge", "hours"), [("start", range(24)), ("end", range(1, 25))])
def test_filled_days(load, edge, hours):
    header, spring = f"{edge},kW", full_day(SPRING, hours)
    with pytest.raises(InputError, match=r"02:00.* --dst filled.* Etc/GMT-1"):
        load(header, spring)
    assert load(header, spring, dst="filled") == ("03-29T23", VALUES[:2] + VALUES[3:24])
    assert load(header, spring, timezone="Etc/GMT-1") == ("03-29T23", VALUES[:24])
    autumn = load(header, full_day(AUTUMN, hours), dst="filled")
    assert autumn == ("10-25T22", [*VALUES[:3], None, *VALUES[3:24]])


def test_the_weather_of_a_filled_hour_is_dropped_too(clean):
    table = [f"{row},{n}" for n, row in enumerate(full_day(SPRING, range(4)))]
    lines = clean("\n".join(["start,kW,temp", *table]), timezone="Europe/Berlin", dst="filled")
    assert [line[-1] for line in lines.splitlines()[1:]] == ["0", "1", "3"]


def test_zeros_are_padding_only_between_loads(load):
    assert load("start,kW", full_day(SPRING, values=[5, 6, 0, 7]))[1] == [5, 6, 7]
    with pytest.raises(InputError, match="--dst filled"):
        load("start,kW", full_day(SPRING, values=[5, 0, 0, 7]))


def test_a_repeated_hour_that_is_there_once_is_told(load, caplog):
    load("start,kW", full_day(AUTUMN))
    assert "has it once; if it ignores daylight saving, give --timezone Etc/GMT-1" in caplog.text


@pytest.mark.parametrize(("day", "start"), [(SPRING, "03-29T23"), (AUTUMN, "10-25T22")])
def test_the_clock_changes_decide_between_header_and_option(load, day, start):
    header, local = "Start (GMT+1),kW", rows("{a:%F %R},{v}", 9, day=day)
    assert load(header, local) == (start, VALUES[:9])
    assert load(header, full_day(day) * 2) == (start[:-2] + "23", VALUES[:24])
    with pytest.raises(InputError, match="follow daylight saving; give its zone"):
        load(header, local, timezone=None)


@pytest.mark.parametrize(
    ("header", "cell", "zone", "start"),
    [
        ("Start (norsk normaltid),kW", "", "Europe/Oslo", "07-01T11"),
        ("Start (LST),kW", "", "America/Toronto", "07-01T17"),
        ("Start (CET),kW", "", "Europe/Helsinki", "07-01T10"),
        ("Start (CET),kW", "", "Etc/GMT-1", "07-01T11"),
        ("Time zone,UTC\nStart,kW", "", "Europe/Oslo", "07-01T12"),
        ("Time zone,(UTC+01:00) Oslo\nStart,kW", "", "Europe/Oslo", "07-01T10"),
        ("Start,kW,Aikavyöhyke", ",UTC", "Europe/Helsinki", "07-01T12"),
    ],
)
def test_where_a_zone_may_stand(load, header, cell, zone, start):
    assert load(header, [f"2025-07-01 12:00,5{cell}"], timezone=zone) == (start, [5])
