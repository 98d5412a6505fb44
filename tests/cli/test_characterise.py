import json

import numpy as np
import pytest

from edgecast.files.history import write_history
from edgecast.series import History

FIRST_HOUR = 490_897  # the first of 2026 in UTC
DAY = np.arange(8760) // 24


def building():
    """20 kW at 0 °C, 0.8 kW less for each degree, and never below 4 kW; off in high summer."""
    random = np.random.default_rng(0)
    is_summer = (DAY >= 165) & (DAY < 240)
    temperature = np.where(is_summer, 28, 5) + random.uniform(-7, 7, 365)[DAY]
    radiation = random.uniform(0, 400, 365)[DAY]
    load = np.maximum(20 - 0.8 * temperature - 0.005 * radiation, 4)
    return load, {"temperature": temperature, "radiation": radiation}


@pytest.fixture
def characterise(edgecast, tmp_path):
    def run(load, observed, *options, first_hour=FIRST_HOUR):
        with (tmp_path / "site.csv").open("w") as out:
            write_history(History(first_hour, load, np.zeros(len(load), bool), observed), out)
        status, out, err = edgecast("characterise", tmp_path / "site.csv", *options)
        return status, json.loads(out) if "--json" in options else out, err

    return run


@pytest.mark.parametrize(("resolution", "n_even"), [("hourly", 182 * 24), ("daily", 182)])
def test_it_finds_the_signature(characterise, resolution, n_even):
    _, found, _ = characterise(*building(), "--resolution", resolution, "--json")
    assert found["summer"] == {"first": "2026-06-15", "last": "2026-08-28"}
    assert found["prediction"]["count"] == n_even
    assert found["prediction"]["r2"] > 0.9999
    assert found["prediction"]["yec"] < 0.1
    whole = found["equations"]["all"]
    assert whole["slopes"] == pytest.approx({"temperature": -0.8, "radiation": -0.005}, rel=0.01)
    assert (whole["intercept_kw"], whole["constant_kw"]) == pytest.approx((20, 4), rel=0.01)
    assert 4 < whole["q_ref_kw"] < 4.5


def test_even_local_days_are_not_learned_from(characterise):
    load, observed = building()
    load = np.where(DAY % 2, 1.25 * load, load)
    options = "--timezone", "Asia/Tokyo", "--json"
    _, found, _ = characterise(load, observed, *options, first_hour=FIRST_HOUR - 9)
    assert found["characterisation"]["r2"] > 0.9999
    assert found["prediction_with_outliers"]["yec"] == pytest.approx(20, abs=0.01)


def test_outliers_gaps_and_a_dead_sensor_are_left_out_and_told(characterise):
    load, observed = building()
    load[[5, 30]], load[100], observed["temperature"][200:210] = 900, np.nan, np.nan
    observed["wind_speed"] = np.where(DAY < 30, 3.0, np.nan)
    _, found, err = characterise(load, observed, "--json")
    assert (found["outliers"], found["incomplete"]) == (2, 11)
    assert found["prediction"]["r2"] > 0.9999 > 0.5 > found["prediction_with_outliers"]["r2"]
    assert "Left out wind_speed" in err


@pytest.mark.parametrize("resolution", ["hourly", "daily"])
def test_a_cold_spell_is_no_outlier(characterise, resolution):
    _, observed = building()
    observed["temperature"][(DAY >= 20) & (DAY < 26)] = -25
    load = np.maximum(20 - 0.8 * observed["temperature"], 4)
    load *= np.random.default_rng(1).uniform(0.95, 1.05, len(load))
    load[DAY == 100] = 40  # as much as in the cold, but on a mild day
    _, found, _ = characterise(load, observed, "--resolution", resolution, "--json")
    assert found["outliers"] == (24 if resolution == "hourly" else 1)
    assert found["prediction"]["count"] == found["prediction_with_outliers"]["count"]


def test_the_text_and_the_report(characterise, tmp_path):
    report = tmp_path / "signature.html"
    status, out, _ = characterise(*building(), "--resolution", "daily", "--report", report)
    assert status == 0
    assert "Summer: 2026-06-15 to 2026-08-28." in out
    assert "even days, predicted 182 1.000 0.0%" in " ".join(out.split())
    html = report.read_text()
    assert html.count("<img") == 2
    assert "Load against outdoor temperature" in html
    assert "Duration curve" in html


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_meter_that_reads_zero_has_no_scores(characterise):
    _, found, _ = characterise(np.zeros(8760), building()[1], "--json")
    assert found["prediction"] == {"count": 4368, "r2": None, "yec": None}


@pytest.mark.parametrize(
    ("observed", "message"),
    [({}, "needs the outdoor temperature"), ({"temperature": np.ones(120)}, "on 3 and 2")],
)
def test_what_is_refused(characterise, observed, message):
    status, _, err = characterise(np.ones(120), observed)
    assert status == 2
    assert message in err


def test_tartu(edgecast, real_data):
    place = "--timezone", "Europe/Tallinn", "--country", "EE"
    found = json.loads(edgecast("characterise", real_data / "tartu.csv", *place, "--json")[1])
    assert found["prediction_with_outliers"]["r2"] >= 0.87
