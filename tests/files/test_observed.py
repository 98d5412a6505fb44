"""Measured weather from a second file. The tables are made up, in the layouts of their sources."""

import json

import numpy as np
import pytest

from edgecast.errors import InputError
from edgecast.files.daily import read_daily
from edgecast.files.history import read_history
from edgecast.files.options import FileOptions
from tests.sites import save as save_site
from tests.sites import simulate

LOAD = "time,load_kw\n2025-07-01T11:00:00Z,1\n2025-07-01T12:00:00Z,2\n"
# In each, the hour to 12:00 UTC has 21.5 °C, and the row before or after it has 9.
STATIONS = {
    "DWD": (
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor\n"
        "  44;2025070112; 3; 21.5;-999;eor\n  44;2025070113; 3; 9.0; 50.0;eor",
        {},
    ),
    "DWD, ten minutes": (
        "STATIONS_ID;MESS_DATUM;QN;TT_10;GS_10;eor\n"
        + "".join(f"44;202507011{n // 6 + 1}{n % 6}0;3;21.5;30;eor\n" for n in range(1, 7)),
        {"radiation": 500},
    ),
    "KNMI": (
        "# T : Temperatuur (in 0.1 graden Celsius)\n# STN,YYYYMMDD,   HH,   FH,    T,    Q,   RH\n"
        "\n  260,20250701,   12,   30,  215,  180,    4\n  260,20250701,   13,   30,   90,  0,  0",
        {"wind_speed": 3, "radiation": 500},
    ),
    "Météo-France": (
        "NUM_POSTE;NOM_USUEL;AAAAMMJJHH;FF;T;TD;U\n"
        "75114001;PARIS;2025070112;3.0;21.5;8.0;40\n75114001;PARIS;2025070113;3.0;9.0;8.0;40",
        {"wind_speed": 3, "humidity": 40},
    ),
    "MeteoSwiss": (
        "station_abbr;reference_timestamp;tre200h0\n"
        "BER;01.07.2025 12:00;21.5\nBER;01.07.2025 13:00;9",
        {},
    ),
    "Open-Meteo": (
        "latitude,longitude,utc_offset_seconds,timezone\n52.0,10.0,-16200,X\n\n"
        "time,temperature_2m (°C),wind_speed_10m (km/h)\n"
        + "".join(f"2025-07-01T0{h}:30,{t},18\n" for h, t in ((7, 21.5), (8, 9))),
        {"wind_speed": 5},
    ),
    "FMI": (
        "Observation station,Year,Month,Day,Time [Local time],Average temperature [°C],"
        "Maximum temperature [°C]\nA,2025,7,1,14:00,21.5,30\nA,2025,7,1,15:00,9,30",
        {},
    ),
    "SMHI": (
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd\n2018-06-01 00:00:00;2025-12-31 23:59:59;4\n\n"
        "Datum;Tid (UTC);Lufttemperatur;Kvalitet;;Tidsutsnitt:\n"
        "2025-07-01;12:00:00;21.5;G;;Tidsperiod (fr.o.m.) = 2010-01-01 00:00:00 (UTC)\n"
        "2025-07-01;13:00:00;9.0;G\n2025-07-01;14:00:00;9.0;G",
        {},
    ),
    "GeoSphere": ("time,station,tl\n2025-07-01T12:00Z,105,21.5\n2025-07-01T13:00Z,105,9", {}),
    "Home Assistant": (
        "entity_id,state,last_changed\nsensor.outdoor_temperature,21.5,2025-07-01T11:00Z\n"
        "sensor.outdoor_temperature,9,2025-07-01T14:00Z",
        {},
    ),
    "another language": (
        "Laikas;Oro šiluma (°C);Dew point (°C);Vėjas (m/s)\n"
        "2025-07-01 14:00;21,5;3;4\n2025-07-01 15:00;9;3;4",
        {"wind_speed": 4},
    ),
}


@pytest.fixture
def joined(save):
    def joined(*stations, load=LOAD, read=read_history, **options):
        paths = [save(content, f"{n}.csv") for n, content in enumerate(stations)]
        return read(save(load), FileOptions("Europe/Berlin", observed=paths, **options)).observed

    return joined


@pytest.mark.parametrize("source", STATIONS)
def test_station_tables(joined, source):
    content, others = STATIONS[source]
    observed = joined(content)
    assert {name: v[1] for name, v in observed.items()} == {"temperature": 21.5, **others}
    assert np.isnan(observed["temperature"][0])


def test_the_options_of_the_load_leave_the_weather_alone(joined):
    load = "id,time,a,temp,RH\nx,2025-07-01T11:00Z,1,5,60\ny,2025-07-01T11:00Z,2,5,60"
    options = {"where": ["id=x"], "load_column": "a", "unit": "W", "stamp": "start"}
    wind = "time,wind\n2025-07-01T12:00Z,7"
    observed = joined(STATIONS["DWD"][0], wind, load=load, **options)
    assert observed == {"temperature": [21.5], "humidity": [60], "wind_speed": [7]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,temp\n2024-07-01T12:00Z,5", "no weather for any time of the history"),
        ("time,rain\n2025-07-01T12:00Z,5", "found no weather in the columns 'rain'"),
        ("time,temp", "no rows"),
        (
            "time,station,temp\n" + "2025-07-01T12:00Z,a,5\n2025-07-01T12:00Z,b,6\n" * 2,
            "--where station=a .*`edgecast convert --observed`",
        ),
    ],
)
def test_refusals(joined, content, message):
    with pytest.raises(InputError, match=message):
        joined(content)


def test_convert_takes_a_station_alone(edgecast, save):
    path = save("time,station,temp\n2025-07-01 12:00,a,5\n2025-07-01 12:00,b,6\n")
    _, out, _ = edgecast("convert", "--observed", path, "--where", "station=b", "--timezone", "UTC")
    assert out == "time,temperature\n2025-07-01T12:00:00Z,6\n"


def test_days_take_daily_and_hourly_weather(joined):
    load = "date,kWh\n2025-07-01,24\n2025-07-02,12"
    daily = "STATIONS_ID;MESS_DATUM;TMK\n44;20250630;1\n44;20250701;2\n44;20250702;3"
    hourly = "start,wind\n" + "".join(
        f"2025-07-0{day} {hour}:00,{day + hour % 2}\n" for day in (1, 2) for hour in range(24)
    )
    observed = joined(daily, hourly, load=load, read=read_daily)
    assert {name: v.tolist() for name, v in observed.items()} == {
        "temperature": [2, 3],
        "wind_speed": [1.5, 2.5],
    }


@pytest.mark.parametrize(
    ("command", "pattern"),
    [
        (["backtest", "--weather", "observed", "--model", "bacher"], "site"),
        (["compare", "--weather", "observed", "--models", "bacher"], "{}"),
        (["characterise"], "site"),
    ],
    ids=lambda value: value[0],
)
def test_commands_give_the_same_from_two_files(edgecast, tmp_path, monkeypatch, command, pattern):
    monkeypatch.chdir(tmp_path)
    whole, _ = save_site(tmp_path, *simulate(400))
    cells = [line.split(",") for line in whole.read_text().splitlines()]
    (tmp_path / "site.csv").write_text("\n".join(",".join(row[:2]) for row in cells))
    (tmp_path / "site.met").write_text("\n".join(",".join([row[0], *row[2:]]) for row in cells))

    def score(*files):
        found = json.loads(edgecast(*command, *files, "--json")[1])
        return found.get("equations") or found.get("rmse") or found["models"]["bacher"]["rmse"]

    files = "site.csv", "--observed", f"{pattern}.met"
    assert score(*files) == score(whole)
    assert "is one of the inputs" in edgecast(*command, *files, "--report", "site.met")[2]
