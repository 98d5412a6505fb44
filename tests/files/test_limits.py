import io
import random
import re
import zipfile

import openpyxl
import pytest

from edgecast.errors import InputError
from edgecast.files.history import read_history
from tests.files.test_spellings import CLEAN, FORMS
from tests.files.test_weather_and_prices import RUNS
from tests.marks import slow

ROW = "2024-01-01T00:00Z,1\n"


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda: CLEAN + "\n" * 2_000_001, "2,000,000 lines"),
        (lambda: CLEAN + "x" * 200_000, "65,536 bytes"),
        (lambda: "time" + ",x" * 500 + "\n" + ROW[:-1] + ",1" * 499, "500 columns"),
        (lambda: "time,kW" + "," * 400 + "\n" + ROW * 50_000, "20,000,000 cells"),
        (lambda: CLEAN + "1990-01-01T00:00Z,1,1", "30 years"),
        (
            lambda: (
                "issued,time,temp\n"
                + "".join(f"{10**9 + n},{t},1\n" for n in range(99) for t in (10**9, 15 * 10**8))
            ),
            "5,000,000 hours",
        ),
    ],
)
def test_limit(clean, make, limit):
    with pytest.raises(InputError, match=f"past the limit of {limit}"):
        clean(make())


def test_a_large_file_is_not_read(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(65 << 20)
    with pytest.raises(InputError, match="67,108,864 bytes"):
        read_history(path)


def test_a_workbook_that_unpacks_too_far(clean):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(65):
            archive.writestr(str(number), bytes(1 << 20))
    with pytest.raises(InputError, match="once unpacked"):
        clean(content.getvalue())


@pytest.mark.parametrize("name", ["absent.csv", ""])
def test_an_unreadable_path(tmp_path, name):
    with pytest.raises(InputError, match="cannot read"):
        read_history(tmp_path / name)


def workbook():
    book = openpyxl.Workbook()
    for line in CLEAN.splitlines():
        book.active.append(line.split(","))
    book.save(content := io.BytesIO())
    return content.getvalue()


PIECES = [
    *',;\t|"\n\r -+.:/()%\0',
    *["", "0", "24", "60", "9" * 20, "1e999", "nan", "inf", "²", "\u0663", "Z", "PM", "Jan", " - "],
    *[
        "1970-01-01",
        "2099-12-31",
        "0001",
        "1705150800",
        "45304.5",
        "UTC+99",
        "kWh",
        "°F",
        "EUR/MWh",
    ],
    *["time", "issued", "hour", "start", "price", "counter", "estimated", "humid", "wind dir"],
]
OPTIONS = {
    "timezone": ["Europe/Berlin", "Australia/Lord_Howe", "UTC-14"],
    "time_column": ["1", "2"],
    "load_column": ["1", "2", "3", ["2", "3"]],
    "where": [["1=a"], ["1=a", "1=b"]],
    "dst": ["filled"],
    "unit": ["kWh", "W", "ct/kWh"],
    "stamp": ["start", "end"],
    "date_order": ["dmy", "mdy", "ymd"],
    "decimal": ["point", "comma"],
    "energy": ["counter", "interval"],
    "weather_units": ["us"],
}
SAMPLES = [
    *(form for form in FORMS.values() if isinstance(form, str)),
    *[RUNS] * 5,
    "id,last_changed,kW\n"
    + "".join(f"{'ab'[n % 2]},{1729987200 + 97 * n * n},{n}\n" for n in range(14)),
    "id,time,kWh\n" + "".join(f"{'ab'[n % 2]},31.03.2024 {n // 2}:00,{n % 3}\n" for n in range(10)),
    "Unit,kWh\nDate," + ",".join(map(str, range(1, 26))) + "\n2024-10-27" + ",1" * 25,
    "Divisors,1,10\nDate,Time,BT1,kW\n2024-01-13,01:00,5,7\n2024-01-13,02:00,5,7\n",
    *[CLEAN.replace("load_kw", name) for name in ("price", "price_eur_mwh", "register MWh")] * 2,
    "time,kWh\n" + "".join(f"{1729987200 + 900 * n},{900 + n}\n" for n in range(12)),
    "time,kW\n" + "".join(f"27.10.2024 {hour}:00,{hour}\n" for hour in (1, 2, 2, 3)),
]


def damaged(rng):
    pieces = re.findall(r"\d+|[^\W\d]+|.", rng.choice(SAMPLES), re.DOTALL)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(pieces) + 1)
        pieces[start : start + rng.choice([0, 1, 1, 1, 5, 30])] = [rng.choice(PIECES + pieces)]
    options = {name: rng.choice(values) for name, values in OPTIONS.items() if rng.random() < 0.1}
    return "".join(pieces), {"timezone": "Europe/Berlin", **options}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n_files", [300, slow(1500)])
def test_damaged_files_are_read_or_refused(clean, n_files):
    rng = random.Random(1)
    outcomes = set()
    for content, options in (damaged(rng) for _ in range(n_files)):
        if len(set(re.findall(r"(?:19|20)\d\d(?=-)", content))) > 1:
            continue  # decades of empty hours are slow to print
        try:
            outcomes.add(clean(content, **options).split(",")[0])
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"time", "issued", "refused"}


def test_damaged_workbooks_are_read_or_refused(clean):
    rng, original = random.Random(1), workbook()
    outcomes = set()
    for _ in range(100):
        content = bytearray(original)
        content[rng.randrange(4, len(content))] = rng.randrange(256)
        try:
            outcomes.add(clean(bytes(content)))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {CLEAN, "refused"}
