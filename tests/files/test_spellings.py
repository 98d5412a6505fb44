"""One small history, as different programs and people save it."""

import io
import logging
from datetime import date, datetime, time

import openpyxl
import pytest

from edgecast.errors import InputError

CLEAN = """time,load_kw,temperature
2024-01-13T22:00:00Z,1234.5,-1.5
2024-01-13T23:00:00Z,,0
2024-01-14T00:00:00Z,7,2.25
"""
HEADER, BODY = CLEAN.split("\n", 1)
GERMAN = """Lastgang Schule
Zähler;4711
Von;13.01.2024

Datum;Uhrzeit;Leistung;Außentemperatur;Vorlauftemperatur
;;kW;°C;°C
13.01.2024;23:00;1.234,5;-1,5;70
14.01.2024;00:00;;0;71
14.01.2024;01:00;7;2,25;72
Summe;;1.241,5;;
"""
BERLIN = {"timezone": "Europe/Berlin"}

FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": GERMAN.encode("cp1252"),
    "titles, units and a total": GERMAN,
    "a stray byte": "time,load_kw,Außentemperatur (°C),x\n".encode().replace(b"x", b"\xe9")
    + BODY.encode(),
    "bars in cells": CLEAN.replace("Z,", "Z,BZN|NL,").replace("time,", "time,area,"),
    "time as digits, last": "temp,kW,time\n-1.5,1234.5,2024011323\n0,,2024011400\n"
    "2.25,7,2024011401\n",
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "power cut": CLEAN.replace("-1.5\n", "-1.5\n\0\0\0\0"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted": '"' + CLEAN.replace(",", '", "').replace("\n", '"\n"')[:-1],
    "quoted thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "spaced thousands": CLEAN.replace("1234.5", "1\u202f234.5"),
    "exponent": CLEAN.replace("1234.5", "1.2345E+03"),
    "typographic minus": CLEAN.replace("-1.5", "\u22121.5"),
    "accountant's minus": CLEAN.replace("-1.5", "(1.5)"),
    "units in cells": CLEAN.replace("load_kw", "load").replace("1234.5", "1234.5 kW"),
    "spreadsheet error": CLEAN.replace(",,", ",#DIV/0!,"),
    "error code": CLEAN.replace(",,", ",-9999,"),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "names as words": "Time ,Load (kW),Outdoor Temp [°C]\n" + BODY,
    "wrapped name": 'time,"Load\n(kW)",temperature\n' + BODY,
    "unnamed time": ",load_kw,temperature\n" + BODY,
    "group names": ",Meter,Weather\n" + CLEAN,
    "newest first": "\n".join([HEADER, *BODY.splitlines()[::-1]]),
    "joined twice": CLEAN.encode("utf-8-sig") * 2,
    "markdown": "|time|load_kw|temperature|\n|---|---|---|\n"
    + "".join(f"|{row.replace(',', '|')}|\n" for row in BODY.splitlines()),
    "aligned": """  time               load (kW)  temperature
  2024-01-13 23:00   1234,5     -1,5
  2024-01-14 00:00   NA          0
  2024-01-14 01:00   7           2,25
""",
    "date in parts": """Year,Month,Day,Hour,Minute,kW,temp
24,1,13,23,0,1234.5,-1.5
24,1,13,24,0,,0
24,1,14,1,0,7,2.25
""",
    "from and to": """STARTTIME,ENDTIME,Power [W],Temperature (F)
2024-01-13 22:00,2024-01-13 23:00,1234500,29.3
2024-01-13 23:00,2024-01-14 00:00,,32
2024-01-14 00:00,2024-01-14 01:00,7000,36.05
""",
    "ranges": """Date,Period,Energy MWh,Temperature
2024-01-13,22:00 - 23:00,1.2345,271.65
2024-01-13,23:00 - 00:00,,273.15
2024-01-14,00:00 - 01:00,0.007,275.4
""",
}


@pytest.mark.parametrize("form", FORMS)
def test_form(clean, form):
    assert clean(FORMS[form], **BERLIN) == CLEAN


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-01-13 14:00",
        "2024-01-13t13:00:00z",
        "2024-01-13T18:30:00.000000+05:30",
        "2024-01-13 08:00:00 -0500",
        "2024-01-13T14:00+01:00[Europe/Paris]",
        "2024-01-13 15:00 EET",
        "2024-01-13 14",
        "2024/1/13 14:00",
        "13.01.2024 14:00 Uhr",
        "13.1.2024 klo 14.00",
        "13/01/2024 14h00",
        "1/13/2024 2:00:00 PM",
        "1/13/2024 2 pm",
        "13-Jan-24 14:00",
        "13. Januar 2024, 14:00",
        "Sat, 13 Jan 2024 13:00:00 GMT",
        "January 13th, 2024 2:00 PM",
        "2024年1月13日 14:00",
        "20240113T130000Z",
        "202401131400",
        "2024011314",
        "2024011314.0",
        "1705150800",
        "1705150800000",
        "1705150800000000000",
        "45304.583333333",
    ],
)
def test_time(clean, spelling):
    content = f"time;load_kw\n{spelling};5\n"
    assert clean(content, **BERLIN) == "time,load_kw\n2024-01-13T13:00:00Z,5\n"


def test_a_zone_in_the_header_beats_the_option(clean):
    content = "Time (UTC+2),load_kw\n2024-01-13 15:00,5\n"
    assert "2024-01-13T13:00:00Z" in clean(content, **BERLIN)


def test_a_file_without_a_header(clean):
    assert clean(BODY, load_column="2", unit="kW").splitlines()[1] == "2024-01-13T22:00:00Z,1234.5"


def test_a_stray_line_loses_no_rows(clean, caplog):
    assert clean(CLEAN.replace("-1.5\n", "-1.5\nmeter replaced,see notes,-\n")) == CLEAN
    assert "line 3: skipped, as it has no time" in caplog.text


def test_workbook(clean, caplog):
    book = openpyxl.Workbook()
    book.active.append(["Exported", date(2024, 2, 1)])
    sheet = book.create_sheet("Data")
    sheet.append(["Date", "Time", "Load (MW)", "Temperature"])
    sheet.append([date(2024, 1, 13), time(23), 1.2345, "-1,5"])
    sheet.append([date(2024, 1, 13), datetime.fromisoformat("1900-01-01"), None, 0])
    sheet.append([date(2024, 1, 14), time(1), 0.007, 2.25])
    book.save(content := io.BytesIO())
    assert clean(content.getvalue(), **BERLIN) == CLEAN
    assert "the longest of 2 sheets, 'Data'" in caplog.text


def test_only_an_unclean_file_is_described(clean, caplog):
    caplog.set_level(logging.INFO)
    clean(CLEAN, **BERLIN)
    assert not caplog.messages
    clean(GERMAN, **BERLIN)
    assert caplog.messages[-1].split(": ", 1)[1].split("\n  ") == [
        "3 hours from 2024-01-13T21:00:00Z to 2024-01-14T00:00:00Z, 1 missing",
        "total: 1,242 kWh, with a peak of 1,234 kW in the hour to 2024-01-13T22:00:00Z",
        "time: 'Datum', 'Uhrzeit' (--time-column); the end of each interval, as nothing says "
        "otherwise (--stamp); in Europe/Berlin (--timezone)",
        "load: 'Leistung kW' (--load-column); power; in kW, as the file says (--unit)",
        "weather: temperature from 'Außentemperatur °C'",
        "form: separated by semicolons; dates in dmy order (--date-order); "
        "decimal commas (--decimal)",
        "not used: 'Vorlauftemperatur °C'",
    ]


STAMP = "2024-02-01T01:00Z"


@pytest.mark.parametrize(
    ("content", "option", "value", "row"),
    [
        ("time,load_kw\n2024-02-01 02:00,5", "timezone", "UTC+1", "5"),
        ("time,load_kw\n01/02/2024 01:00Z,5", "date_order", "dmy", "5"),
        ("time,load_kw\n02/01/24 01:00Z,5", "date_order", "mdy", "5"),
        (f"time,a (kW),b (kW)\n{STAMP},4,5", "load_column", "B", "5"),
        (f"read,sent,load_kw\n{STAMP},2024-03-01T00:00Z,5", "time_column", "read", "5"),
        (f"time,load\n{STAMP},5000", "unit", "W", "5"),
        (f"time;load_kw\n{STAMP};1.234", "decimal", "comma", "1234"),
        (f'time,load_kw\n{STAMP},"1,234"', "decimal", "comma", "1.234"),
        (f"time,load (ton),temp\n{STAMP},0,41", "weather_units", "us", "0,5"),
        (f"time,kWh\n{STAMP},5\n2024-02-01T02:00Z,9", "energy", "interval", "5"),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(clean, content, option, value, row):
    with pytest.raises(InputError, match="--" + option.replace("_", "-")):
        clean(content)
    assert clean(content, **{option: value}).splitlines()[1] == f"2024-02-01T01:00:00Z,{row}"


def test_other_cells_settle_the_decimal_mark(clean):
    assert clean(f"time;load_kw;temp\n{STAMP};1.234;2,5").endswith(",1234,2.5\n")
    assert clean(f"time;load_kw;temp\n{STAMP};1.234;2.5").endswith(",1.234,2.5\n")


def test_consecutive_days_rule_out_a_two_digit_year_first(clean):
    content = "time,load_kw\n13/01/24 23:00Z,1\n14/01/24 00:00Z,2\n14/01/24 01:00Z,3\n"
    assert clean(content).splitlines()[1] == "2024-01-13T23:00:00Z,1"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        ("just some words", "no rows"),
        ('{"a": 1}', "is JSON"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
        (b"\x89PNG\0\0\x01", "not a text table"),
        (CLEAN.replace(",7,", ",about 7,"), "line 4: 'about 7' in column 'load_kw' is not a num"),
        (CLEAN.replace(",7,", ",7e300,"), "line 4: .* too large"),
        (CLEAN.replace(",7,", ",7k,"), "is in 'k'"),
        (CLEAN.replace(",7,", ",7 W,").replace("4.5", "4.5 kW"), "line 4: .* is not in kW"),
        (CLEAN.replace("2.25", "2,25"), "line 4: 4 cells in 3 columns"),
        (CLEAN.replace(",,0", ',,"0'), "quote is not closed"),
        (CLEAN.replace("01-14", "02-30"), "line 4: '2024-02-30' .* not a date"),
        (CLEAN.replace("T23", "T25"), "line 3: .* not a time of day"),
        (CLEAN + "2024-01-14T00:00:00Z,8,2.25", "line 4: line 5 has the same time"),
        (CLEAN + CLEAN.replace("load_kw", "load_w"), "line 5: the header changes"),
        ("time,load_kw\n2024-01-01T00:00Z,1\n2024-01-02T00:00Z,2", "1 day apart"),
        (f"issued,time,load_kw\n{STAMP},{STAMP},1", "forecasts rather than a history"),
    ],
)
def test_refusal(clean, content, message):
    with pytest.raises(InputError, match=message):
        clean(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timezone": "Europe/Berln"}, "did you mean 'Europe/Berlin'"),
        ({"timezone": "../etc"}, "unknown time zone"),
        ({**BERLIN, "unit": "mph"}, "no unit of power"),
        ({**BERLIN, "load_column": "Last"}, "none of the columns 'Datum', 'Uhrzeit'"),
    ],
)
def test_bad_option(clean, options, message):
    with pytest.raises(InputError, match=message):
        clean(GERMAN, **options)
