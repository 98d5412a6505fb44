from datetime import date, timedelta

import numpy as np
import pytest

from edgecast.errors import InputError
from edgecast.evaluation.daily import DailyTrial
from edgecast.files.daily import DailyHistory, read_daily
from edgecast.files.options import FileOptions
from edgecast.forecast.settings import Settings
from edgecast.series import HOUR, WeatherRun, stamp

NAN = np.nan
SATURDAY = (date(2024, 3, 30) - date(1970, 1, 1)).days  # the next day has 23 hours in Berlin
BERLIN = {"timezone": "Europe/Berlin"}
SETTINGS = Settings("carbon-copy", horizon=2)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "days.csv").write_text(text.replace("|", "\n"))
        return read_daily(path, FileOptions(**options))

    return read


@pytest.mark.parametrize(
    ("text", "options", "load"),
    [
        ("date,load_kw|2024-03-30,1|2024-03-31,2|2024-04-01,3|2024-04-03,5", {}, [1, 2, 3, NAN, 5]),
        ("date;power (W)|31.03.2024;2000|30.03.2024;1000|30.03.2024;1000", {}, [1, 2]),
        ("date,load_kw|2024-03-31,1|2024-04-01,2", {"stamp": "end"}, [1, 2]),
        ("time,load_kw|2024-03-30T23:00Z,1|2024-03-31T22:00Z,2", {}, [1, 2]),
        ("time,load_kw|2024-03-30T11:00Z,1|2024-03-31T11:00Z,2", {"timezone": "NZ"}, [1, 2]),
        ("time,load_kw|2024-03-31T00:00-05:00,1|2024-04-01T00:00-05:00,2", {}, [1, 2]),
        ("date,kWh|2024-03-30,48|2024-03-31,23", BERLIN, [2, 1]),
        ("date,load_kw,estimated|2024-03-30,1,|2024-03-31,2,1", {}, [1, NAN]),
        (
            "date,kWh|2024-03-31,100|2024-04-01,146|2024-04-02,170|2024-04-04,218|2024-04-05,230",
            BERLIN | {"energy": "counter"},
            [NAN, 2, 1, NAN, NAN, 0.5],
        ),
    ],
)
def test_daily_files(read, text, options, load):
    history = read(text, **options)
    assert history.first_day == SATURDAY
    np.testing.assert_allclose(history.load_kw, load)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,load_kw|2024-01-01,1|2024-02-01,2|2024-03-01,1", "30 days apart"),
        ("date,load_kw|2024-01-01,1|2024-01-01,2|2024-01-02,1", "the same time"),
        ("time,load_kw|2024-01-01T00:00Z,1|2024-01-02T09:00Z,2", "line 3: .* time of day"),
    ],
)
def test_what_is_not_daily_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_weeks_energy_is_not_taken_for_a_days(read):
    days = [date(2024, 1, 1) + timedelta(n) for n in [*range(20), *range(26, 80, 7)]]
    with pytest.raises(InputError, match="7 days apart"):
        read("date,kWh|" + "|".join(f"{day},24" for day in days))


def test_hours_become_the_means_of_local_days(read):
    loads = [1] * 24 + [2] * 22 + [25] + [""] * 7 + [4] * 17 + [""] * 6 + [5] * 18
    rows = (
        f"{stamp((24 * SATURDAY + n) * HOUR)},{load},{(340, 40)[n % 2]}"
        for n, load in enumerate(loads)
    )
    history = read("time,load_kw,wind_direction|" + "|".join(rows), **BERLIN)
    assert history.first_day == SATURDAY
    np.testing.assert_allclose(history.load_kw, [1, 3, NAN, 5])
    assert history.observed["wind_direction"][0] == pytest.approx(10)


def test_a_model_knows_only_the_runs_issued_by_the_end_of_its_day():
    midnight = 24 * (SATURDAY + 1)
    runs = [
        WeatherRun(midnight * HOUR, midnight + 1, {"temperature": np.arange(48.0)}),
        WeatherRun(midnight * HOUR + 1, midnight + 1, {"temperature": np.full(72, -5.0)}),
    ]
    settings = Settings("mlp", country="DE", horizon=2)
    days = DailyTrial.of(settings, DailyHistory(SATURDAY, np.ones(3), {}), runs).days
    np.testing.assert_allclose(days.expected["temperature"], [[11.5, 35.5], [-5, -5], [-5, NAN]])
    assert days.weekday.tolist() == [5, 6, 6, 1, 2]  # Easter Monday counts as a Sunday


def test_daily_bands_are_calibrated_and_use_no_later_load():
    def try_on(load):
        blocks, trial = [], DailyTrial.of(SETTINGS, DailyHistory(SATURDAY, load, {}), [], 150)
        return trial.backtest("carbon-copy", blocks.append), blocks[0].quantiles

    load = np.random.default_rng(0).normal(10, 1, 2000)
    result, quantiles = try_on(load)
    assert result.metrics["cover80"] == pytest.approx(0.8, abs=0.02)
    assert result.metrics["rmse"] == pytest.approx(2**0.5, rel=0.05)
    for n_days in 3, 40, 300:
        np.testing.assert_array_equal(try_on(load[:n_days])[1], quantiles[:n_days])
