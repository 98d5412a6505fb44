"""The examples in the manual work."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

from edgecast.feeds.observation import parse_observation
from edgecast.feeds.prices import parse_prices
from edgecast.feeds.solar import parse_solar
from edgecast.feeds.weather import parse_weather
from edgecast.gateway.config import load_config
from edgecast.series import HOUR, stamp
from tests.gateway.rig import check_schema, write_site
from tests.sites import FIRST_HOUR, save, simulate

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("rank", [0, 1], ids=["Forecaster", "Planner"])
def test_the_python_examples_print_what_they_say(capsys, rank):
    page = ROOT / "docs" / "python.md"
    exec(blocks(page, "python")[rank], {})
    assert capsys.readouterr().out == blocks(page, "text")[rank]


def examples(*languages):
    return [
        pytest.param(block, id=page.stem)
        for page in PAGES
        for language in languages
        for block in blocks(page, language)
    ]


@pytest.mark.parametrize(
    "block",
    [
        example
        for example in examples("sh", "console")
        if example.id not in ("install", "commissioning")
    ],
)
def test_commands(block, edgecast, tmp_path, monkeypatch):
    """Those that need an installed gateway are in tests/system and the tests of each command."""
    lines = re.findall(r"^(?:\$ )?edgecast (?!status)(.*)", block, re.MULTILINE)
    if not lines:
        assert re.match(r"make |python3 |edgecast status|sudo \./install", block)
        return
    monkeypatch.chdir(tmp_path)
    history, runs = save(tmp_path, *simulate(400))
    Path("sites").mkdir()
    for name in "house", "household", "sites/a", "sites/b":
        shutil.copy(history, f"{name}.csv")
        shutil.copy(runs, f"{name}.weather.csv")
    Path("export.csv").write_text(
        "READ_DATE,ENERGY\n" + "".join(f"2026-01-05 0{h}:00,{11 + h / 50}\n" for h in range(9))
    )
    Path("prices.csv").write_text(
        "time,price\n" + "".join(f"{stamp((FIRST_HOUR + h) * HOUR)},{h % 24}\n" for h in range(48))
    )
    Path("tank.yaml").write_text(
        yaml.safe_dump(yaml.safe_load(blocks(ROOT / "docs" / "planning.md", "yaml")[0])["tanks"][0])
    )
    write_site(tmp_path)
    for line in lines:
        words = shlex.split(line.partition(" > ")[0], comments=True)
        expanded = [sorted(Path().glob(word)) if "*" in word else [word] for word in words]
        status, out, said = edgecast(*(name for names in expanded for name in names))
        assert status == 0, said
        assert out


@pytest.mark.parametrize(
    "block", [example for example in examples("yaml") if example.id != "integrations"]
)
def test_parts_of_site_files(block, tmp_path):
    keys = yaml.safe_load(block)
    site = {"id": "a", "timezone": "UTC", "latitude": 55, "longitude": 10}
    meters = [
        {"id": name, "device": "kamstrup-multical", "modbus": {"host": "meter"}}
        for name in ("heat", "north", "south")
    ]
    if "counters" in keys:  # a device profile
        (tmp_path / "mine.yaml").write_text(block)
        keys, meters[0]["device"] = {}, "mine.yaml"
    assert load_config(write_site(tmp_path, **{"site": site, "meters": meters} | keys)).series


@pytest.mark.parametrize("block", examples("json"))
def test_payloads(block):
    payload, raw = json.loads(block), block.encode()
    if "tank" in payload:
        check_schema("setpoint", payload)
    elif "flags" in payload:
        check_schema("forecast", payload | {"hours": payload["hours"] * 42})
    elif "schema" in payload:
        check_schema("load", payload)
    elif "issued" in payload:
        assert len(parse_weather(raw, (FIRST_HOUR + 3) * HOUR)[0]) > 0
    elif "solar_kw" in block:
        assert parse_solar(raw, range(FIRST_HOUR + 10, FIRST_HOUR + 12)).tolist() == [2.4, 3.1]
    elif "prices" in payload:
        assert parse_prices(raw).per_kwh.tolist() == [0.25]
    else:
        assert parse_observation(raw)[0]["temperature"] == payload["temperature"]


def anchors(page):
    """Those that GitHub gives to a page's headings."""
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text()):
        name, _, anchor = target.partition("#")
        yield (page.parent / name if name else page), anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [
        (path.name, anchor)
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ] == []


def test_the_readme_links_every_page():
    assert set(PAGES[1:]) - {path for path, _ in links(PAGES[0])} == set()
