"""Several series in one file, their sums and their units."""

from datetime import timedelta

import pytest

from edgecast.errors import InputError
from edgecast.files.daily import read_daily
from edgecast.files.options import FileOptions
from edgecast.files.prices import read_prices
from tests.files.tables import AUTUMN, MIDNIGHT, VALUES, clocks, rows

TWO = rows("{b},Bezug,{v}", 30) + rows("{b},Einspeisung,1", 30)


def irregular(label, level, shift):
    seconds = (shift + 600 * n + 47 * VALUES[n] * (n > 0) for n in range(40))
    return [f"{clocks(1)[0] + timedelta(seconds=s)},{label},{level}" for s in seconds]


@pytest.mark.parametrize(
    ("column", "table"),
    [
        ("Kryptis", TWO),
        ("Kryptis", sorted(TWO)),
        ("Kryptis", rows("{b},1,{v}", 30) + rows("{b},2,1", 30)),
        ("Kryptis", rows("{b},a,{v}", 30) + rows("{b},b,", 15) + rows("{b},b,1", 15, first=15)),
        ("Jutiklis", irregular("a", 5, 0) + irregular("b", 6, 11)),
        ("Jutiklis", sorted(irregular("a", 5, 0) + irregular("b", 60, 11))),
        ("Jutiklis", sorted(rows("{b},a,{v}", 30) + rows("{b:%F %H}:30+01:00,b,90", 30))),
        ("entity", irregular("a", 5, 0) + irregular("b", 6, 0)[:1]),
        ("meter_id", sorted(irregular("1", 5, 0) + irregular("2", 5.5, 11))),
    ],
    ids=["blocks", "in turn", "numbered", "half", "own", "zigzag", "staggered", "one row", "ids"],
)
def test_series_are_never_mixed(load, column, table):
    with pytest.raises(InputError, match=f"'{column}' tells apart.* --where {column}="):
        load(f"time,{column},kW", table)


def test_a_few_clashes_name_the_column_too(load):
    with pytest.raises(InputError, match="--where and 'Kryptis'"):
        load("time,Kryptis,kW", [TWO[0], TWO[59], *TWO[1:30]])


@pytest.mark.parametrize(
    "label",
    [
        lambda n: "AE"[n % 7 == 0],
        lambda n: ("night", "day")[6 <= n % 24 < 22],
        lambda n: "ab"[n > 20],
        lambda n: "NY"[n == 2],
        lambda n: ("low", "high")[VALUES[n] > 7],
    ],
    ids=["quality", "register", "new meter", "second pass", "level"],
)
def test_remarks_on_one_series_do_not_split_it(load, label):
    table = [f"{row},{label(n)}" for n, row in enumerate(rows("{b:%F %R},{v}", 48, day=AUTUMN))]
    assert load("time,kW,remark", table) == ("10-25T22", VALUES[:48])


def test_where_picks_and_sums(load):
    header = "time,Richtung,kW"
    assert load(header, TWO, where=["richtung=bezug"]) == (MIDNIGHT, VALUES[:30])
    both = ["Richtung=Bezug", "Richtung=Einspeisung"]
    sums = [None if n == 5 else VALUES[n] + 1 for n in range(29)]
    assert load(header, TWO[:5] + TWO[6:-1], where=both) == (MIDNIGHT, sums)


def test_all_columns_of_where_must_hold(load):
    table = [f"{row},{site}" for site in "xy" for row in TWO]
    assert load("time,a,kW,b", table, where=["a=Bezug", "b=y"])[1] == VALUES[:30]
    with pytest.raises(InputError, match="'a' tells apart"):
        load("time,a,kW,b", table, where=["b=y"])


def test_registers_that_take_turns_are_one_series(load):
    names = ["Nacht" if n % 24 < 7 else "Dag" for n in range(48)]
    table = [
        f"{kind} {name},{row}"
        for name, row in zip(names, rows("{b},{v}", 48), strict=True)
        for kind in ("Afname", "Injectie")
    ]
    where = ["Register=Afname Dag", "Register=Afname Nacht"]
    assert load("Register,time,kWh", table, where=where) == (MIDNIGHT, VALUES[:48])


def test_states_with_times_of_their_own_are_summed_by_the_hour(load):
    table = irregular("a", 5, 0) + irregular("b", 6, 11)
    assert load("last_changed,id,kW", table, where=["id=a", "id=b"])[1][:6] == [11] * 6


def test_a_register_at_rest_is_a_counter_too(load):
    times = clocks(4)
    wide = [f"{time},{900 + 2 * n},700000" for n, time in enumerate(times)]
    assert load("time,T1 kWh,T2 Wh", wide, load_column=["T1", "T2"])[1] == [2] * 3
    long = [f"{t},1,{900 + 2 * n}\n{t},2,700" for n, t in enumerate(times)]
    assert load("time,T,kWh", long, where=["T=1", "T=2"])[1] == [2] * 3


def test_a_missing_phase_is_no_zero_but_an_idle_register_is(load):
    def summed(*cells):
        table = [f"{time},{pair}" for time, pair in zip(clocks(3), cells, strict=True)]
        return load("time,a kW,b kW", table, load_column=["a", "b"])[1]

    assert summed("1,2", "3,", "5,6") == [3, None, 11]
    assert summed("1,", ",", ",6") == [1, None, 6]


def test_days_are_summed_too(save):
    table = "".join(f"2025-01-2{day},{meter},24\n" for meter in "ab" for day in range(3))
    history = read_daily(save("date,meter,kWh\n" + table), FileOptions(where=["2=a", "2=b"]))
    assert history.load_kw.tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": ["Richtung"]}, "takes COLUMN=VALUE"),
        ({"where": ["Richtung=Netz"]}, "only 'Bezug', 'Einspeisung'"),
        ({"where": ["Art=Bezug"]}, "none of the columns"),
        ({"where": ["Richtung=Bezug"], "load_column": ["kW", "kWh"]}, "cannot be summed"),
    ],
)
def test_bad_choices(load, options, message):
    with pytest.raises(InputError, match=message):
        load("time,Richtung,kW,kWh", [f"{row},1" for row in TWO], **options)


@pytest.mark.parametrize(
    ("header", "form", "options"),
    [
        ("end;Kiekis;Matavimo vienetas", "{b};{v}00;Wh", {}),
        ("end;Read Value;Read Type", "{b};{v}00;Active Import (Wh)", {}),
        ("end;a;Einheit;b;Einheit", "{b};7;kW;{v}00;Wh", {"load_column": "b"}),
        ("PRM;Unité\n1234;Wh\nend;Valeur", "{b};{v}00", {}),
        ("end;Usage (Real energy in watt-hours)", "{b};{v}00", {}),
        ("Divisors;10\nend;kWh", "{b};{v}", {}),
        ("end;Low Tariff", "{b};{v}00", {"unit": "Wh"}),
    ],
)
def test_where_a_unit_may_stand(load, header, form, options):
    expected = [pytest.approx(sum(VALUES[n : n + 2]) / 10) for n in (0, 2)]
    assert load(header, rows(form, 4, minutes=30), **options) == (MIDNIGHT, expected)


def test_a_lone_w_may_be_a_quality_mark(load):
    with pytest.raises(InputError, match="give --unit"):
        load("Zeit,Wert,Status", rows("{b},{v},W", 3), load_column="Wert")


def test_units_that_change_are_refused(load):
    table = rows("{b},{v},Wh", 3) + rows("{b},{v},kWh", 3, first=3)
    with pytest.raises(InputError, match=r"several units.*--where"):
        load("time,value,unit", table, unit="kWh")


@pytest.mark.parametrize(
    ("header", "cells", "options", "kind"),
    [
        ("Import tariff 1 (kWh)", "5", {}, "load_kw"),
        ("Tariff", "5", {"unit": "kWh", "load_column": "Tariff"}, "load_kw"),
        ("Tariff", "5", {"unit": "ct/kWh"}, "price"),
        ("Tariff (ct/kWh)", "5", {}, "price"),
        ("Tariff per kWh", "5", {}, "price"),
        ("Kiekis,Price", "5,30", {"unit": "kWh", "load_column": "2"}, "load_kw"),
        ("Mængde,Enhed,Pris", "5,kWh,30", {}, "load_kw"),
        ("Spot price", "50", {"unit": "MWh"}, "price"),
        ("Value,Unit", "5,EUR/MWh", {}, "price"),
        ("Energy (kWh),Price (ct/kWh)", "5,30", {}, "load_kw"),
        ("Energy (kWh),Price (ct/kWh)", "5,30", {"load_column": "Price"}, "price"),
    ],
)
def test_load_or_prices(clean, header, cells, options, kind):
    content = f"start,{header}\n2025-01-20T00:00Z,{cells}\n"
    assert clean(content, **options).splitlines()[0] == f"time,{kind}"


def test_price_areas(clean, save):
    content = "\n".join(["start,area,price", *rows("{a},DK1,1", 3), *rows("{a},DK2,2", 3)])
    assert clean(content, where=["area=DK2"]).count(",2\n") == 3
    with pytest.raises(InputError, match=r"--where area=DK1 .*edgecast convert"):
        read_prices(save(content), FileOptions(where=["meter=heat"]))
