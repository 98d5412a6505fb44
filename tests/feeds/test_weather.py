"""Weather formats, on synthetic payloads."""

import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_equal

from edgecast import documents
from edgecast.errors import InputError
from edgecast.feeds.weather import WeatherUnits, parse_weather
from tests.feeds.synthetic import T0, WEATHER, Z0, Z1, Z2, encode, fmi, layer, one_call, smhi

METRIC = WeatherUnits("C", "km/h")
FIRST_HOUR = 490_999  # ends at 07:00 UTC on 5 January 2026
FORECAST = WEATHER["home assistant"]["weather.home"]["forecast"]

SUN = {"radiation": [100, 200]}
CLOUD = {"cloud_cover": [30, 70]}
ALL = SUN | CLOUD | {"wind_direction": [90, 110], "humidity": [85, 80]}
OTHER_VARIABLES = {
    "native": SUN,
    "open-meteo": SUN,
    "open-meteo, old names": ALL,
    "met norway": CLOUD,
    "bright sky": SUN,
    "bright sky, si": SUN,
    "dmi, coverage": ALL,
    "dmi, geojson": ALL,
    "smhi": {"cloud_cover": [25, 75]},
    "fmi": SUN | {"wind_direction": [90, 90]},
    "nws": {},
    "openweathermap": CLOUD,
    "home assistant": {"wind_direction": [90, 112.5]},
}


def parse(document, received=T0, units=METRIC):
    return parse_weather(encode(document), received, units)[0]


def times(*hours):
    return [T0 + 3600 * hour for hour in hours]


def native(hours, name, values):
    return {"hours": [{"time": t, name: v} for t, v in zip(times(*hours), values, strict=True)]}


def open_meteo(hours, block="hourly", **series):
    return {block: {"time": times(*hours), **series}}


@pytest.mark.parametrize("name", WEATHER)
def test_every_format(name):
    run, issued = parse_weather(encode(WEATHER[name]), T0 + 60, METRIC)
    assert (run.issued, run.first_hour) == (T0 + 60, FIRST_HOUR)
    assert issued == (T0 - 7200 if name in ("native", "met norway", "smhi", "fmi", "nws") else None)
    assert_equal(run.values, {"temperature": [1, 4], "wind_speed": [5, 5]} | OTHER_VARIABLES[name])


@pytest.mark.parametrize(("received", "skipped"), [(-7200, 0), (3599, 0), (3600, 1)])
def test_a_run_starts_with_the_running_hour_or_its_first_value(received, skipped):
    run = parse(WEATHER["native"], T0 + received)
    assert run.first_hour == FIRST_HOUR + skipped
    assert_equal(run.values["temperature"], [1, 4][skipped:])


def test_a_run_ends_after_a_week():
    run = parse(native(range(-50, 400), "radiation", range(450)))
    assert_equal(run.values["radiation"], list(range(51, 219)))


def test_native_rows_in_any_order_with_gaps_repeats_and_markers():
    hours, values = [6, 1, 1, 1, 3, 4, 5], [6.12345, 1, None, 1, -999, "4", None]
    run = parse(native(hours, "temperature", values))
    assert_equal(run.values, {"temperature": [1, nan, nan, 4, nan, 6.123]})


@pytest.mark.parametrize(
    ("hours", "values", "means"),
    [
        ([0, 1, 4, 7], [0, 2, 8, 2], [1, 3, 5, 7, 7, 5, 3]),
        ([0, 1, 4, 5], [0, 2, 8, 2], [1, nan, nan, nan, 5]),
        ([0, 1, 2, 3, 4], [0, 2, None, 8, 2], [1, nan, nan, 5]),
    ],
    ids=["coarser steps", "missing rows", "null"],
)
def test_steps_are_interpolated_and_gaps_are_not(hours, values, means):
    assert_equal(parse(open_meteo(hours, temperature_2m=values)).values["temperature"], means)


def test_directions_average_across_north():
    run = parse(open_meteo([0, 1, 2], wind_direction_10m=[350, 10, 330]))
    assert_equal(run.values["wind_direction"], [0, 350])


def test_a_half_hour_zone():
    hourly = {
        "time": ["2026-01-05T11:00", "2026-01-05T12:00", "2026-01-05T13:00"],
        "temperature_2m": [20, 28, 28],
        "shortwave_radiation": [100, 400, 600],
    }
    run = parse({"utc_offset_seconds": 19800, "hourly": hourly})
    assert run.first_hour == FIRST_HOUR  # 11:30 to 12:30 in India
    assert_equal(run.values, {"temperature": [27], "radiation": [500]})


def test_quarter_hours_fill_what_the_hours_lack():
    quarters = open_meteo(
        [0, 0.25, 0.5, 0.75, 1],
        "minutely_15",
        temperature_2m=[9] * 5,
        shortwave_radiation=[900, 10, 20, 30, 60],
    )
    run = parse(quarters | open_meteo([0, 1], temperature_2m=[0, 2]))
    assert_equal(run.values, {"temperature": [1], "radiation": [30]})


def test_instant_radiation_is_averaged():
    run = parse(open_meteo([0, 1], shortwave_radiation_instant=[100, 300]))
    assert_equal(run.values, {"radiation": [200]})


def test_humidity_from_the_dew_point_where_it_is_absent():
    row = {"temperature": 20, "dew_point": 10}
    rows = [row | {"timestamp": time} for time in times(0, 1, 2)]
    rows[0]["relative_humidity"] = rows[1]["relative_humidity"] = 40
    # Water's vapour pressure is 12.28 hPa at 10 °C and 23.39 hPa at 20 °C.
    assert_allclose(parse({"weather": rows}).values["humidity"], [40, 52.5], atol=0.1)


def test_dmi_radiation_is_not_differenced_across_runs():
    joules = [5_000_000, 5_360_000, 5_359_990, 0, 720_000]
    document = {
        "domain": {"axes": {"t": {"values": times(0, 1, 2, 3, 4)}}},
        "ranges": {"global-radiation-flux": {"values": joules}},
    }
    assert_equal(parse(document).values, {"radiation": [100, 0, nan, 200]})


@pytest.mark.parametrize("document", [FORECAST, {"forecast": FORECAST}])
def test_parts_of_a_home_assistant_response(document):
    assert_equal(parse(document).values["temperature"], [1, 4])


def test_units_in_the_payload_come_first():
    document = {"forecast": FORECAST, "temperature_unit": "°F", "wind_speed_unit": "m/s"}
    values = parse(document).values
    assert (values["temperature"][0], values["wind_speed"][0]) == (-17.222, 18)


@pytest.mark.parametrize(
    ("unit", "speed"), [("mph", 1.788), ("kn", 2.058), ("ft/s", 1.219), ("beaufort", 6.688)]
)
def test_units_from_a_site_file(tmp_path, unit, speed):
    path = tmp_path / "units.yaml"
    path.write_text(f"{{temperature: f, wind_speed: {unit}}}")
    rows = [{"datetime": time, "temperature": 50, "wind_speed": 4} for time in (Z0, Z1)]
    run = parse(rows, units=documents.load(WeatherUnits, path))
    assert_equal(run.values, {"temperature": [10], "wind_speed": [speed]})


@pytest.mark.parametrize("units", [WeatherUnits(), WeatherUnits(temperature="C")])
def test_units_are_not_guessed(units):
    with pytest.raises(InputError, match="set weather_units"):
        parse(FORECAST, units=units)


def test_celsius_is_not_told_from_fahrenheit_by_guessing():
    with pytest.raises(InputError, match="set weather_units"):
        parse(WEATHER["openweathermap"], units=WeatherUnits())


def test_a_key_of_a_lookalike_does_not_spoil_a_known_format():
    assert len(parse(WEATHER["native"] | {"cod": 200, "correlationId": "a"})) == 2


@pytest.mark.parametrize(
    ("units", "temperature", "wind"),
    [
        (WeatherUnits(), 283.15, 4.47),
        (WeatherUnits("F", "mph"), 283.15, 4.47),
        (WeatherUnits("C"), 10, 4.47),
        (WeatherUnits("°F", "km/h"), 50, 10),
    ],
)
def test_the_temperature_tells_openweathermaps_unit_of_wind(units, temperature, wind):
    run = parse(one_call(temp=[temperature] * 3, wind_speed=[wind] * 3), units=units)
    assert_equal(run.values, {"temperature": [10, 10], "wind_speed": [4.47, 4.47]})


def test_smhis_markers_are_missing_but_nine_below_zero_is_not():
    run = parse(
        smhi(air_temperature=[-9, -9, 9999], wind_speed=[-9] * 3, wind_from_direction=[9999] * 3)
    )
    assert_equal(run.values, {"temperature": [-9]})


def test_the_nws_holds_a_value_for_its_interval_and_no_longer():
    rows = (f"{Z2}/PT1H", None), (f"{Z0}/PT1H", 1), ("2026-01-05T10:00:00Z/PT9H", 3)
    run = parse({"temperature": layer("degC", *rows)})
    assert_equal(run.values["temperature"], [1, nan, nan, nan] + [3] * 9)


def test_fmis_radiation_between_full_hours_is_not_a_mean():
    halves = times(0, 0.5, 1)
    for column in {"RadiationGlobal": [0, 50, 100]}, {"RadiationGlobalAccumulation": [0, 9, 36e4]}:
        assert_equal(parse(fmi(halves, **column)).values, {"radiation": [100]})


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"list": []}, "not a known weather format"),
        ({"hours": []}, "no value for any of temperature"),
        (native([-1, 0], "temperature", [1, 2]), "wholly in the past: it ends 2026-01-05T06:00"),
        (native([169], "temperature", [1]), "covers no whole hour"),
        (open_meteo([0, 12, 24], temperature_2m=[1, 2, 3]), "steps of at most 6 hours"),
        (native([1, 2], "temperature", [274, 275]), "such as 274; check its unit"),
        (native([1, 1], "temperature", [1, 2]), "two different values for 2026-01-05T07:00"),
        ({"error": True, "reason": "Daily limit exceeded"}, "error: 'Daily limit exceeded'"),
        ([WEATHER["open-meteo"]] * 2, "2 locations"),
        ({"utc_offset_seconds": 0, "current": {}}, "hourly=temperature_2m"),
        (open_meteo([0, 1], temperature_2m_icon_d2=[1, 2]), "one model"),
        (open_meteo([0, 1], temperature_2m=[1]), "1 values for 2 times"),
        ({"hourly": WEATHER["open-meteo"]["hourly"]}, "offset"),
        ({"weather": [{"timestamp": Z1, "wind_speed": 5}]}, "no temperature"),
        ({"forecast": FORECAST, "wind_speed_unit": "furlongs"}, "unknown unit of wind_speed"),
        ({"weather.a": {"forecast": FORECAST}, "weather.b": {"forecast": []}}, "one entity"),
        ([{"datetime": time, "temperature": 1} for time in times(0, 24)], "type: hourly"),
        ({"cod": "200", "list": [{"dt": T0, "main": {"temp": 1}}]}, "OpenWeatherMap's, such as"),
        ({"weather": [{"id": 803}], "main": {"temp": 1}, "cod": 200}, "current weather"),
        ({"cod": 401, "message": "Invalid API key"}, "an error from OpenWeatherMap"),
        ({"timezone_offset": 0, "daily": []}, "One Call, but has no 'hourly'"),
        ({"properties": {"periods": [{"temperature": 40}]}}, "NWS's forecast in periods"),
        ({"temperature": layer("degC", (f"{Z0}/PT2H", 1), (f"{Z1}/PT2H", 2))}, "overlap"),
        ({"temperature": layer("degC", (f"{Z0}/P1M", 1))}, "must be a duration"),
        ({"temperature": {"values": [{"validTime": f"{Z0}/PT1H", "value": 1}]}}, "unknown unit"),
        ({"timeSeries": [{"validTime": Z0, "parameters": []}]}, "older pmp3g"),
        ({"hourly": {"data": [{"time": T0, "temperature": 1}]}}, "Pirate Weather"),
        ({"days": [{"datetime": "2026-01-05", "tempmax": 1}]}, "Visual Crossing"),
        ({"forecast": {"forecastday": []}}, "WeatherAPI"),
        ({"hours": [{"time": Z1, "airTemperature": {"sg": 1}}]}, "Stormglass"),
        (fmi(t2m=[1, 2, 3]), "FMI sent no usable series"),
        (fmi(Temperature=[1, 2]), "2 values for 3 times"),
        (WEATHER["fmi"].replace(b"60.2", b"61.5", 1), "several places"),
        (WEATHER["fmi"].replace(b"MultiPointCoverage", b"MeasurementTimeseries"), "timevaluepair"),
        (b"<ExceptionReport><ExceptionText>No place</ExceptionText></ExceptionReport>", "No place"),
        (b"<weatherdata/>", "not a known weather format"),
    ],
)
def test_refusals(document, message):
    with pytest.raises(InputError, match=message):
        parse(document)
